"""Moving averages and differences, which take a trend or a cycle out of a series (Romero Calvo, 2.2.1)."""

import numpy as np
from numpy.typing import ArrayLike

from lanecast.numerics.ranges import require
from lanecast.outlook.counts import Floats


def symmetric_filter(series: ArrayLike, weights: ArrayLike) -> Floats:
    """The weighted sum around each point. It is NaN at the ends, and wherever a value in reach is."""
    values, kernel = np.asarray(series, dtype=float), np.asarray(weights, dtype=float)
    if len(kernel) % 2 == 0 or not np.allclose(kernel, kernel[::-1]) or not np.isclose(kernel.sum(), 1):
        raise ValueError("a filter needs an odd number of symmetric weights that add up to 1")
    filtered, reach = np.full(len(values), np.nan), len(kernel) // 2
    if len(values) >= len(kernel):
        filtered[reach : len(values) - reach] = np.convolve(values, kernel, mode="valid")
    return filtered


def moving_average(series: ArrayLike, period: int) -> Floats:
    """The centred mean, which erases a cycle of `period`. An even period gives its two ends half weight."""
    require("the period", period, at_least=1)
    weights = np.ones(period // 2 * 2 + 1)
    if period % 2 == 0:
        weights[[0, -1]] = 0.5
    return symmetric_filter(series, weights / period)


def difference(series: ArrayLike, *, lag: int = 1, order: int = 1) -> Floats:
    """Each value less the one `lag` before it, `order` times over. The first `lag * order` are NaN."""
    require("the lag", lag, at_least=1)
    require("the order", order, at_least=1)
    values = np.asarray(series, dtype=float)
    for _ in range(order):
        values = values - np.concatenate([np.full(lag, np.nan), values])[: len(values)]
    return values
