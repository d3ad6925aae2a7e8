"""Common random numbers for the queue simulation.

They belong to the time of day and the path, not to the tick or the lanes tried. So two plans are compared
on the same luck, and the figures move only when the forecast does.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, pdtr

Floats = NDArray[np.float32]

# A prime number of steps, longer than a day, so that no hour gets the same luck every day.
_POOL_STEPS = 587


@dataclass(frozen=True, slots=True)
class Draws:
    """Each array is steps by paths, and each row holds every stratum of its distribution once."""

    service_rank: NDArray[np.int16]
    normal: Floats
    exponential: Floats
    uniform: Floats


def draws_for(first_step: int, steps: int, paths: int) -> Draws:
    pool, first = _pool(paths), first_step % _POOL_STEPS
    wraps = first + steps > _POOL_STEPS
    rows = np.arange(first, first + steps) % _POOL_STEPS if wraps else slice(first, first + steps)
    return Draws(pool.service_rank[rows], pool.normal[rows], pool.exponential[rows], pool.uniform[rows])


def draws_at(step: int, paths: int) -> Draws:
    """The rows of one step."""
    pool, row = _pool(paths), step % _POOL_STEPS
    return Draws(pool.service_rank[row], pool.normal[row], pool.exponential[row], pool.uniform[row])


@lru_cache(maxsize=2)
def _pool(paths: int) -> Draws:
    ranks = np.broadcast_to(np.arange(paths, dtype=np.int16), (4, _POOL_STEPS, paths))
    service, *others = np.random.default_rng(0).permuted(ranks, axis=2)
    levels = (np.arange(paths) + 0.5) / paths
    strata = ndtri(levels), -np.log(levels), levels
    drawn = (each.astype(np.float32)[rank] for each, rank in zip(strata, others, strict=True))
    return Draws(service.copy(), *drawn)


@lru_cache(maxsize=4096)
def poisson_strata(mean: float, paths: int) -> Floats:
    """A Poisson count at each of `paths` evenly spaced levels."""
    reach = 6 * mean**0.5 + 6
    counts = np.arange(max(0, int(mean - reach)), int(mean + reach))
    levels = (np.arange(paths) + 0.5) / paths
    return np.asarray(counts[np.searchsorted(pdtr(counts, mean), levels)], dtype=np.float32)
