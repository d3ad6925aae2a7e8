"""How many people really passed a checkpoint, in the spans of time on which a forecast can be scored."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.records.events import CheckpointReport

Floats = NDArray[np.float64]

_LONGEST_MINUTES: Final = 60


@dataclass(frozen=True, slots=True)
class Passed:
    """Spans in order of time that do not overlap. Times are minutes since the Unix epoch."""

    starts: Floats
    ends: Floats
    people: Floats

    def __len__(self) -> int:
        return len(self.starts)

    def up_to(self, minutes: float) -> "Passed":
        kept = self.ends <= minutes
        return Passed(self.starts[kept], self.ends[kept], self.people[kept])


class CountLog:
    """One checkpoint's counts. A count replaces every earlier one that it overlaps."""

    def __init__(self) -> None:
        self._counts: list[tuple[float, float, int]] = []

    def __len__(self) -> int:
        return len(self._counts)

    def take(self, report: CheckpointReport) -> None:
        if report.since is None or report.passengers is None:
            return
        start, end = to_minutes(report.since), to_minutes(report.time)
        first = bisect_right(self._counts, start, key=lambda count: count[1])
        last = bisect_left(self._counts, end, key=lambda count: count[0])
        self._counts[first:last] = [(start, end, report.passengers)]

    def passed(self, window_minutes: int) -> Passed:
        """Short counts are added up to whole windows. A longer one is never split by guess."""
        spans: list[tuple[float, float, int]] = []
        for start, end, people in self._counts:
            if spans:
                since, until, so_far = spans[-1]
                if until == start and until % window_minutes and end - since <= _LONGEST_MINUTES:
                    spans[-1] = since, end, so_far + people
                    continue
            spans.append((start, end, people))
        starts, ends, totals = np.array(spans, dtype=np.float64).reshape(-1, 3).T
        return Passed(starts, ends, totals)
