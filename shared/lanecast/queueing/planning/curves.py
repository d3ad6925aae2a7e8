"""Curves of cumulative people. Each array is times by paths, and is read in straight lines between times."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Curves = NDArray[np.floating[Any]]


def read_at(times: ArrayLike, known_times: NDArray[np.float64], curves: Curves) -> NDArray[Any]:
    """Each path's value at `times`. Beyond either end it stays as it is there."""
    position = np.interp(np.asarray(times), known_times, np.arange(len(known_times)))
    row = np.minimum(position.astype(np.intp), len(known_times) - 2)
    part = (position - row).astype(curves.dtype)[..., None]
    before = curves[row]
    return np.asarray(before + part * (curves[row + 1] - before))


def accumulate(operation: np.ufunc, curves: NDArray[Any]) -> None:
    """`operation.accumulate` down each path, in place. Doubling the reach is much quicker on few rows."""
    reach = 1
    while reach < len(curves):
        curves[reach:] = operation(curves[reach:], curves[:-reach])
        reach *= 2


def read_each(x: Curves, known_x: Curves, known_y: Curves) -> NDArray[np.float64]:
    """`np.interp` down each path, for `x` within the range of that path's `known_x`."""
    # Lifting each path above the one before lets one interpolation serve them all.
    lifts = (float(known_x[-1].max()) - float(known_x[0].min()) + 1) * np.arange(x.shape[1])[:, None]
    return np.interp(x.T + lifts, (known_x.T + lifts).ravel(), known_y.T.ravel()).T
