"""When flights leave the board, and then memory. Times here are hours since the epoch."""

import heapq
from collections.abc import Callable
from dataclasses import replace
from typing import Final

from lanecast.records.base import Direction
from lanecast_predictor.board.filing import without_passengers
from lanecast_predictor.board.fit import hours
from lanecast_predictor.board.flights import Flight
from lanecast_predictor.board.side import Side
from lanecast_predictor.board.threads import Thread, Threads

_SHOWN_HOURS: Final = 6
# A flight stays out of sight for a while, so that late messages find it and not the next day's.
_REMEMBERED_HOURS: Final[dict[Direction, int]] = {"arrival": 36, "departure": 24}
_QUIET_HOURS: Final = 24
_LIST_KEPT_HOURS: Final = 8
_MOST_REPLACED_PARTS: Final = 64

_Name = tuple[Direction, str]


class Alarms:
    """One time for each flight, so that a tick looks only at the flights that are due."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, _Name]] = []
        self._times: dict[_Name, float] = {}

    def set(self, name: _Name, time: float) -> None:
        self._times[name] = time
        heapq.heappush(self._heap, (time, name))
        if len(self._heap) > 2 * len(self._times) + 64:
            self._heap = sorted((time, name) for name, time in self._times.items())

    def cancel(self, name: _Name) -> None:
        self._times.pop(name, None)

    def take_due(self, now: float) -> list[_Name]:
        due = []
        while self._heap and self._heap[0][0] <= now:
            time, name = heapq.heappop(self._heap)
            if self._times.get(name) == time:
                del self._times[name]
                due.append(name)
        return sorted(due)


def leaves_at(side: Side, flight: Flight) -> float:
    return _over_at(side, flight) + _SHOWN_HOURS


def sheds_list_at(side: Side, flight: Flight) -> float:
    """Without an actual time the flight may yet turn out to be very late, so it keeps its list."""
    if flight.passengers and flight.chocks_source in ("actual_chocks", "actual_runway"):
        return max(_over_at(side, flight), _last_heard(flight)) + _LIST_KEPT_HOURS
    return forgotten_at(side, flight)


def forgotten_at(side: Side, flight: Flight) -> float:
    return max(_over_at(side, flight) + _REMEMBERED_HOURS[side.direction], _last_heard(flight) + _QUIET_HOURS)


def forgotten(side: Side, flight: Flight) -> dict[str, Threads]:
    return _edited(side, flight, lambda _: None)


def list_shed(side: Side, flight: Flight) -> dict[str, Threads]:
    """The PTMs' headers stay, to say which flight their date belongs to."""
    return _edited(side, flight, without_passengers)


def replaced_parts_shed(side: Side, flight: Flight) -> dict[str, Threads]:
    """Nothing, until there are many: a few replaced parts are kept to recognise their repeats."""
    replaced = {part for leg in flight.legs for part in leg.replaced}
    if len(replaced) <= _MOST_REPLACED_PARTS:
        return {}

    def shed(thread: Thread) -> Thread | None:
        parts = tuple(part for part in thread.parts if part not in replaced)
        return replace(thread, parts=parts) if parts or thread.updates else None

    return _edited(side, flight, shed)


def _edited(side: Side, flight: Flight, edit: Callable[[Thread], Thread | None]) -> dict[str, Threads]:
    numbers = {thread.address.flight: dict(side.threads[thread.address.flight]) for thread in flight.threads}
    for thread in flight.threads:
        if (edited := edit(thread)) is not None:
            numbers[thread.address.flight][thread.address] = edited
        else:
            del numbers[thread.address.flight][thread.address]
    return numbers


def _over_at(side: Side, flight: Flight) -> float:
    """When the flight is at the hub or, with no time known, the latest that its date allows."""
    if flight.chocks is not None:
        return hours(flight.chocks)
    dated = side.matcher.calendar.dating(flight.threads[0])
    return flight.due + 12 if dated is None else dated.end + dated.longest


def _last_heard(flight: Flight) -> float:
    return hours(max(thread.last_stamp[1] for thread in flight.threads))
