"""Calibration: stretching the simulated flow about its mean, so that its bands hold what they claim."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.flow.live import BandWidth


def stretch_at(
    widths: Sequence[BandWidth], checkpoint: str, passengers: str | None, lead_minutes: ArrayLike
) -> NDArray[np.float64]:
    """The stretch at each lead, between those that were learnt. It is 1 if none was."""
    own = (
        one for one in widths if one.checkpoint == checkpoint or (passengers and one.passengers == passengers)
    )
    points = sorted((one.lead_minutes, one.stretch) for one in own)
    if not points:
        return np.ones(np.shape(lead_minutes))
    leads, stretches = zip(*points, strict=True)
    return np.asarray(np.interp(np.asarray(lead_minutes, dtype=np.float64), leads, stretches))


def extremes_of(counts: NDArray[np.int32]) -> NDArray[np.int32]:
    """The least and the most in each row of draws."""
    return np.column_stack([counts.min(axis=1), counts.max(axis=1)])


def stretched(
    counts: NDArray[Any], mean: NDArray[np.float64], extremes: NDArray[Any], stretch: NDArray[np.float64]
) -> NDArray[np.int32]:
    """Move each row of counts away from its mean, but not past its extremes.

    The extremes keep a stretched count possible: never below zero, nor above the people there are.
    """
    moved = np.multiply(counts, stretch[:, None], dtype=np.float32)
    moved += ((1 - stretch) * mean).astype(np.float32)[:, None]
    whole = np.rint(moved, out=moved).astype(np.int32)
    np.maximum(whole, extremes[:, :1], out=whole)
    return np.asarray(np.minimum(whole, extremes[:, 1:], out=whole))
