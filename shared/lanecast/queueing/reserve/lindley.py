"""Exact waits at one lane, by Lindley's recursion: wait = max(0, last wait + last service - gap)."""

from dataclasses import dataclass

import numpy as np

from lanecast.queueing.reserve.durations import Demand, steps_per_minute

NEGLIGIBLE = 1e-18


@dataclass(frozen=True)
class ExactWaits:
    """The wait of a person picked at random from the day."""

    minutes: np.ndarray
    probabilities: np.ndarray

    @property
    def mean_minutes(self) -> float:
        return float(self.minutes @ self.probabilities)

    def share_within(self, minutes: float) -> float:
        return min(1.0, float(self.probabilities[self.minutes <= minutes].sum()))


def exact_waits(demand: Demand) -> ExactWaits:
    per_minute = steps_per_minute(demand.gaps.minutes + demand.services.minutes)
    gaps = demand.gaps.in_steps(per_minute)
    change = np.convolve(demand.services.in_steps(per_minute), gaps[::-1])
    # `wait` holds the chances of `shortest` steps and up. Both tails are cut, as overload drifts far.
    wait, shortest, total = np.ones(1), 0, np.ones(1)
    for _ in range(demand.people - 1):
        wait, shortest = np.convolve(wait, change), shortest - (len(gaps) - 1)
        if shortest < 0:
            wait, shortest = np.append(wait[: 1 - shortest].sum(), wait[1 - shortest :]), 0
        kept = np.flatnonzero(wait > NEGLIGIBLE)
        wait, shortest = wait[kept[0] : kept[-1] + 1], shortest + int(kept[0])
        end = shortest + len(wait)
        if end > len(total):
            total = np.pad(total, (0, end))
        total[shortest:end] += wait
    total = np.trim_zeros(total, "b")
    return ExactWaits(np.arange(len(total)) / per_minute, total / demand.people)
