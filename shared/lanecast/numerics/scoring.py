"""Scores for quantile forecasts."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.numerics.quantiles import QUANTILE_LEVELS


def pinball_loss(
    actual: ArrayLike, quantiles: ArrayLike, levels: ArrayLike = QUANTILE_LEVELS
) -> NDArray[np.float64]:
    """The loss of each outcome at each level. `quantiles` has one more axis than `actual`, for the levels."""
    error = np.asarray(actual, dtype=np.float64)[..., None] - np.asarray(quantiles, dtype=np.float64)
    p = np.asarray(levels, dtype=np.float64)
    return np.asarray(np.maximum(p * error, (p - 1) * error))


def within_band(actual: ArrayLike, low: ArrayLike, high: ArrayLike) -> NDArray[np.bool_]:
    """Whether each outcome lies in its band, ends included."""
    outcome = np.asarray(actual, dtype=np.float64)
    return np.asarray((outcome >= np.asarray(low)) & (outcome <= np.asarray(high)))
