"""The last hours' scans of transfer passengers: whose they were, and whether the feed is working."""

from array import array
from bisect import bisect_left, insort
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable
from itertools import islice
from math import inf
from operator import attrgetter
from sys import intern
from typing import Any, Final

import numpy as np

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.flow.coverage import Coverage, coverage_of
from lanecast.layout.trips import Trip
from lanecast_predictor.board.sightings import FlightScans, LaterScan, Place, SeenScan, Sighting, sightings_of

# Longer than an arrival stays on the board, so that none of its passengers becomes unscanned again.
KEPT_MINUTES: Final = 7 * 60
_SAME_PASSENGER_MINUTES: Final = 90
_IDLE_MINUTES: Final = 30
_DELAY_SCANS: Final = 30
_RECENT_SCANS: Final = 100
SCANS_THAT_PROVE_A_LANDING: Final = 5


_WAIT: Final[Callable[[SeenScan], float]] = attrgetter("wait_minutes")
_NONE_SEEN: Final = FlightScans({}, 0)


class ScanLog:
    """One entry for each passenger who was scanned."""

    def __init__(self, scans: Iterable[SeenScan] = ()) -> None:
        self._scans: deque[SeenScan] = deque()
        self._ids: dict[str | None, None] = {}  # A set would be three times the size.
        self._minutes = array("d")
        self._last_at: dict[Place, float] = {}
        self._by_step: defaultdict[int, dict[int, SeenScan]] = defaultdict(dict)
        self._by_arrival: defaultdict[str | None, dict[int, SeenScan]] = defaultdict(dict)
        self._by_onward: defaultdict[str, dict[int, SeenScan]] = defaultdict(dict)
        self._seen_in: dict[int, tuple[Sighting, ...]] = {}
        self._summaries: dict[str | None, FlightScans] = {}
        self._coverage: tuple[float, Coverage | None] | None = None
        trips: dict[Trip, Trip] = {}
        for scan in scans:
            # Stored scans come with copies of what live ones share.
            scan.trip = trips.setdefault(scan.trip, scan.trip)
            scan.passenger_id = scan.passenger_id and intern(scan.passenger_id)
            self.add(scan)

    def all(self) -> list[SeenScan]:
        return list(self._scans)

    @property
    def last_minutes(self) -> float:
        return self._minutes[-1] if self._minutes else -inf

    def has(self, scan_id: str | None) -> bool:
        return scan_id in self._ids

    def add(self, scan: SeenScan) -> None:
        self._scans.append(scan)
        self._ids |= dict.fromkeys(_ids_of(scan))
        insort(self._minutes, scan.minutes)
        self._coverage = None
        self._note_places(scan)
        self._index(scan)

    def first_of(self, scan: SeenScan, may_pass: Callable[[SeenScan, Place], bool]) -> SeenScan | None:
        """An earlier scan elsewhere that is taken to be of the same passenger, as scans have no names."""
        if self._last_at.keys() <= {scan.place}:
            return None
        fitting = (
            first
            for first in self._by_onward.get(scan.outbound_flight, {}).values()
            if first.place != scan.place
            and abs(scan.minutes - first.minutes) < _SAME_PASSENGER_MINUTES
            and scan.place not in (one.place for one in first.later)
            and (
                None in (first.inbound_flight, scan.inbound_flight)
                or first.inbound_flight == scan.inbound_flight
            )
            and may_pass(first, scan.place)
        )
        return min(fitting, key=lambda first: first.seq, default=None)

    def add_later(self, first: SeenScan, scan: SeenScan) -> None:
        self._unindex(first)
        first.later += (LaterScan(scan.place, scan.minutes, scan.scan_id),)
        self._ids |= dict.fromkeys(_ids_of(first))
        self._note_places(first)
        self._index(first)

    def assign(self, scan: SeenScan, arrival: str | None, passenger_id: str | None, trip: Trip) -> None:
        _remove(self._by_arrival, scan.arrival, scan)
        self._forget_summaries(scan)
        scan.arrival, scan.passenger_id, scan.trip = arrival, passenger_id, trip
        self._by_arrival[arrival][scan.seq] = scan
        if (old := self._summaries.pop(arrival, None)) is not None and passenger_id is not None:
            listed = {**old.listed, passenger_id: scan.minutes}
            self._summaries[arrival] = FlightScans(listed, len(self._by_arrival[arrival]) - len(listed))

    def expire(self, now_minutes: float) -> None:
        while self._scans and self._scans[0].minutes < now_minutes - KEPT_MINUTES:
            scan = self._scans.popleft()
            for scan_id in _ids_of(scan):
                self._ids.pop(scan_id, None)
            del self._minutes[bisect_left(self._minutes, scan.minutes)]
            self._coverage = None
            self._unindex(scan)
        if min(self._last_at.values(), default=inf) < now_minutes - KEPT_MINUTES + _SAME_PASSENGER_MINUTES:
            self._last_at.clear()
            for scan in self._scans:
                self._note_places(scan)

    def has_heard_from(self, place: Place) -> bool:
        return place in self._last_at

    def scanning(self) -> frozenset[Place]:
        """The places whose scanners are working: each has been heard from about as lately as any."""
        latest = max(self._last_at.values(), default=0)
        return frozenset(place for place, last in self._last_at.items() if last > latest - _IDLE_MINUTES)

    def count_of(self, arrival: str) -> int:
        return len(self._by_arrival.get(arrival, ()))

    def show_landed(self, arrival: str) -> bool:
        """A scan that names no arrival may be given to the wrong one, so it takes several of those."""
        scans = self._by_arrival.get(arrival, {}).values()
        return len(scans) >= SCANS_THAT_PROVE_A_LANDING or any(scan.inbound_flight for scan in scans)

    def count_since(self, minutes: float) -> int:
        return len(self._minutes) - bisect_left(self._minutes, minutes)

    def unexplained(self, since_minutes: float) -> list[SeenScan]:
        """The scans that name no arrival, and that no list accounts for."""
        loose = (one for one in self._scans if one.passenger_id is None and one.inbound_flight is None)
        return [one for one in loose if one.minutes > since_minutes]

    def share_onto(self, outbound_flight: str) -> float:
        """The share of the latest scans that were for this onward flight."""
        latest = [scan.outbound_flight for scan in islice(reversed(self._scans), _RECENT_SCANS)]
        return latest.count(outbound_flight) / max(len(latest), 1)

    def of(self, arrival: str | None) -> list[SeenScan]:
        """An arrival's scans, in the order received. None gives those of no known arrival."""
        return [scan for _, scan in sorted(self._by_arrival.get(arrival, {}).items())]

    def listed_of(self, arrival: str) -> dict[str | None, SeenScan]:
        """The same by passenger."""
        return {scan.passenger_id: scan for scan in self._by_arrival.get(arrival, {}).values()}

    def longest_wait_minutes(self, arrival: str) -> float:
        return max(map(_WAIT, self._by_arrival.get(arrival, {}).values()), default=0)

    def summary(self, arrival: str) -> FlightScans:
        if arrival not in self._by_arrival:
            return _NONE_SEEN
        if arrival not in self._summaries:
            scans = self._by_arrival[arrival].values()
            listed = {scan.passenger_id: scan.minutes for scan in scans if scan.passenger_id is not None}
            self._summaries[arrival] = FlightScans(listed, len(scans) - len(listed))
        return self._summaries[arrival]

    def seen_in(self, step: int) -> tuple[Sighting, ...]:
        """The scans of one step of time. It is the same tuple until they change."""
        if step not in self._by_step:
            return ()
        if step not in self._seen_in:
            self._seen_in[step] = tuple(
                sighting
                for _, scan in sorted(self._by_step[step].items())
                for sighting in sightings_of(scan)
                if sighting.minutes // STEP_MINUTES == step
            )
        return self._seen_in[step]

    def coverage(self, now_minutes: float, longest_silence_minutes: float) -> Coverage | None:
        if self._coverage is None or self._coverage[0] != now_minutes:
            coverage = coverage_of(
                np.array(self._minutes),
                now_minutes=now_minutes - self._delay_minutes(),
                longest_silence_minutes=longest_silence_minutes,
            )
            self._coverage = now_minutes, coverage
        return self._coverage[1]

    def _delay_minutes(self) -> float:
        """How long a scan usually takes to reach us."""
        latest = sorted(scan.delay_minutes for scan in islice(reversed(self._scans), _DELAY_SCANS))
        return latest[len(latest) // 2] if latest else 0.0

    def _note_places(self, scan: SeenScan) -> None:
        for place, minutes, _ in (LaterScan(scan.place, scan.minutes, scan.scan_id), *scan.later):
            self._last_at[place] = max(minutes, self._last_at.get(place, -inf))

    def _index(self, scan: SeenScan) -> None:
        self._by_arrival[scan.arrival][scan.seq] = self._by_onward[scan.outbound_flight][scan.seq] = scan
        for step in self._forget_summaries(scan):
            self._by_step[step][scan.seq] = scan

    def _unindex(self, scan: SeenScan) -> None:
        _remove(self._by_arrival, scan.arrival, scan)
        _remove(self._by_onward, scan.outbound_flight, scan)
        for step in self._forget_summaries(scan):
            _remove(self._by_step, step, scan)

    def _forget_summaries(self, scan: SeenScan) -> set[int]:
        """Gives the steps in which the passenger was seen."""
        self._summaries.pop(scan.arrival, None)
        steps = {int(scan.minutes // STEP_MINUTES)}
        for one in scan.later:
            steps.add(int(one.minutes // STEP_MINUTES))
        for step in steps:
            self._seen_in.pop(step, None)
        return steps


def _remove(index: dict[Any, dict[int, SeenScan]], key: Hashable, scan: SeenScan) -> None:
    del index[key][scan.seq]
    if not index[key]:
        del index[key]


def _ids_of(scan: SeenScan) -> list[str]:
    return [one for one in (scan.scan_id, *(later.scan_id for later in scan.later)) if one is not None]
