"""The board itself: events in, arrivals and departures out, and old flights let go."""

import heapq
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any, Final, Literal, Self

from pydantic import BaseModel, Field, SerializationInfo, field_serializer

from lanecast.records.base import Direction, Time
from lanecast.records.events import FlightUpdate, TransferLine, TransferList
from lanecast.settings.airport import AirportSettings
from lanecast_predictor.board.fit import hours
from lanecast_predictor.board.flights import Flight
from lanecast_predictor.board.limits import BoardLimitError, check_event, check_passengers
from lanecast_predictor.board.parties import identify, lines_of, onward_flight, parties_of
from lanecast_predictor.board.side import Index, Revision, Side
from lanecast_predictor.board.threads import Report, Threads, filed
from lanecast_predictor.board.views import Arrival, Departure

_SHOWN_HOURS: Final = 6
# A flight stays out of sight for a while, so that late messages find it and not the next day's.
_REMEMBERED_HOURS: Final[dict[Direction, int]] = {"arrival": 36, "departure": 24}
_LIST_KEPT_HOURS: Final = 12
_MOST_REPLACED_PARTS: Final = 64


class BoardState(BaseModel):
    """The events that still say something, from which the board is rebuilt."""

    version: Literal[1] = 1
    now: Time | None = Field(default=None, description="The last time that old flights were let go.")
    arrivals: tuple[FlightUpdate, ...] = Field(default=(), description="Updates about inbound flights.")
    departures: tuple[FlightUpdate, ...] = Field(default=(), description="Updates about outbound flights.")
    lists: tuple[TransferList, ...] = Field(default=(), description="PTM parts.")

    @field_serializer("arrivals", "departures", "lists")
    def _briefly(self, events: tuple[BaseModel, ...], info: SerializationInfo) -> list[dict[str, Any]]:
        return [event.model_dump(mode=info.mode, exclude_defaults=True) for event in events]


