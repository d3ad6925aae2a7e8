"""Messages that name a flight in the very same way, and so need no matching among themselves.

The board stores threads and nothing else. Flights are worked out from them, which is why a match that
was wrong for want of a schedule mends itself when the schedule comes.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import takewhile
from operator import attrgetter
from typing import Any, Final, Generic, Literal, NamedTuple, TypeVar

from lanecast.aviation.clock import CLOCK_ERROR
from lanecast.records.events import FlightUpdate, TransferList
from lanecast_predictor.board.fit import hours
from lanecast_predictor.board.kept import kept
from lanecast_predictor.board.reasons import Reason

TIMES: Final = ("actual_chocks", "estimated_chocks", "actual_runway", "estimated_runway")
ACTUALS: Final = ("actual_chocks", "actual_runway")
COUNTS: Final = ("pax_total", "pax_transfer")
MOVEMENTS: Final = frozenset({"mvt", "mva"})
PLANS: Final = frozenset({"json", "aidx", "asm"})
"""These feeds state how things stand, so a return to an earlier wording is news and not a duplicate."""
LONG_PAST: Final = timedelta(minutes=90)
_FACTS: Final = frozenset(
    (
        *TIMES,
        *COUNTS,
        *("origin_scheduled", "origin_off_block", "operated_by", "rerouted"),
        *("other_airport", "status", "times_withdrawn", "terminal", "stand_type", "body"),
        *("capacity", "usual_capacity", "codeshares", "renamed_to", "gate", "service_type", "aircraft_type"),
    )
)
_REST_OF_MINUTE: Final = timedelta(seconds=59, microseconds=999_999)
_NOTHING_SAID: Final[dict[str, Any]] = {}

Stamp = tuple[datetime, datetime, int]
EventT = TypeVar("EventT", FlightUpdate, TransferList)


class Address(NamedTuple):
    """How a message names its flight."""

    flight: str
    source: str
    scheduled: datetime | None
    origin_date: date | None
    basis: Literal["utc", "local"] | None
    other_airport: str | None
    earlier_stops: tuple[str, ...] | None
    tentative: bool
    """The message does not say that the flight calls here, or which way. It can only revise a flight."""
    hour: int | None
    """Without a schedule, the hour that the message is about: a number can fly twice on one date."""


@dataclass(slots=True, eq=False)
class Report(Generic[EventT]):
    event: EventT
    stamp: Stamp
    stated: dict[str, Any]
    says: dict[str, Any]
    """What it states, less any time that its own receipt rules out."""

    def repeats(self, other: "Report[EventT]") -> bool:
        return self.stated == other.stated and self.event.sent_at == other.event.sent_at


class Ruling(NamedTuple):
    """A fact of a report that was not taken at its word."""

    report: Report[Any]
    fact: str
    reason: Reason


@dataclass(slots=True, eq=False)
class Thread:
    """Reports at one address, oldest first. It holds either updates or PTM parts, and never changes."""

    address: Address
    updates: tuple[Report[FlightUpdate], ...] = ()
    parts: tuple[Report[TransferList], ...] = ()
    # The rest is worked out once, as every message about a number matches all its threads afresh.
    said: dict[str, Any] = field(init=False)
    """The latest word on each fact."""
    first_stamp: Stamp = field(init=False)
    last_stamp: Stamp = field(init=False)
    heard: float = field(init=False)
    reported: float | None = field(init=False)
    """The latest time that it gives for the flight. Like `heard`, in hours since the epoch."""
    airports: tuple[str, ...] = field(init=False)
    """Where the flight comes from or goes to, with the stops beyond."""
    numbers: tuple[str, ...] = field(init=False)
    """The other numbers that it ties to its own."""

    def __post_init__(self) -> None:
        reports = self.updates or self.parts
        self.first_stamp, self.last_stamp = reports[0].stamp, reports[-1].stamp
        self.heard = hours(self.first_stamp[0])
        self.said, time = _NOTHING_SAID, None
        for report in self.updates:
            self.said = self.said | report.says if self.said else report.says
            time = best_time(report.says) or time
        self.reported = None if time is None else hours(time)
        self.numbers = self.said.get("codeshares", ())
        for name in ("renamed_to", "operated_by"):
            if name in self.said:
                self.numbers += (self.said[name],)
        other = self.address.other_airport
        self.airports = () if other is None else (other, *_beyond(reports[-1].event))


Threads = dict[Address, Thread]
by_stamp = attrgetter("stamp")


def best_time(says: dict[str, Any]) -> datetime | None:
    for name in TIMES:
        if name in says:
            time: datetime = says[name]
            return time
    return None


def report_of(event: FlightUpdate) -> Report[FlightUpdate]:
    event = kept(event)
    stated = {name: value for name, value in vars(event).items() if name in _FACTS}
    says = stated
    # Beside an actual time, an old estimate is only history.
    for name in TIMES if event.actual_chocks is None else ACTUALS:
        if name in stated:
            ahead = stated[name] - event.received_at
            if ahead > CLOCK_ERROR if name in ACTUALS else -ahead > LONG_PAST:
                says = {other: value for other, value in says.items() if other != name}
    return Report(event, stamp_of(event), stated, says)


def _beyond(event: FlightUpdate | TransferList) -> Iterable[str]:
    if isinstance(event, TransferList) or not (event.earlier_stops or event.later_stops):
        return ()
    stops = (event.earlier_stops or ())[::-1] if event.direction == "arrival" else event.later_stops or ()
    return takewhile(lambda stop: stop != event.airport, stops)


def part_of(event: TransferList) -> Report[TransferList]:
    event = kept(event)
    says = {"part": event.part, "last_part": event.last_part, "lines": event.lines}
    return Report(event, stamp_of(event), says, says)


def stamp_of(event: FlightUpdate | TransferList) -> Stamp:
    """Newer facts sort later: by the sender's time, which cannot be after receipt, then by receipt."""
    written = event.sent_at or event.received_at
    if event.sent_at is not None and written < event.received_at and written.second == 0:
        written += _REST_OF_MINUTE  # An envelope gives only the minute.
    return min(event.received_at, written), event.received_at, event.seq


def address_of(report: Report[FlightUpdate] | Report[TransferList]) -> Address:
    event = report.event
    if isinstance(event, TransferList):
        hour = _hour(report.stamp[0])
        return Address(event.flight, "ptm", None, event.origin_date, "local", event.origin, None, False, hour)
    identified = event.source == "json" and event.scheduled is not None
    return Address(
        event.flight,
        event.source,
        event.scheduled,
        None if identified else event.origin_date,
        None if identified else event.origin_date_basis,
        event.other_airport,
        event.earlier_stops,
        bool(event.only_if_known) or event.direction is None,
        None if event.scheduled else _hour(best_time(report.stated) or report.stamp[0]),
    )


def _hour(time: datetime) -> int:
    return int(time.timestamp() // 3600)
