"""Late passengers for each onward flight: the sum of its passengers' own chances."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from operator import add
from typing import Final, NamedTuple

from pydantic import BaseModel

from lanecast.records.base import FlightStatus, unchecked
from lanecast.records.forecasts import HOLD_MINUTES, ConnectionForecast
from lanecast_predictor.board import Board
from lanecast_predictor.cohorts.transfers.passenger_list import leaves_at
from lanecast_predictor.publishing.passengers import Revision
from lanecast_predictor.publishing.statements import CERTAIN, LATE, PROGRESS, SCANNED, UNKNOWN, Statement

_KEPT_AFTER_DEPARTURE: Final = timedelta(hours=6)
# Where departures are reported, a flight with no report has not left, until it is this overdue.
_GIVE_UP: Final = timedelta(hours=1)
_FEED_MEMORY: Final = timedelta(hours=12)
_NOBODY: Final = (0,) * len(HOLD_MINUTES)
_HOLD_KEYS: Final = tuple(map(str, HOLD_MINUTES))

_Identity = tuple[str, datetime]


@dataclass(slots=True)
class Tally:
    """One departure. It outlasts the arrivals that feed it, as a layover can be longer than they are kept."""

    flight: str
    scheduled: datetime
    status: FlightStatus
    passengers: int = 0
    tracked: int = 0
    """Those whose statements are still kept."""
    at_risk: int = 0
    late: list[int] = field(default_factory=lambda: list(_NOBODY))
    expected: datetime | None = None
    left: bool = False

    @property
    def leaves(self) -> datetime:
        return self.expected or self.scheduled


class Published(NamedTuple):
    flight: str
    scheduled: datetime
    status: FlightStatus
    passengers: int
    late_thousandths: tuple[int, ...]
    expected: datetime | None = None
    left: bool = False


class ConnectionState(BaseModel):
    tallies: dict[str, Tally] = {}
    published: list[Published] = []


class ConnectionBook:
    def __init__(self, state: ConnectionState) -> None:
        self._tallies = dict(state.tallies)
        self._published = {(one.flight, one.scheduled): one for one in state.published}
        self._departures: defaultdict[_Identity, set[str]] = defaultdict(set)
        for key, tally in self._tallies.items():
            self._departures[tally.flight, tally.scheduled].add(key)
        self._touched: set[_Identity] = set()
        self._new: set[str] = set()

    def state(self) -> ConnectionState:
        return ConnectionState(
            tallies=dict(sorted(self._tallies.items())), published=sorted(self._published.values())
        )

    def at_risk(self) -> int:
        return sum(tally.at_risk for tally in self._tallies.values() if not tally.left)

    def revise(self, revisions: Iterable[Revision]) -> None:
        for people, old, new in revisions:
            if old is not None and new is not None and _counts_alike(old, new):
                continue
            if old is not None:
                self._count(old, -len(people))
            if new is not None:
                self._count(new, len(people))

    def retire(self, passengers: Iterable[Statement]) -> None:
        for booking, row in passengers:
            if booking.departure is not None and row[LATE.start] != UNKNOWN:
                self._tallies[booking.departure].tracked -= 1

    def follow(
        self, board: Board, changed: Iterable[str], now: datetime, last_departure: datetime | None
    ) -> None:
        """Take up the board's word on departures: those `changed`, and any that is new here.

        `last_departure` is when the feed last reported one.
        """
        reported = last_departure is not None and now - last_departure < _FEED_MEMORY
        keys, self._new = {*changed, *self._new}, set()
        for key in keys:
            if (tally := self._tallies.get(key)) is None:
                continue
            before, departure = (tally.expected, tally.left), board.departure(key)
            if departure is not None and departure.facts.scheduled is not None:
                self._describe(key, departure.facts.flight, departure.facts.scheduled, departure.status)
                tally.expected = leaves_at(departure)
            overdue = _GIVE_UP if reported and tally.status == "scheduled" else timedelta()
            tally.left = (departure is not None and departure.left) or now >= tally.leaves + overdue
            if (tally.expected, tally.left) != before:
                self._touched.add((tally.flight, tally.scheduled))

    def due(self, now: datetime) -> list[str]:
        """The departures that should have left, and are not known to have."""
        return [key for key, tally in self._tallies.items() if not tally.left and tally.leaves <= now]

    def expire(self, now: datetime) -> None:
        cutoff = now - _KEPT_AFTER_DEPARTURE
        for key in [
            key for key, tally in self._tallies.items() if not tally.tracked and tally.leaves < cutoff
        ]:
            self._unlink(key, self._tallies.pop(key))
        for identity in [one for one in self._published if one[1] < cutoff and one not in self._departures]:
            del self._published[identity]

    def publish(self, *, airport: str, as_of: datetime, seq: int, model: str) -> list[ConnectionForecast]:
        """A record for each flight whose figures have changed since the last call."""
        records = []
        for identity in sorted(self._touched):
            old = self._published.get(identity)
            new = self._total(identity, old)
            if new != old and (old is not None or new.passengers):
                self._published[identity] = new
                records.append(_record(new, airport=airport, as_of=as_of, seq=seq, model=model))
        self._touched.clear()
        return records

    def _count(self, statement: Statement, people: int) -> None:
        """Take them out if `people` is negative."""
        booking, late = statement.booking, statement.row[LATE]
        key, scheduled, status = booking.departure, booking.outbound_scheduled, booking.outbound_status
        if key is None or scheduled is None or status is None or late[0] == UNKNOWN:
            return
        if people > 0:
            self._describe(key, booking.outbound_flight, scheduled, status)
        tally = self._tallies[key]
        tally.passengers += people
        tally.tracked += people
        if statement.row[PROGRESS] != SCANNED and 2 * (statement.miss or 0) >= CERTAIN:
            tally.at_risk += people
        if any(late):
            tally.late = [total + people * one for total, one in zip(tally.late, late, strict=True)]
        self._touched.add((tally.flight, tally.scheduled))

    def _describe(self, key: str, flight: str, scheduled: datetime, status: FlightStatus) -> None:
        tally = self._tallies.get(key)
        if tally is None:
            tally = self._tallies[key] = Tally(flight, scheduled, status)
            self._new.add(key)
        elif (tally.flight, tally.scheduled, tally.status) == (flight, scheduled, status):
            return
        else:
            self._touched.add((tally.flight, tally.scheduled))
            self._unlink(key, tally)
            tally.flight, tally.scheduled, tally.status = flight, scheduled, status
        self._departures[flight, scheduled].add(key)
        self._touched.add((flight, scheduled))

    def _unlink(self, key: str, tally: Tally) -> None:
        identity = tally.flight, tally.scheduled
        self._departures[identity].remove(key)
        if not self._departures[identity]:
            del self._departures[identity]

    def _total(self, identity: _Identity, old: Published | None) -> Published:
        """Two tallies share an identity when the board has merged their flights."""
        tallies = [self._tallies[key] for key in sorted(self._departures.get(identity, ()))]
        if not tallies:
            return Published(
                *identity, old.status if old else "scheduled", 0, _NOBODY, identity[1], bool(old and old.left)
            )
        main, late, passengers = tallies[0], tallies[0].late, tallies[0].passengers
        for other in tallies[1:]:
            main = other if other.tracked > main.tracked else main
            late, passengers = list(map(add, late, other.late)), passengers + other.passengers
        thousandths = tuple([round(total * 1000 / CERTAIN) for total in late])
        return Published(*identity, main.status, passengers, thousandths, main.leaves, main.left)


def _counts_alike(old: Statement, new: Statement) -> bool:
    """Most revisions move a passenger who is in no danger, which leaves their flight's figures alone."""
    late = new.row[LATE]
    safe = 2 * late[0] < CERTAIN and new.booking.outbound_status == "scheduled"
    return safe and old.row[LATE] == late and old.booking == new.booking


def _record(total: Published, *, airport: str, as_of: datetime, seq: int, model: str) -> ConnectionForecast:
    cancelled = total.status == "cancelled"
    late = _NOBODY if cancelled else total.late_thousandths
    fields = {
        "airport": airport,
        "as_of": as_of,
        "seq": seq,
        "outbound_flight": total.flight,
        "scheduled": total.scheduled,
        "expected": total.expected,
        "left": total.left,
        "status": total.status,
        "passengers": 0 if cancelled else total.passengers,
        "expected_late": {hold: people / 1000 for hold, people in zip(_HOLD_KEYS, late, strict=True)},
        "stranded": total.passengers if cancelled else 0,
        "model": model,
    }
    return unchecked(ConnectionForecast, fields)
