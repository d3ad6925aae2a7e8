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
    zero = len(gaps) - 1  # where a change of no steps lies
    wait, total = np.ones(1), np.ones(1)
    for _ in range(demand.people - 1):
        moved = np.convolve(wait, change)
        moved[zero] = moved[: zero + 1].sum()
        wait = moved[zero : np.flatnonzero(moved > NEGLIGIBLE)[-1] + 1]
        total = np.pad(total, (0, max(0, len(wait) - len(total))))
        total[: len(wait)] += wait
    return ExactWaits(np.arange(len(total)) / per_minute, total / demand.people)
