"""Messages that name a flight in the very same way, and so need no matching among themselves.

The board stores threads and nothing else. Flights are worked out from them, which is why a match that
was wrong for want of a schedule mends itself when the schedule comes.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from operator import attrgetter
from typing import Any, Final, Generic, Literal, NamedTuple, TypeVar

from lanecast.records.events import FlightUpdate, TransferList

TIMES: Final = ("actual_chocks", "estimated_chocks", "actual_runway", "estimated_runway")
COUNTS: Final = ("pax_total", "pax_transfer")
MOVEMENTS: Final = frozenset({"mvt", "mva"})
_FACTS: Final = (
    *TIMES,
    *COUNTS,
    *("other_airport", "status", "times_withdrawn", "terminal", "stand_type", "body"),
    *("capacity", "usual_capacity", "codeshares", "renamed_to", "gate", "service_type", "aircraft_type"),
)
# These feeds state how things stand, so a return to an earlier wording is news and not a duplicate.
_STATEFUL: Final = frozenset({"json", "aidx", "asm"})
_MOVEMENTS_REMEMBERED: Final = 16
_REST_OF_MINUTE: Final = timedelta(seconds=59, microseconds=999_999)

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
    tentative: bool
    """The message does not say that the flight calls here, or which way. It can only revise a flight."""
    hour: int | None
    """Without a schedule, the hour that the message is about: a number can fly twice on one date."""


@dataclass(frozen=True, slots=True, eq=False)
class Report(Generic[EventT]):
    event: EventT
    stamp: Stamp
    says: dict[str, Any]

    def repeats(self, other: "Report[EventT]") -> bool:
        return self.says == other.says and self.event.sent_at == other.event.sent_at


@dataclass(frozen=True, slots=True, eq=False)
class Thread:
    """Reports at one address, oldest first. It holds either updates or PTM parts."""

    address: Address
    updates: tuple[Report[FlightUpdate], ...] = ()
    parts: tuple[Report[TransferList], ...] = ()

    @property
    def first_stamp(self) -> Stamp:
        return (self.updates or self.parts)[0].stamp

    @property
    def last_stamp(self) -> Stamp:
        return (self.updates or self.parts)[-1].stamp

    def latest(self, fact: str) -> Any:
        return next((report.says[fact] for report in reversed(self.updates) if fact in report.says), None)


Threads = dict[Address, Thread]
by_stamp = attrgetter("stamp")


def best_time(says: dict[str, Any]) -> datetime | None:
    return next((says[name] for name in TIMES if name in says), None)


def filed(threads: Threads, event: FlightUpdate | TransferList, *, sift: bool = True) -> Threads | None:
    """One number's threads with `event` added, or None if it is a repeat. `sift=False` keeps everything."""
    thread = (
        _with_part(threads, event, sift)
        if isinstance(event, TransferList)
        else _with_update(threads, event, sift)
    )
    return None if thread is None else {**threads, thread.address: thread}


def without_passengers(thread: Thread) -> Thread:
    headers = (part.event.model_copy(update={"lines": (), "last_part": False}) for part in thread.parts)
    return replace(thread, parts=tuple(map(_part, headers)))


def _part(event: TransferList) -> Report[TransferList]:
    return Report(
        event, _stamp(event), {"part": event.part, "last_part": event.last_part, "lines": event.lines}
    )


def _stamp(event: FlightUpdate | TransferList) -> Stamp:
    """Newer facts sort later: by the sender's time, which cannot be after receipt, then by receipt."""
    written = event.sent_at or event.received_at
    if event.sent_at is not None and written < event.received_at and written.second == 0:
        written += _REST_OF_MINUTE  # An envelope gives only the minute.
    return min(written, event.received_at), event.received_at, event.seq


def _hour(time: datetime) -> int:
    return int(time.timestamp() // 3600)


def _alike(threads: Threads, address: Address) -> list[Thread]:
    return [thread for other, thread in threads.items() if other[:-1] == address[:-1]]


def _with_update(threads: Threads, event: FlightUpdate, sift: bool) -> Thread | None:
    says = {name: value for name in _FACTS if (value := getattr(event, name)) is not None}
    report = Report(event, _stamp(event), says)
    identified = event.source == "json" and event.scheduled is not None
    address = Address(
        event.flight,
        event.source,
        event.scheduled,
        None if identified else event.origin_date,
        None if identified else event.origin_date_basis,
        None if identified else event.other_airport,
        bool(event.only_if_known) or event.direction is None,
        None if event.scheduled else _hour(best_time(says) or report.stamp[0]),
    )
    if sift and _is_repeat(threads, address, report):
        return None
    thread = threads.get(address) or Thread(address)
    updates = sorted((*thread.updates, report), key=by_stamp)
    if sift and len(updates) > (2 if event.source in _STATEFUL else _MOVEMENTS_REMEMBERED):
        updates = _still_telling(updates)
        if report not in updates:
            return None
    return replace(thread, updates=tuple(updates))


def _is_repeat(threads: Threads, address: Address, report: Report[FlightUpdate]) -> bool:
    earlier = [
        (other, old)
        for other, thread in threads.items()
        if other.source == address.source
        and other.origin_date == address.origin_date
        and (other.origin_date is not None or other == address)
        for old in thread.updates
        if old.stamp[1] <= report.stamp[1]
    ]
    if earlier and address.source in _STATEFUL:
        earlier = [max(earlier, key=lambda pair: pair[1].stamp[1:])]
    return any(other.scheduled == address.scheduled and report.repeats(old) for other, old in earlier)


def _still_telling(updates: list[Report[FlightUpdate]]) -> list[Report[FlightUpdate]]:
    """Drop updates that newer ones wholly replace, so that a chatty feed costs no memory."""
    keep = {0, len(updates) - 1}
    keep.update({name: at for at, report in enumerate(updates) for name in report.says}.values())
    for name in COUNTS:
        # When a count became zero decides whether it empties a list.
        stated = [(at, report.says[name]) for at, report in enumerate(updates) if name in report.says]
        positive = max((at for at, count in stated if count), default=-1)
        keep.update([at for at, _ in stated if at >= positive][:2])
    return [updates[at] for at in sorted(keep)]


def _with_part(threads: Threads, event: TransferList, sift: bool) -> Thread | None:
    report = _part(event)
    address = Address(
        event.flight, "ptm", None, event.origin_date, "local", event.origin, False, _hour(report.stamp[0])
    )
    if sift and _is_repeated_part(_alike(threads, address), report):
        return None
    thread = threads.get(address) or Thread(address)
    return replace(thread, parts=tuple(sorted((*thread.parts, report), key=by_stamp)))


def _is_repeated_part(threads: Iterable[Thread], report: Report[TransferList]) -> bool:
    earlier = [old for thread in threads for old in thread.parts if old.stamp[1] <= report.stamp[1]]
    twin = max((old.stamp[1:] for old in earlier if report.repeats(old)), default=None)
    if twin is None:
        return False
    # A new list often has later parts that are word for word those of the list it replaces.
    return report.event.part == 1 or not any(old.event.part == 1 and old.stamp[1:] > twin for old in earlier)
