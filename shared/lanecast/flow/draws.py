"""Random draws that follow from a name, so that a forecast moves only when its facts do.

Drawing fresh normals would be over half the cost of the simulation. Instead each passenger reads a stretch
of a fixed pool, starting where their seed points. In any one path two passengers hold different numbers of
the pool, so they are independent.
"""

from functools import cache, lru_cache
from hashlib import blake2b
from typing import Final, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import special

MAX_DRAWS: Final = 100_000
_POOL_STARTS: Final = 1 << 19


@lru_cache(maxsize=16_384)
def seed_of(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest())


def seeds_for(name: str, count: int) -> NDArray[np.uint64]:
    """Seeds for `count` people who have no ids. A longer list starts with the shorter one."""
    return np.random.PCG64(seed_of(name)).random_raw(count)


def normals(seeds: NDArray[np.uint64], count: int) -> NDArray[np.float32]:
    return _stretches("normal", count)[seeds % _POOL_STARTS]


def exponentials(seeds: NDArray[np.uint64], count: int) -> NDArray[np.float32]:
    return _stretches("exponential", count)[seeds % _POOL_STARTS]


def uniforms(seeds: NDArray[np.uint64], count: int) -> NDArray[np.float32]:
    return _stretches("uniform", count)[seeds % _POOL_STARTS]


@lru_cache(maxsize=1024)
def shuffled_ranks(name: str, count: int) -> NDArray[np.int32]:
    """Each path's rank in something that a whole flight shares. Using every rank once lowers the noise."""
    return np.random.default_rng(seed_of(name)).permutation(count).astype(np.int32)


@lru_cache(maxsize=16)
def levels(count: int) -> NDArray[np.float64]:
    """The probability level of each rank."""
    return (np.arange(count, dtype=np.float64) + 0.5) / count


@lru_cache(maxsize=16)
def normal_scores(count: int) -> NDArray[np.float64]:
    """The standard normal score of each rank."""
    return np.asarray(special.ndtri(levels(count)))


_Law = Literal["normal", "exponential", "uniform"]


@lru_cache(maxsize=32)
def _stretches(law: _Law, count: int) -> NDArray[np.float32]:
    if not 1 <= count <= MAX_DRAWS:
        raise ValueError(f"draws must be from 1 to {MAX_DRAWS}, not {count}")
    return sliding_window_view(_pool(law), count)


@cache
def _pool(law: _Law) -> NDArray[np.float32]:
    ranks = shuffled_ranks.__wrapped__(law, _POOL_STARTS + MAX_DRAWS)
    pool = (ranks + 0.5) / len(ranks)
    if law == "normal":
        pool = special.ndtri(pool)
    elif law == "exponential":
        pool = -np.log(pool)
    return pool.astype(np.float32)
