"""The board itself: events in, arrivals and departures out, and old flights let go."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal, Self

from pydantic import BaseModel, Field

from lanecast.records.base import Time
from lanecast.records.events import FlightUpdate, TransferList
from lanecast.settings.airport import AirportSettings
from lanecast_predictor.board import ageing
from lanecast_predictor.board.filing import filed
from lanecast_predictor.board.fit import hours
from lanecast_predictor.board.flights import Flight
from lanecast_predictor.board.kept import KeptList, kept
from lanecast_predictor.board.limits import BoardLimitError, check_event, check_passengers
from lanecast_predictor.board.outcomes import count_outcome
from lanecast_predictor.board.parties import Manifest, booking_of
from lanecast_predictor.board.side import Index, Revision, Side
from lanecast_predictor.board.threads import Threads, by_stamp
from lanecast_predictor.board.views import Arrival, Departure


class BoardState(BaseModel):
    """The events that still say something, from which the board is rebuilt."""

    version: Literal[1] = 1
    now: Time | None = Field(default=None, description="The last time that old flights were let go.")
    arrivals: tuple[FlightUpdate, ...] = Field(default=(), description="Updates about inbound flights.")
    departures: tuple[FlightUpdate, ...] = Field(default=(), description="Updates about outbound flights.")
    lists: tuple[KeptList, ...] = Field(default=(), description="PTM parts.")


class Board:
    """One hub's flights. Only `expire` moves its clock, so no message can flush it."""

    def __init__(self, airport: AirportSettings) -> None:
        self._settings = airport.board
        self._zone = airport.zone
        self._arrivals = Side(airport, "arrival")
        self._departures = Side(airport, "departure")
        self._sides = {side.direction: side for side in (self._arrivals, self._departures)}
        self._now: datetime | None = None
        self._shown: dict[str, Manifest] = {}
        self._feeding = Index()
        self._changed_departures: set[str] = set()
        self._alarms = ageing.Alarms()
        self._counts: Counter[tuple[str, str]] = Counter()

    @property
    def sides(self) -> tuple[Side, Side]:
        return self._arrivals, self._departures

    def apply(self, event: FlightUpdate | TransferList) -> list[str]:
        """Take in an event, and return the keys of the arrivals that may have changed or gone."""
        check_event(event, self._settings)
        event = kept(event)
        direction = "arrival" if isinstance(event, TransferList) else event.direction
        revisions = []
        for side in self._sides.values() if direction is None else [self._sides[direction]]:
            threads = filed(side.threads.get(event.flight, {}), event)
            if threads is not None:
                revisions.append((side, side.revise({event.flight: threads}, limit=True)))
        self._check([revision for _, revision in revisions], event)
        count_outcome(self._counts, event, [revision for _, revision in revisions])
        changed: set[str] = set()
        for side, revision in revisions:
            changed |= self._commit(side, revision)
            for flight in revision.added:
                if side.flights.get(flight.key) is flight and (
                    shed := ageing.replaced_parts_shed(side, flight)
                ):
                    changed |= self._commit(side, side.revise(shed))
        return sorted(changed)

    def expire(self, now: datetime) -> list[str]:
        """Let old flights go, and return the keys of the arrivals that left."""
        self._now = max(now, self._now or now)
        clock = hours(self._now)
        due = [(self._sides[direction], key) for direction, key in self._alarms.take_due(clock)]
        shown = (side.flights[key] for side, key in due if side is self._arrivals and key in self._shown)
        left = [flight.key for flight in shown if not self._belongs(flight)]
        for key in left:
            self._hide(key)
        for side, key in due:
            if key in side.flights:
                self._free(side, side.flights[key], clock)
        return left

    def arrival(self, key: str) -> Arrival | None:
        if key not in self._shown:
            return None
        flight, parties = self._arrivals.flights[key], self._shown[key].parties()
        return Arrival(
            key,
            flight.facts,
            flight.status,
            flight.chocks,
            flight.chocks_source,
            flight.landed,
            flight.ptm,
            parties,
        )

    def arrival_keys(self) -> list[str]:
        return sorted(self._shown)

    def departure(self, key: str) -> Departure | None:
        flight = self._departures.flights.get(key)
        return flight.as_departure() if flight and flight.is_real else None

    def departure_keys(self) -> list[str]:
        return sorted(key for key, flight in self._departures.flights.items() if flight.is_real)

    def take_changed_departures(self) -> list[str]:
        """The keys of the departures that have changed or gone since the last call."""
        keys, self._changed_departures = self._changed_departures, set()
        return sorted(keys)

    def find_arrival(self, flight: str, near: datetime) -> str | None:
        """The arrival with this operating or codeshare number that someone seen at `near` came on."""
        shown = [found for found in self._arrivals.answering_to(flight) if found.key in self._shown]
        return _nearest(shown, near, before_hours=18, after_hours=12)

    def find_departure(self, flight: str, near: datetime) -> str | None:
        """The departure with this operating or codeshare number that someone seen at `near` is booked on."""
        real = self._real_departures(flight)
        return _nearest(real, near, before_hours=6, after_hours=30)

    def take_counts(self) -> Counter[tuple[str, str]]:
        """What was passed over or overruled since the last call, as (what, why)."""
        counts, self._counts = self._counts, Counter()
        return counts

    def state(self) -> BoardState:
        def events(side: Side, kind: str) -> tuple[Any, ...]:
            reports = []
            for _, threads in sorted(side.threads.items()):
                reports += sorted(
                    [one for thread in threads.values() for one in getattr(thread, kind)], key=by_stamp
                )
            return tuple([report.event for report in reports])

        return BoardState.model_construct(
            now=self._now,
            arrivals=events(self._arrivals, "updates"),
            departures=events(self._departures, "updates"),
            lists=events(self._arrivals, "parts"),
        )

    @classmethod
    def restored(cls, airport: AirportSettings, state: BoardState) -> Self:
        board = cls(airport)
        board._now = state.now
        inbound: list[FlightUpdate | TransferList] = [*state.arrivals, *state.lists]
        for side, events in ((board._arrivals, inbound), (board._departures, state.departures)):
            numbers: dict[str, Threads] = {}
            for event in events:
                numbers[event.flight] = filed(numbers.get(event.flight, {}), event, sift=False) or {}
            for number, threads in numbers.items():
                board._commit(side, side.revise({number: threads}))
        return board

    def _check(self, revisions: list[Revision], event: FlightUpdate | TransferList) -> None:
        growth = sum(len(revision.added) - len(revision.removed) for revision in revisions)
        held = len(self._arrivals.flights) + len(self._departures.flights)
        if growth > 0 and held + growth > self._settings.max_flights:
            raise BoardLimitError(
                "flights",
                f"There is no room for {event.flight}: board.max_flights is {self._settings.max_flights}.",
            )
        for flight in (flight for revision in revisions for flight in revision.added):
            check_passengers(flight.facts.flight, flight.passengers, self._settings)

    def _commit(self, side: Side, revision: Revision) -> set[str]:
        side.commit(revision)
        for flight in revision.removed:
            self._alarms.cancel((side.direction, flight.key))
        changed = self._redraw(revision) if side is self._arrivals else self._rebook(revision)
        for flight in revision.added:
            self._set_alarm(side, flight)
        return changed

    def _belongs(self, arrival: Flight) -> bool:
        gone = self._now is not None and ageing.leaves_at(self._arrivals, arrival) <= hours(self._now)
        return arrival.is_real and not gone

    def _real_departures(self, number: str) -> list[Flight]:
        return [flight for flight in self._departures.answering_to(number) if flight.is_real]

    def _redraw(self, revision: Revision) -> set[str]:
        """Bring the shown arrivals up to date with a change to arrivals."""
        coming = {flight.key: flight for flight in revision.added if self._belongs(flight)}
        going = {flight.key for flight in revision.removed if flight.key in self._shown}
        for key in going:
            if key not in coming or not self._shown[key].holds_for(coming[key]):
                self._hide(key)
        for key in coming.keys() - self._shown.keys():
            self._shown[key] = Manifest(coming[key], self._real_departures, self._zone)
            self._feeding.add(self._shown[key].outbound_numbers, key)
        # An arrival that has left the board with no news may yet turn out never to have come.
        lost = {flight.key for flight in revision.added if flight.is_real and flight.status != "scheduled"}
        return going | coming.keys() | lost

    def _rebook(self, revision: Revision) -> set[str]:
        """The same for a change to departures. Most are estimates, which concern only those booked on it."""
        before, after = (
            {each.key: each for each in flights if each.is_real}
            for flights in (revision.removed, revision.added)
        )
        rebooked: set[str] = set()
        revised: list[tuple[Flight, Departure]] = []
        for key in before.keys() | after.keys():
            old, new = before.get(key), after.get(key)
            if old is None or new is None or booking_of(old) != booking_of(new):
                rebooked.update(*(flight.numbers for flight in (old, new) if flight))
            elif (departure := new.as_departure()) != old.as_departure():
                revised.append((new, departure))
            else:
                continue
            self._changed_departures.add(key)
        changed = set()
        for number in rebooked:
            for key in self._feeding[number]:
                self._shown[key].departure_changed(number)
                changed.add(key)
        for flight, departure in revised:
            for number in flight.numbers:
                changed.update(
                    k for k in self._feeding[number] if self._shown[k].departure_revised(number, departure)
                )
        return changed

    def _hide(self, key: str) -> None:
        self._feeding.remove(self._shown.pop(key).outbound_numbers, key)

    def _set_alarm(self, side: Side, flight: Flight) -> None:
        shown = side is self._arrivals and flight.key in self._shown
        next_step = ageing.leaves_at if shown else ageing.sheds_list_at
        self._alarms.set((side.direction, flight.key), next_step(side, flight))

    def _free(self, side: Side, flight: Flight, clock: float) -> None:
        """Free an old flight's memory, unless that would change an arrival that is still shown."""
        if ageing.sheds_list_at(side, flight) <= clock:
            whole = ageing.forgotten_at(side, flight) <= clock
            revision = side.revise((ageing.forgotten if whole else ageing.list_shed)(side, flight))
            if side is self._arrivals:
                noticed = any(map(self._belongs, revision.removed + revision.added))
            else:
                coming = any(ageing.forgotten_at(side, other) > clock for other in revision.added)
                noticed = coming or any(map(self._is_awaited, revision.removed))
            if not noticed:
                self._commit(side, revision)
                return
        self._set_alarm(side, flight)

    def _is_awaited(self, departure: Flight) -> bool:
        return any(
            departure.key in self._shown[key].departure_keys(number)
            for number in departure.numbers
            for key in self._feeding[number]
        )


def _nearest(
    flights: Iterable[Flight], near: datetime, *, before_hours: float, after_hours: float
) -> str | None:
    """The flight closest to `near`, with each side of it measured against how far it may reach."""
    fits = []
    for flight in flights:
        ahead = (hours(flight.chocks) if flight.chocks else flight.due) - hours(near)
        distance = ahead / after_hours if ahead >= 0 else -ahead / before_hours
        if distance <= 1:
            fits.append((distance + 0.25 * (flight.status != "scheduled"), flight.key))
    return min(fits)[1] if fits else None
