"""The last hours' scans of transfer passengers: whose they were, and whether the feed is working."""

from array import array
from bisect import bisect_left, insort
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from math import inf
from typing import Final, NamedTuple

import numpy as np

from lanecast.flow.counting import STEP_MINUTES
from lanecast.flow.coverage import Coverage, coverage_of
from lanecast.layout.trips import Trip
from lanecast.records.base import Cabin

# Longer than an arrival stays on the board, so that none of its passengers becomes unscanned again.
KEPT_MINUTES: Final = 7 * 60
_UNKNOWN_TRIP: Final = Trip("transfer")
_DELAY_SCANS: Final = 30
_RECENT_SCANS: Final = 100
_SCANS_THAT_PROVE_A_LANDING: Final = 5


@dataclass(slots=True)
class SeenScan:
    """`seq` identifies it. The last three fields are what matching made of it."""

    seq: int
    minutes: float
    delay_minutes: float
    scan_id: str | None
    inbound_flight: str | None
    outbound_flight: str
    cabin: Cabin | None
    arrival: str | None = None
    passenger_id: str | None = None
    trip: Trip = _UNKNOWN_TRIP

    @property
    def step(self) -> int:
        return int(self.minutes // STEP_MINUTES)


class Sighting(NamedTuple):
    """Someone who has been seen."""

    minutes: float
    trip: Trip


class FlightScans(NamedTuple):
    """The scans of one arrival."""

    listed: Mapping[str, float]
    """When each scanned passenger was seen."""
    unlisted: int
    last_minutes: float


_NONE_SEEN: Final = FlightScans({}, 0, -inf)


class ScanLog:
    def __init__(self, scans: Iterable[SeenScan] = ()) -> None:
        self._scans: deque[SeenScan] = deque()
        self._ids: set[str] = set()
        self._minutes = array("d")
        self._by_step: defaultdict[int, dict[int, SeenScan]] = defaultdict(dict)
        self._seen_in: dict[int, tuple[Sighting, ...]] = {}
        self._by_arrival: defaultdict[str | None, dict[int, SeenScan]] = defaultdict(dict)
        self._summaries: dict[str | None, FlightScans] = {}
        self._coverage: tuple[float, Coverage | None] | None = None
        for scan in scans:
            self.add(scan)

    def all(self) -> list[SeenScan]:
        return list(self._scans)

    def has(self, scan_id: str | None) -> bool:
        return scan_id in self._ids

    def add(self, scan: SeenScan) -> None:
        self._scans.append(scan)
        if scan.scan_id is not None:
            self._ids.add(scan.scan_id)
        insort(self._minutes, scan.minutes)
        self._coverage = None
        self._index(scan)

    def assign(self, scan: SeenScan, arrival: str | None, passenger_id: str | None, trip: Trip) -> None:
        self._unindex(scan)
        scan.arrival, scan.passenger_id, scan.trip = arrival, passenger_id, trip
        self._index(scan)

    def expire(self, now_minutes: float) -> None:
        while self._scans and self._scans[0].minutes < now_minutes - KEPT_MINUTES:
            scan = self._scans.popleft()
            self._ids.discard(scan.scan_id or "")
            del self._minutes[bisect_left(self._minutes, scan.minutes)]
            self._coverage = None
            self._unindex(scan)

    def count_of(self, arrival: str) -> int:
        return len(self._by_arrival.get(arrival, ()))

    def show_landed(self, arrival: str) -> bool:
        """A scan that names no arrival may be given to the wrong one, so it takes several of those."""
        scans = self._by_arrival.get(arrival, {}).values()
        return len(scans) >= _SCANS_THAT_PROVE_A_LANDING or any(scan.inbound_flight for scan in scans)

    def count_since(self, minutes: float) -> int:
        return len(self._minutes) - bisect_left(self._minutes, minutes)

    def share_onto(self, outbound_flight: str) -> float:
        """The share of the latest scans that were for this onward flight."""
        latest = [scan.outbound_flight for scan in islice(reversed(self._scans), _RECENT_SCANS)]
        return latest.count(outbound_flight) / max(len(latest), 1)

    def of(self, arrival: str | None) -> list[SeenScan]:
        """An arrival's scans, in the order received. None gives those of no known arrival."""
        return [scan for _, scan in sorted(self._by_arrival.get(arrival, {}).items())]

    def summary(self, arrival: str) -> FlightScans:
        if arrival not in self._by_arrival:
            return _NONE_SEEN
        if arrival not in self._summaries:
            scans = self._by_arrival[arrival].values()
            listed = {scan.passenger_id: scan.minutes for scan in scans if scan.passenger_id is not None}
            last = max(scan.minutes for scan in scans)
            self._summaries[arrival] = FlightScans(listed, len(scans) - len(listed), last)
        return self._summaries[arrival]

    def seen_in(self, step: int) -> tuple[Sighting, ...]:
        """The scans of one step of time. It is the same tuple until they change."""
        if step not in self._by_step:
            return ()
        if step not in self._seen_in:
            scans = (scan for _, scan in sorted(self._by_step[step].items()))
            self._seen_in[step] = tuple(Sighting(scan.minutes, scan.trip) for scan in scans)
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

    def _index(self, scan: SeenScan) -> None:
        self._by_arrival[scan.arrival][scan.seq] = self._by_step[scan.step][scan.seq] = scan
        self._forget_summaries(scan)

    def _unindex(self, scan: SeenScan) -> None:
        del self._by_arrival[scan.arrival][scan.seq], self._by_step[scan.step][scan.seq]
        if not self._by_arrival[scan.arrival]:
            del self._by_arrival[scan.arrival]
        if not self._by_step[scan.step]:
            del self._by_step[scan.step]
        self._forget_summaries(scan)

    def _forget_summaries(self, scan: SeenScan) -> None:
        self._summaries.pop(scan.arrival, None)
        self._seen_in.pop(scan.step, None)
