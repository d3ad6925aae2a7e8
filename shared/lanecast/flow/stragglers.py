"""Some people stop on the way, however fast their flight is.

Under the copula alone, whoever is far behind their fellow passengers would be written off as a no-show. So
each distribution is parted into stragglers, who come an exponential wait after its mean whatever the flight
does, and the rest, whom the copula ties together. The two parts add up to the distribution again.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lanecast.connection.distributions import SHAPE_SCORES, Distribution, Shape
from lanecast.flow.copulas import FactorForm, Floats
from lanecast.flow.tables import Law, ScoreTables, law_of, unit_of

STRAGGLER_SHARE: Final = 0.15
_WAIT_SDS: Final = 1.4
_DEVIATIONS: Final = np.linspace(-5, 8, 1301)


class Walk(NamedTuple):
    """One distribution, parted."""

    keeping_up: Law
    wait_minutes: float
    """The stragglers' mean wait."""


@lru_cache(maxsize=4096)
def walk_of(distribution: Distribution) -> Walk:
    # The mean and deviation only place and scale the shape of the rest.
    rest = replace(distribution, shape=_shape_of_the_rest(unit_of(distribution)))
    return Walk(law_of(rest), _WAIT_SDS * distribution.sd_minutes)


class Walks:
    """Several distributions at once. In each method, `rows` numbers them and broadcasts with the rest."""

    def __init__(self, walks: Sequence[Walk], form: FactorForm) -> None:
        self.form, self.keeping_up = form, [one.keeping_up for one in walks]
        self._from_minutes = np.array([one.mean_minutes for one in self.keeping_up])
        self._wait_minutes = np.array([one.wait_minutes for one in walks])

    @cached_property
    def _tables(self) -> ScoreTables:
        return ScoreTables(self.keeping_up)

    def later_than(self, rows: NDArray[np.intp], minutes: Floats, factors: Floats) -> Floats:
        """The chance of coming more than `minutes` after on-chocks, given the flight's factor."""
        later = self.form.noise_above(self.form.latent(self._tables.scores(rows, minutes)) - factors)
        later *= 1 - STRAGGLER_SHARE
        later += self.straggling(rows, minutes)
        return later

    def straggling(self, rows: NDArray[np.intp], minutes: Floats) -> Floats:
        """The stragglers' part of that chance."""
        ahead = np.minimum(self._from_minutes[rows] - minutes, 0)
        return np.asarray(STRAGGLER_SHARE * np.exp(ahead / self._wait_minutes[rows]))

    def straggled_minutes(self, rows: NDArray[np.intp], chances: NDArray[np.float32]) -> NDArray[np.float32]:
        """The inverse of `straggling`."""
        waits = np.log(STRAGGLER_SHARE / chances) * self._wait_minutes.astype(np.float32).take(rows)
        return np.asarray(waits + self._from_minutes.astype(np.float32).take(rows))


@lru_cache(maxsize=1024)
def _shape_of_the_rest(unit: Distribution) -> Shape:
    stragglers = -STRAGGLER_SHARE * np.expm1(-np.maximum(_DEVIATIONS, 0) / _WAIT_SDS)
    rest = np.maximum.accumulate(unit.cdf(1 + unit.sd_minutes * _DEVIATIONS) - stragglers)
    levels = special.ndtr(SHAPE_SCORES) * (1 - STRAGGLER_SHARE)
    return Shape(tuple(np.interp(levels, rest, _DEVIATIONS).tolist()))
