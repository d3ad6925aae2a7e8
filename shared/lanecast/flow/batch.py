"""The paper's simulation for a whole set of passengers at once, as tuning and evaluation need it."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.connection.distributions import Distribution
from lanecast.flow.copulas import Copula
from lanecast.flow.counting import count_steps
from lanecast.flow.draws import seeds_for
from lanecast.flow.flight import Travellers, draw_minutes
from lanecast.flow.rolling import RollingFlow
from lanecast.numerics.quantiles import QUANTILE_LEVELS


def simulate_windows(
    flights: ArrayLike,
    chocks_minutes: ArrayLike,
    distributions: Sequence[Distribution],
    copula: Copula,
    *,
    start_minutes: float,
    window_minutes: int,
    windows: int,
    draws: int = 1000,
) -> NDArray[np.int32]:
    """Passengers reaching the desk, windows by draws.

    The first three arguments have one entry for each passenger. Passengers with one value in `flights` (any
    numbers or strings) share the copula's factor. Times are minutes since the Unix epoch.
    """
    if start_minutes % STEP_MINUTES or window_minutes % STEP_MINUTES:
        raise ValueError(f"windows must start and end on multiples of {STEP_MINUTES} minutes")
    steps_per_window = window_minutes // STEP_MINUTES
    rolling = RollingFlow(
        first_step=int(start_minutes // STEP_MINUTES), steps=windows * steps_per_window, draws=draws
    )
    chocks = np.asarray(chocks_minutes, dtype=np.float64)
    names, numbers, sizes = np.unique(np.asarray(flights), return_inverse=True, return_counts=True)
    members = np.split(np.argsort(numbers, kind="stable"), np.cumsum(sizes)[:-1])
    for name, people in zip(map(str, names), members, strict=False):
        travellers = Travellers.of(
            [distributions[i] for i in people], seeds_for(f"{name}/people", len(people))
        )
        origin_minutes = float(chocks[people[0]])
        minutes = draw_minutes(name, travellers, copula, draws)
        minutes += (chocks[people, None] - origin_minutes).astype(np.float32)
        rolling.put(name, count_steps(minutes, origin_minutes))
    return sum_windows(rolling.counts(), steps_per_window)


def sum_windows(counts: NDArray[np.int32], steps_per_window: int) -> NDArray[np.int32]:
    """Add up a steps-by-draws matrix into windows by draws."""
    return np.asarray(counts.reshape(-1, steps_per_window, counts.shape[1]).sum(axis=1, dtype=np.int32))


def count_quantiles(counts: NDArray[np.int32]) -> NDArray[np.int32]:
    """The five quantiles of each row of draws: the least count that holds that share of them."""
    return sorted_quantiles(np.sort(counts, axis=1))


def sorted_quantiles(counts: NDArray[np.int32]) -> NDArray[np.int32]:
    """The same for rows that are in order."""
    return counts.take([ceil(level * counts.shape[1] - 1e-9) - 1 for level in QUANTILE_LEVELS], axis=1)