class Board:
    """One hub's flights. Only `expire` moves its clock, so no message can flush it."""

    def __init__(self, airport: AirportSettings) -> None:
        self._settings = airport.board
        self._zone = airport.zone
        self._arrivals = Side(airport, "arrival")
        self._departures = Side(airport, "departure")
        self._sides = {side.direction: side for side in (self._arrivals, self._departures)}
        self._now: datetime | None = None
        self._shown: dict[str, Arrival | None] = {}  # A view is built when it is first asked for.
        self._people: dict[str, list[tuple[TransferLine, tuple[str, ...]]]] = {}
        self._feeding = Index()
        self._alarms: list[tuple[float, Direction, str]] = []
        self._alarm_at: dict[tuple[Direction, str], float] = {}

    def apply(self, event: FlightUpdate | TransferList) -> list[str]:
        """Take in an event, and return the keys of the arrivals that may have changed or gone."""
        check_event(event, self._settings)
        direction = "arrival" if isinstance(event, TransferList) else event.direction
        revisions = []
        for side in self._sides.values() if direction is None else [self._sides[direction]]:
            threads = filed(side.threads.get(event.flight, {}), event)
            if threads is not None:
                revisions.append((side, side.revise({event.flight: threads}, limit=True)))
        self._check([revision for _, revision in revisions], event)
        changed: set[str] = set()
        for side, revision in revisions:
            changed |= self._commit(side, revision)
            for flight in revision.added:
                replaced = [part for leg in flight.legs for part in leg.replaced]
                if len(replaced) > _MOST_REPLACED_PARTS and side.flights.get(flight.key) is flight:
                    changed |= self._drop(side, flight, set(replaced).__contains__)
        return sorted(changed)

    def expire(self, now: datetime) -> list[str]:
        """Let old flights go, and return the keys of the arrivals that left."""
        self._now = max(now, self._now or now)
        clock = hours(self._now)
        due = []
        while self._alarms and self._alarms[0][0] <= clock:
            at, direction, key = heapq.heappop(self._alarms)
            if self._alarm_at.get((direction, key)) == at:
                del self._alarm_at[direction, key]
                due.append((direction, key))
        left: set[str] = set()
        for direction, key in sorted(due):
            side = self._sides[direction]
            if key in side.flights:
                left |= self._age(side, side.flights[key], clock)
        return sorted(left - self._shown.keys())

    def arrival(self, key: str) -> Arrival | None:
        if key not in self._shown:
            return None
        view = self._shown[key] = self._shown[key] or self._view(self._arrivals.flights[key])
        return view

    def arrival_keys(self) -> list[str]:
        return sorted(self._shown)

    def departure(self, key: str) -> Departure | None:
        flight = self._departures.flights.get(key)
        return Departure(key, flight.facts, flight.status) if flight and _is_real(flight) else None

    def find_arrival(self, flight: str, near: datetime) -> str | None:
        """The arrival with this operating or codeshare number that someone seen at `near` came on."""
        shown = [found for found in self._arrivals.answering_to(flight) if found.key in self._shown]
        return _nearest(shown, near, before_hours=18, after_hours=12)

    def find_departure(self, flight: str, near: datetime) -> str | None:
        """The departure with this operating or codeshare number that someone seen at `near` is booked on."""
        real = filter(_is_real, self._departures.answering_to(flight))
        return _nearest(real, near, before_hours=6, after_hours=30)

    def state(self) -> BoardState:
        def events(side: Side, kind: str) -> tuple[Any, ...]:
            threads = (thread for own in side.threads.values() for thread in own.values())
            reports = [report for thread in threads for report in getattr(thread, kind)]
            return tuple(r.event for r in sorted(reports, key=lambda r: (r.event.flight, r.stamp)))

        return BoardState(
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
            self._alarm_at.pop((side.direction, flight.key), None)
        if side is self._arrivals:
            changed = {flight.key for flight in revision.removed if self._hide(flight)}
            changed |= {flight.key for flight in revision.added if self._show(flight)}
        else:
            # Most news of a departure is an estimate, which no arrival's view holds.
            before, after = (
                {(f.key, f.numbers, f.facts, f.status, f.due, _is_real(f)) for f in flights}
                for flights in (revision.removed, revision.added)
            )
            changed = {key for seen in before ^ after for number in seen[1] for key in self._feeding[number]}
            self._shown.update(dict.fromkeys(changed))
        for flight in revision.added:
            self._set_alarm(side, flight)
        return changed

    def _show(self, flight: Flight) -> bool:
        if not _is_real(flight) or (self._now and self._over_at(flight) + _SHOWN_HOURS <= hours(self._now)):
            return False
        self._shown[flight.key] = None
        self._feeding.add((line.outbound_flight for line in lines_of(flight)), flight.key)
        return True

    def _hide(self, flight: Flight) -> bool:
        if flight.key not in self._shown:
            return False
        del self._shown[flight.key]
        self._people.pop(flight.key, None)
        self._feeding.remove((line.outbound_flight for line in lines_of(flight)), flight.key)
        return True

    def _view(self, flight: Flight) -> Arrival:
        found: dict[tuple[object, ...], Departure | None] = {}

        def onward_of(line: TransferLine) -> Departure | None:
            booking = line.outbound_flight, line.outbound_day, line.destination
            if booking not in found:
                departures = filter(_is_real, self._departures.answering_to(line.outbound_flight))
                onward = onward_flight(line, flight, departures, self._zone)
                found[booking] = onward and Departure(onward.key, onward.facts, onward.status)
            return found[booking]

        if flight.key not in self._people:
            self._people[flight.key] = identify(flight)
        parties = parties_of(self._people[flight.key], onward_of)
        return Arrival(
            flight.key, flight.facts, flight.status, flight.chocks, flight.chocks_source, flight.ptm, parties
        )

    def _over_at(self, flight: Flight, side: Side | None = None) -> float:
        """When the flight is at the hub or, with no time known, the latest that its date allows."""
        if flight.chocks is not None:
            return hours(flight.chocks)
        dated = (side or self._arrivals).matcher.dating(flight.threads[0])
        return flight.due + 12 if dated is None else dated.end + dated.longest

    def _ages_at(self, side: Side, flight: Flight) -> tuple[float, float]:
        """When the flight's lists can go, and when all of it can."""
        over = self._over_at(flight, side)
        heard = hours(max(thread.last_stamp[1] for thread in flight.threads))
        forget = max(over + _REMEMBERED_HOURS[side.direction], heard + _REMEMBERED_HOURS["departure"])
        # Without an actual time the flight may yet turn out to be very late, and need its list.
        landed = flight.legs and flight.chocks_source in ("actual_chocks", "actual_runway")
        return (max(over, heard) + _LIST_KEPT_HOURS if landed else forget), forget

    def _set_alarm(self, side: Side, flight: Flight) -> None:
        shown = side is self._arrivals and flight.key in self._shown
        at = self._over_at(flight) + _SHOWN_HOURS if shown else min(self._ages_at(side, flight))
        self._alarm_at[side.direction, flight.key] = at
        heapq.heappush(self._alarms, (at, side.direction, flight.key))
        if len(self._alarms) > 2 * len(self._alarm_at) + 64:
            self._alarms = sorted((at, *name) for name, at in self._alarm_at.items())

    def _age(self, side: Side, flight: Flight, clock: float) -> set[str]:
        left = set()
        if side is self._arrivals and self._over_at(flight) + _SHOWN_HOURS <= clock and self._hide(flight):
            left.add(flight.key)
        shed, forget = self._ages_at(side, flight)
        if forget <= clock and not (side is self._departures and self._is_awaited(flight)):
            return left | self._drop(side, flight, lambda report: True)
        if shed <= clock < forget:
            return left | self._drop(side, flight, lambda report: isinstance(report.event, TransferList))
        self._set_alarm(side, flight)
        return left

    def _is_awaited(self, departure: Flight) -> bool:
        views = (self.arrival(key) for number in departure.numbers for key in self._feeding[number])
        onward = (party.onward for view in views if view for party in view.parties)
        return any(flight is not None and flight.key == departure.key for flight in onward)

    def _drop(self, side: Side, flight: Flight, unwanted: Callable[[Report[Any]], bool]) -> set[str]:
        changed = {thread.address.flight: {} for thread in flight.threads}  # type: dict[str, Threads]
        for number, threads in changed.items():
            threads.update(side.threads[number])
        for thread in flight.threads:
            updates = tuple(report for report in thread.updates if not unwanted(report))
            parts = tuple(report for report in thread.parts if not unwanted(report))
            if updates or parts:
                changed[thread.address.flight][thread.address] = replace(thread, updates=updates, parts=parts)
            else:
                del changed[thread.address.flight][thread.address]
        return self._commit(side, side.revise(changed))


def _is_real(flight: Flight) -> bool:
    """A message that does not say which way a flight goes is filed on both sides, and makes no flight."""
    return any(thread.parts or thread.updates[0].event.direction for thread in flight.threads)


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
