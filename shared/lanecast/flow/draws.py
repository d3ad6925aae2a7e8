"""Random draws that follow from a name, so that a forecast moves only when its facts do.

Drawing fresh normals would be over half the cost of the simulation. Instead each passenger reads a stretch
of a fixed pool, starting where their seed points. Every stretch holds each rank once, in a shuffled order,
so a passenger's own distribution has almost no sampling noise, and two passengers are independent.
"""

from functools import lru_cache
from hashlib import blake2b
from math import gcd
from typing import Any, Final, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import special

MAX_DRAWS: Final = 100_000
_POOL_STARTS: Final = 1 << 16
_HAND: Final = 10


@lru_cache(maxsize=16_384)
def seed_of(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest())


def seeds_for(name: str, count: int) -> NDArray[np.uint64]:
    """Seeds for `count` people who have no ids. A longer list starts with the shorter one."""
    return np.random.PCG64(seed_of(name)).random_raw(count)


def normals(seeds: NDArray[np.uint64], count: int) -> NDArray[np.float32]:
    return _read("normal", seeds, count)


def exponentials(seeds: NDArray[np.uint64], count: int) -> NDArray[np.float32]:
    return _read("exponential", seeds, count)


def uniforms(seeds: NDArray[np.uint64], count: int) -> NDArray[np.float32]:
    return _read("uniform", seeds, count)


def choices(seeds: NDArray[np.uint64], count: int) -> NDArray[np.float32]:
    """Uniform too, and independent of `uniforms`."""
    return _read("choice", seeds, count)


@lru_cache(maxsize=1024)
def shuffled_ranks(name: str, count: int) -> NDArray[np.int32]:
    """Each path's rank in something that a whole flight shares. Using every rank once lowers the noise."""
    return np.random.default_rng(seed_of(name)).permutation(count).astype(np.int32)


@lru_cache(maxsize=1024)
def deal(name: str, draws: int, paths: int) -> NDArray[np.intp]:
    """Which of a flight's draws the paths take. Flights are dealt differently, so the paths all differ.

    It numbers hands of a few neighbouring draws, as those are much quicker to copy than single ones. No hand
    is dealt again until all have been, as only the first paths are published.
    """
    hand = gcd(draws, paths, _HAND)
    rounds = np.tile(np.arange(draws // hand), (-(-paths // draws), 1))
    return np.random.default_rng(seed_of(f"{name}/deal")).permuted(rounds, axis=1).ravel()[: paths // hand]


def dealt(counts: NDArray[Any], hands: NDArray[np.intp], paths: int) -> NDArray[Any]:
    """From steps by draws to steps by paths."""
    return counts.reshape(len(counts), -1, paths // len(hands)).take(hands, axis=1).reshape(-1, paths)


@lru_cache(maxsize=16)
def levels(count: int) -> NDArray[np.float64]:
    """The probability level of each rank."""
    return (np.arange(count, dtype=np.float64) + 0.5) / count


@lru_cache(maxsize=16)
def normal_scores(count: int) -> NDArray[np.float64]:
    """The standard normal score of each rank."""
    return np.asarray(special.ndtri(levels(count)))


_Law = Literal["normal", "exponential", "uniform", "choice"]


def _read(law: _Law, seeds: NDArray[np.uint64], count: int) -> NDArray[np.float32]:
    stretches = _stretches(law, count)
    starts = (seeds % _POOL_STARTS).astype(np.intp)
    # Each shuffle stands twice in a row, so that a stretch can start anywhere in it.
    return np.asarray(stretches[starts + starts // count * count])


@lru_cache(maxsize=12)
def _stretches(law: _Law, count: int) -> NDArray[np.float32]:
    if not 1 <= count <= MAX_DRAWS:
        raise ValueError(f"draws must be from 1 to {MAX_DRAWS}, not {count}")
    random = np.random.default_rng(seed_of(law))
    ranks = random.permuted(np.tile(np.arange(count), (-(-_POOL_STARTS // count), 1)), axis=1)
    pool = ((ranks + random.random(ranks.shape)) / count).clip(1e-7, 1 - 1e-7)
    if law == "normal":
        pool = special.ndtri(pool)
    elif law == "exponential":
        pool = -np.log(pool)
    return sliding_window_view(np.tile(pool.astype(np.float32), 2).ravel(), count)
