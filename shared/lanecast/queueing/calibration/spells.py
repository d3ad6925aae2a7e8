"""The spells in which someone waits, and so every lane is busy. Times are seconds since the Unix epoch."""

from typing import NamedTuple

import numpy as np


class LaneSpans(NamedTuple):
    """Spans of time, in order, each with its number of open lanes."""

    starts: np.ndarray
    ends: np.ndarray
    lanes: np.ndarray

    def totals(self, times: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The sum in each span of the values at these sorted times."""
        running = np.concatenate([[0], np.cumsum(values)])
        first, last = (np.searchsorted(times, edges) for edges in (self.starts, self.ends))
        return np.asarray(running[last] - running[first])

    def lanes_at(self, times: np.ndarray) -> np.ndarray:
        """0 outside the spans."""
        span = np.searchsorted(self.starts, times, side="right") - 1
        return np.where((span >= 0) & (times < self.ends[span]), self.lanes[span], 0).astype(int)


class Busy(NamedTuple):
    """For each span: `exits` left the queue in `lane_minutes` of waiting, and so many `spells` ended."""

    exits: np.ndarray
    lane_minutes: np.ndarray
    spells: np.ndarray


def busy_totals(
    exits: np.ndarray, waits_minutes: np.ndarray, spans: LaneSpans, weights: np.ndarray | float = 1
) -> Busy:
    """`exits` are in order, and a wait is NaN where it is not known. Each exit counts as its weight."""
    starts, ends, lanes = spans
    queued = _Spells(exits, waits_minutes)
    # A lane that opens takes someone from the queue without having served anyone.
    opened = np.maximum(0, lanes - np.roll(lanes, 1)) * (starts == np.roll(ends, 1)) * queued.hold(starts)
    last_exits = queued.ends[queued.ends < np.append(queued.starts[1:], np.inf)]
    return Busy(
        exits=np.maximum(0, spans.totals(exits, queued.hold(exits) * weights) - opened) * (lanes > 0),
        lane_minutes=lanes * (queued.seconds_before(ends) - queued.seconds_before(starts)) / 60,
        spells=spans.totals(last_exits, np.ones(len(last_exits))) * (lanes > 0),
    )


class _Spells:
    """The stretches of time in which someone is known to have been waiting."""

    def __init__(self, exits: np.ndarray, waits_minutes: np.ndarray) -> None:
        waited = waits_minutes > 0
        joins = exits[waited] - waits_minutes[waited] * 60
        order = np.argsort(joins)
        # An empty first spell, before all time, spares the look-ups a special case.
        self.starts = np.append(-1e12, joins[order])
        self.ends = np.maximum.accumulate(np.append(-1e12, exits[waited][order]))
        # Where waits overlap, each counts only up to the start of the next.
        self.lengths = np.minimum(self.ends, np.append(self.starts[1:], np.inf)) - self.starts

    def hold(self, times: np.ndarray) -> np.ndarray:
        """Whether someone was waiting just before each time."""
        return np.asarray(times <= self.ends[np.searchsorted(self.starts, times) - 1])

    def seconds_before(self, times: np.ndarray) -> np.ndarray:
        spell = np.searchsorted(self.starts, times) - 1
        earlier = (np.cumsum(self.lengths) - self.lengths)[spell]
        return np.asarray(earlier + np.minimum(times - self.starts[spell], self.lengths[spell]))
