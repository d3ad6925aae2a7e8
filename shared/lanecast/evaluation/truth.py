"""What each checkpoint's forecast is to be scored against: its counts, or failing those its scans."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from math import inf
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.evaluation.passed import CountLog, Floats, Passed
from lanecast.flow.coverage import coverage_of
from lanecast.records.base import Record
from lanecast.records.events import CheckpointReport, Scan
from lanecast.settings import AirportSettings

Against = Literal["counts", "scans"]
Known = Callable[[Floats, int], NDArray[np.bool_]]
"""Given the starts and the length of windows, says in which the scan feed was working throughout."""


class Truth:
    def __init__(self, airport: AirportSettings, until: datetime | None = None) -> None:
        self._airport = airport
        self._until_minutes = inf if until is None else to_minutes(until)
        self._counts = {name: CountLog() for name in airport.checkpoints}
        self._scans: defaultdict[str, dict[object, float]] = defaultdict(dict)
        self._journeys: defaultdict[str, set[str | None]] = defaultdict(set)
        self.scans = 0

    @property
    def counts(self) -> int:
        return sum(map(len, self._counts.values()))

    def take(self, event: Record) -> None:
        if isinstance(event, CheckpointReport) and event.checkpoint in self._counts:
            self._counts[event.checkpoint].take(event)
        elif isinstance(event, Scan):
            self.scans += 1
            if event.checkpoint is not None:
                self._scans[event.checkpoint].setdefault(event.scan_id or event.seq, to_minutes(event.time))
                self._journeys[event.checkpoint].add(event.journey)

    def passed(
        self, transfers: Mapping[str, tuple[Floats, Known]] | None = None
    ) -> dict[str, tuple[Against, Passed]]:
        """`transfers` are the scans at checkpoints that take nobody else. Only a predictor can route them."""
        found: dict[str, tuple[Against, Passed]] = {}
        for name, counts in self._counts.items():
            if counts:
                found[name] = "counts", counts.passed(self._airport.window_minutes)
            elif transfers and name in transfers:
                found[name] = "scans", self._windows(*transfers[name])
            elif self._scans_everyone(name):
                minutes = np.sort(list(self._scans[name].values()))
                found[name] = "scans", self._windows(minutes, partial(self._unbroken, minutes))
        return {name: (against, each.up_to(self._until_minutes)) for name, (against, each) in found.items()}

    def _scans_everyone(self, name: str) -> bool:
        """Scans of transfers alone would make a true forecast of everyone look far too high."""
        seen = self._journeys[name]
        return bool(seen) and (None in seen or seen >= set(self._airport.journeys(name)))

    def _windows(self, minutes: Floats, known: Known) -> Passed:
        length = self._airport.window_minutes
        starts = np.arange(minutes[0] // length * length, minutes[-1], length) if len(minutes) else minutes
        starts = starts[known(starts, length)]
        people = minutes.searchsorted(starts + length) - minutes.searchsorted(starts)
        return Passed(starts, starts + length, people.astype(np.float64))

    def _unbroken(self, minutes: Floats, starts: Floats, length: int) -> NDArray[np.bool_]:
        """A feed that stops in mid-stream has failed. One that dwindles has run out of people."""
        silence = self._airport.forecast.scan_silence_minutes
        coverage = coverage_of(minutes, now_minutes=minutes[-1], longest_silence_minutes=silence)
        known = (starts >= minutes[0]) & (starts + length <= minutes[-1])
        for gap in coverage.gaps[1:] if coverage else ():
            if gap.abrupt:
                known &= (starts >= gap.end_minutes) | (starts + length <= gap.start_minutes)
        return np.asarray(known)
