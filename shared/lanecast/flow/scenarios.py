"""The ways that a flight may turn out. Given one of them, its passengers are independent.

A scenario is a value of the flight's copula factor, an on-chock error, and whether the scan feed's gaps hid
anyone.
"""

from functools import lru_cache
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.flow.copulas import FactorForm, Floats
from lanecast.flow.landing import Landing

_FINE_SCORES: Final = np.linspace(-4, 4, 41)
_COARSE_SCORES: Final = np.linspace(-3.2, 3.2, 17)


class Scenarios(NamedTuple):
    """Each array has one entry for each scenario."""

    factors: Floats
    errors: Floats
    """Minutes after the best known on-chock time. May have a single entry, shared by all."""
    blind: NDArray[np.bool_]
    weights: Floats

    def pick(self, numbers: NDArray[np.intp], weights: Floats) -> "Scenarios":
        errors = self.errors if len(self.errors) == 1 else self.errors[numbers]
        return Scenarios(self.factors[numbers], errors, self.blind[numbers], weights)

    def with_outages(self, chance: float) -> "Scenarios":
        """Each scenario twice: with a desk that was quiet in the gaps, and with a feed that was down."""
        count = len(self.weights)
        weights = np.concatenate([self.weights * (1 - chance), self.weights * chance])
        doubled = self.pick(np.arange(2 * count) % count, weights)
        doubled.blind[count:] = True
        return doubled


@lru_cache(maxsize=256)
def prior_scenarios(form: FactorForm, landing: Landing) -> Scenarios:
    """Scenarios before any scan. Flights share them if `landing` is relative."""
    exact = landing.error_quantiles is None
    factor_scores, error_scores = (_FINE_SCORES, np.zeros(1)) if exact else (_COARSE_SCORES, _COARSE_SCORES)
    weights = np.exp(-(error_scores[:, None] ** 2 + factor_scores**2) / 2).ravel()
    errors = landing.errors(error_scores)
    return Scenarios(
        np.tile(form.factor(factor_scores), len(error_scores)),
        errors if exact else errors.repeat(len(factor_scores)),
        np.zeros(len(weights), dtype=np.bool_),
        weights / weights.sum(),
    )
