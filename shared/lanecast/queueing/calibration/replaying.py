"""Playing a log's own arrivals and lanes again, with service times whose rate and variation are known."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincinv

from lanecast.queueing.calibration.fitting import PRIOR_EXITS
from lanecast.queueing.calibration.spells import Busy, LaneSpans, busy_totals

_PLAYED_PEOPLE: Final = 100_000
_MOST_PLAYS: Final = 40
_WINDOW_SECONDS: Final = 4 * 3600
_STEADY_SECONDS: Final = 15 * 60
_LONGEST_TURN_SECONDS: Final = 3600
_STRATA: Final = 4096
_POWER: Final = 1 / 3


class Played(NamedTuple):
    """`surplus` is the exits that each spell of waiting held beyond what its length was worth."""

    variation: float
    surplus: float
    unevenness: float
    share_waiting: float


def clock_step_seconds(times: np.ndarray) -> int:
    """0 if the clock shows parts of a second."""
    return next((step for step in (60, 30, 10, 1) if not (times % step).any()), 0)


def share_waiting(waits_minutes: np.ndarray) -> float:
    return float(np.mean(waits_minutes[~np.isnan(waits_minutes)] > 0))


def unevenness(exits: np.ndarray, waits_minutes: np.ndarray, spans: LaneSpans) -> tuple[int, float]:
    """How many turns there are, and by how much a root mean of them falls short of their mean.

    With c lanes, a turn is the time from the c-th exit before someone who waited to their own. If service
    never varied, each turn would be one service time. A root keeps rare long ones from deciding, and the
    means are those of four hours at a time, so that a slow shift is not taken for uneven service.
    """
    lanes = spans.lanes_at(exits)
    last = np.flatnonzero((waits_minutes > 0) & (lanes > 0) & (np.arange(len(exits)) >= lanes))
    first = last - lanes[last]
    steady = (lanes[first] == lanes[last]) & (exits[last] - exits[first] < _LONGEST_TURN_SECONDS)
    turns = (exits[last] - exits[first])[steady]
    _, window = np.unique(exits[last][steady] // _WINDOW_SECONDS, return_inverse=True)
    means = (np.bincount(window, turns) / np.bincount(window))[window]
    if not (means > 0).any():
        return 0, 0
    return len(turns), 1 - float(np.mean((turns[means > 0] / means[means > 0]) ** _POWER))


@dataclass(frozen=True)
class Replay:
    """`exits` are in order, and all lie in `spans` with an open lane."""

    exits: np.ndarray
    waits_minutes: np.ndarray
    spans: LaneSpans

    @cached_property
    def busy(self) -> Busy:
        return busy_totals(self.exits, self.waits_minutes, self.spans)

    def play(self, variation: float, surplus: float) -> Played:
        """At the rate that the log shows once `surplus` is taken off. Every play meets the same luck."""
        rates = self._rates(surplus)
        span = np.searchsorted(self.spans.starts, self.exits, side="right") - 1
        unit_times, rng = _gamma_strata(variation), np.random.default_rng(0)
        # A coarse clock hides short waits, and must hide them in the play too.
        step = clock_step_seconds(self.exits)
        figures = []
        for _ in range(min(math.ceil(_PLAYED_PEOPLE / len(span)), _MOST_PLAYS)):
            entries, work = self._entries(rng, step), unit_times[rng.integers(_STRATA, size=len(span))]
            exits = np.fromiter(_served(entries, work * 60 / rates[span], self.spans), float)
            if step:
                entries, exits = entries // step * step, exits // step * step
            waits = np.where(np.isnan(self.waits_minutes), np.nan, (exits - entries) / 60)
            # Counting each exit by its work, whose mean is 1, takes most of the luck out of the surplus.
            busy = busy_totals(exits, waits, self.spans, work)
            extra = (busy.exits - rates * busy.lane_minutes).sum()
            _, uneven = unevenness(exits, waits, self.spans)
            figures.append((extra, busy.spells.sum(), uneven, share_waiting(waits)))
        extra, spells, uneven, waiting = np.mean(figures, axis=0).tolist()
        return Played(variation, extra / max(spells, 1), uneven, waiting)

    def _rates(self, surplus: float) -> np.ndarray:
        """One lane's rate in each span, so that the played queue is slow when the real one was."""
        busy = self.busy
        exits = busy.exits - surplus * busy.spells
        overall = max(exits.sum(), 1) / busy.lane_minutes.sum()
        _, window = np.unique(self.spans.starts // _WINDOW_SECONDS, return_inverse=True)
        served = np.maximum(np.bincount(window, exits), 0) + PRIOR_EXITS
        return np.asarray(served / (np.bincount(window, busy.lane_minutes) + PRIOR_EXITS / overall))[window]

    def _entries(self, rng: np.random.Generator, step: int) -> np.ndarray:
        """Someone with no entry scan joined at some time between the known entries before and after them."""
        people = np.arange(len(self.exits))
        known = people[~np.isnan(self.waits_minutes)]
        scanned = np.sort(self.exits[known] - self.waits_minutes[known] * 60 + step * rng.random(len(known)))
        before, after = (
            scanned[np.clip(place, 0, len(known) - 1)]
            for place in (np.searchsorted(known, people, side="right") - 1, np.searchsorted(known, people))
        )
        between = before + (after - before) * rng.random(len(people))
        # Across a night that would scatter them, and the waits around them say more.
        by_wait = self.exits - np.interp(people, known, self.waits_minutes[known]) * 60
        inside = (after - before < _STEADY_SECONDS) & (people >= known[0]) & (people <= known[-1])
        return np.sort(np.where(inside, between, by_wait))


def _gamma_strata(variation: float) -> np.ndarray:
    """The means of equal slices of a gamma distribution whose own mean is 1."""
    shape = max(variation, 0.01) ** -2
    edges = gammaincinv(shape, np.linspace(0, 1, _STRATA + 1))
    return np.asarray(np.diff(gammainc(shape + 1, edges)) * _STRATA)


def _served(entries: np.ndarray, seconds: np.ndarray, spans: LaneSpans) -> Iterator[float]:
    """When each leaves the queue. A lane that closes finishes its passenger, and the last never closes."""
    changes, counts = [*spans.starts[1:].tolist(), math.inf], np.maximum(spans.lanes, 1).tolist()
    busy_until: list[float] = []
    now, span = -math.inf, 0
    for entry, service in zip(entries.tolist(), seconds.tolist(), strict=True):
        now = max(now, entry)
        while True:
            while now >= changes[span]:
                span += 1
            while busy_until and busy_until[0] <= now:
                heapq.heappop(busy_until)
            if len(busy_until) < counts[span]:
                break
            now = min(busy_until[0], changes[span])
        heapq.heappush(busy_until, now + service)
        yield now
