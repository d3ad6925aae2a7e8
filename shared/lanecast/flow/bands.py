"""Calibration: stretching the simulated flow about its mean, so that its bands hold what they claim."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.connection.live import BandWidth


def stretch_at(widths: Sequence[BandWidth], passengers: str, lead_minutes: ArrayLike) -> NDArray[np.float64]:
    """The stretch at each lead, between those that were learnt. It is 1 if none was."""
    points = sorted((one.lead_minutes, one.stretch) for one in widths if one.passengers == passengers)
    if not points:
        return np.ones(np.shape(lead_minutes))
    leads, stretches = zip(*points, strict=True)
    return np.asarray(np.interp(np.asarray(lead_minutes, dtype=np.float64), leads, stretches))


def stretched(
    values: NDArray[np.int32], counts: NDArray[np.int32], stretch: NDArray[np.float64]
) -> NDArray[np.int32]:
    """Move each row of `values` away from the mean of that row of `counts`, but not past its extremes.

    The extremes keep a stretched count possible: never below zero, nor above the people there are.
    """
    if (stretch == 1).all():
        return values
    mean = counts.mean(axis=1, keepdims=True)
    moved = np.rint(mean + stretch[:, None] * (values - mean))
    return np.asarray(
        moved.clip(counts.min(axis=1, keepdims=True), counts.max(axis=1, keepdims=True)), dtype=np.int32
    )
