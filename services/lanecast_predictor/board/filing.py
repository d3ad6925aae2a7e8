"""Adds an event to its thread, less repeats and what newer messages have wholly replaced."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Final

from lanecast.records.events import FlightUpdate, TransferList
from lanecast_predictor.board.threads import (
    COUNTS,
    PLANS,
    TIMES,
    Address,
    Report,
    Thread,
    Threads,
    address_of,
    by_stamp,
    part_of,
    report_of,
)

# Of these it matters when they were first said, as a feed goes on restating what has become stale.
_DATED_FACTS: Final = (*TIMES[1:], "origin_off_block", "service_type", "aircraft_type")
_MOVEMENTS_REMEMBERED: Final = 16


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
    return replace(thread, parts=tuple(map(part_of, headers)))


def _alike(threads: Threads, address: Address) -> list[Thread]:
    return [thread for other, thread in threads.items() if other[:-1] == address[:-1]]


def _with_update(threads: Threads, event: FlightUpdate, sift: bool) -> Thread | None:
    report = report_of(event)
    address = address_of(report)
    if sift and _is_repeat(threads, address, report):
        return None
    updates = sorted((*threads[address].updates, report), key=by_stamp) if address in threads else [report]
    if sift and len(updates) > (2 if event.source in PLANS else _MOVEMENTS_REMEMBERED):
        updates = _still_telling(updates)
        if report not in updates:
            return None
    return Thread(address, tuple(updates))


def _is_repeat(threads: Threads, address: Address, report: Report[FlightUpdate]) -> bool:
    earlier = [
        (other, old)
        for other, thread in threads.items()
        if other.source == address.source
        and other.origin_date == address.origin_date
        and (
            other.origin_date is not None
            or (other.scheduled, other.hour) == (address.scheduled, address.hour)
        )
        for old in thread.updates
        if old.stamp[1] <= report.stamp[1]
    ]
    if earlier and address.source in PLANS:
        earlier = [max(earlier, key=lambda pair: pair[1].stamp[1:])]
    named = address.scheduled, address.earlier_stops
    return any(
        (other.scheduled, other.earlier_stops) == named and report.repeats(old) for other, old in earlier
    )


def _still_telling(updates: list[Report[FlightUpdate]]) -> list[Report[FlightUpdate]]:
    """Drop updates that newer ones wholly replace, so that a chatty feed costs no memory."""
    keep = {0, len(updates) - 1}
    last = {name: at for at, report in enumerate(updates) for name in report.says}
    keep.update(last.values())
    for name in last.keys() & _DATED_FACTS:
        first = last[name]
        value = updates[first].says[name]
        for at in range(first - 1, -1, -1):
            if updates[at].says.get(name, value) != value:
                break
            first = at if name in updates[at].says else first
        keep.add(first)
    for name in last.keys() & COUNTS:
        # When a count became zero decides whether it empties a list.
        stated = [(at, report.says[name]) for at, report in enumerate(updates) if name in report.says]
        positive = max((at for at, count in stated if count), default=-1)
        keep.update([at for at, _ in stated if at >= positive][:2])
    return [updates[at] for at in sorted(keep)]


def _with_part(threads: Threads, event: TransferList, sift: bool) -> Thread | None:
    report = part_of(event)
    address = address_of(report)
    if sift and _is_repeated_part(_alike(threads, address), report):
        return None
    earlier = threads[address].parts if address in threads else ()
    return Thread(address, parts=tuple(sorted((*earlier, report), key=by_stamp)))


def _is_repeated_part(threads: Iterable[Thread], report: Report[TransferList]) -> bool:
    earlier = [old for thread in threads for old in thread.parts if old.stamp[1] <= report.stamp[1]]
    twin = max((old.stamp[1:] for old in earlier if report.repeats(old)), default=None)
    if twin is None:
        return False
    # A new list often has later parts that are word for word those of the list it replaces.
    return report.event.part == 1 or not any(old.event.part == 1 and old.stamp[1:] > twin for old in earlier)
