"""Some people stop on the way, however fast their flight is.

Under the copula alone, whoever is far behind their fellow passengers would be written off as a no-show. So
each distribution is parted into stragglers, who come an exponential wait after its mean whatever the flight
does, and the rest, whom the copula ties together. The two parts add up to the distribution again.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lanecast.connection.distributions import SHAPE_SCORES, Distribution, Shape
from lanecast.flow.copulas import Floats
from lanecast.flow.tables import unit_of

STRAGGLER_SHARE: Final = 0.15
_WAIT_SDS: Final = 1.4
_DEVIATIONS: Final = np.linspace(-5, 8, 1301)


class Stragglers:
    """Of the several distributions of one flight."""

    def __init__(self, distributions: Sequence[Distribution]) -> None:
        self._from_minutes = np.array([one.mean_minutes for one in distributions])
        self._wait_minutes = _WAIT_SDS * np.array([one.sd_minutes for one in distributions])

    def later_than(self, rows: NDArray[np.intp], minutes: Floats) -> Floats:
        """The chance of being a straggler who comes after `minutes`. The two arguments broadcast."""
        behind = np.maximum(minutes - self._from_minutes[rows], 0)
        return np.asarray(STRAGGLER_SHARE * np.exp(behind / -self._wait_minutes[rows]))

    def minutes_at(self, rows: NDArray[np.intp], chances: Floats) -> Floats:
        """The inverse of `later_than`."""
        waits = np.log(STRAGGLER_SHARE / chances) * self._wait_minutes.take(rows)
        return np.asarray(waits + self._from_minutes.take(rows))


@lru_cache(maxsize=4096)
def without_stragglers(distribution: Distribution) -> Distribution:
    """The rest. Its `mean_minutes` and `sd_minutes` only place and scale its shape."""
    shape = _shape_of_the_rest(unit_of(distribution))
    return Distribution(distribution.family, distribution.mean_minutes, distribution.sd_minutes, shape)


@lru_cache(maxsize=1024)
def _shape_of_the_rest(unit: Distribution) -> Shape:
    stragglers = -STRAGGLER_SHARE * np.expm1(-np.maximum(_DEVIATIONS, 0) / _WAIT_SDS)
    rest = np.maximum.accumulate(unit.cdf(1 + unit.sd_minutes * _DEVIATIONS) - stragglers)
    levels = special.ndtr(SHAPE_SCORES) * (1 - STRAGGLER_SHARE)
    return Shape(tuple(np.interp(levels, rest, _DEVIATIONS).tolist()))
