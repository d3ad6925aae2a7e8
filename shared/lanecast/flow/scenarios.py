"""The ways that a flight may turn out. Given one of them, its passengers are independent.

A scenario is a value of the flight's copula factor, an on-chock error, and whether the scan feed's gaps hid
anyone. Times in this module are minutes after the flight's best known on-chock time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.connection.distributions import Distribution
from lanecast.flow.copulas import Copula, FactorForm, Floats, factor_form
from lanecast.flow.landing import Landing
from lanecast.flow.stragglers import STRAGGLER_SHARE, Stragglers, without_stragglers
from lanecast.flow.tables import ScoreTables

_FINE_SCORES: Final = np.linspace(-4, 4, 41)
_COARSE_SCORES: Final = np.linspace(-3.2, 3.2, 17)
_AROUND_A_SCAN_MINUTES: Final = np.array([[-0.5], [0.5]])
# A scan matched to the wrong flight must not decide the flight's factor alone.
_STRAY_SCAN_CHANCE: Final = 5e-4


class Walks:
    """The connection times of one flight, parted into the stragglers and those who keep up."""

    def __init__(self, distributions: Sequence[Distribution], copula: Copula) -> None:
        self.form: FactorForm = factor_form(copula)
        self.stragglers = Stragglers(distributions)
        self.keeping_up = tuple(map(without_stragglers, distributions))
        self.tables = ScoreTables(self.keeping_up)


@dataclass(frozen=True, slots=True)
class Scenarios:
    """Each array has one entry for each scenario."""

    walks: Walks
    factors: Floats
    errors: Floats
    """May have a single entry, shared by all."""
    blind: NDArray[np.bool_]
    weights: Floats

    def straggling(self, rows: NDArray[np.intp], minutes: Floats) -> Floats:
        """The stragglers' part of `coming_after`. Its last axis has an entry for each of `errors`."""
        return self.walks.stragglers.later_than(rows[..., None], minutes[..., None] - self.errors)

    def coming_after(self, rows: NDArray[np.intp], minutes: Floats) -> Floats:
        """The chance of reaching the desk after `minutes`, with a last axis added for the scenarios."""
        form, scores = (
            self.walks.form,
            self.walks.tables.scores(rows[..., None], minutes[..., None] - self.errors),
        )
        keeping_up = form.noise_above(form.latent(scores) - self.factors)
        return (1 - STRAGGLER_SHARE) * keeping_up + self.straggling(rows, minutes)

    def log_likelihoods(self, rows: NDArray[np.intp], minutes: Floats) -> Floats:
        """Of scans at these times, scans by scenarios."""
        before, after = self.coming_after(rows, minutes + _AROUND_A_SCAN_MINUTES)
        return np.asarray(np.log(before - after + _STRAY_SCAN_CHANCE))

    def weighted(self, weights: Floats) -> "Scenarios":
        return Scenarios(self.walks, self.factors, self.errors, self.blind, weights)

    def pick(self, numbers: NDArray[np.intp], weights: Floats) -> "Scenarios":
        errors = self.errors if len(self.errors) == 1 else self.errors[numbers]
        return Scenarios(self.walks, self.factors[numbers], errors, self.blind[numbers], weights)

    def with_outages(self, chance: float) -> "Scenarios":
        """Each scenario twice: with a desk that was quiet in the gaps, and with a feed that was down."""
        count = len(self.weights)
        weights = np.concatenate([self.weights * (1 - chance), self.weights * chance])
        doubled = self.pick(np.tile(np.arange(count), 2), weights)
        doubled.blind[count:] = True
        return doubled


def prior_scenarios(distributions: Sequence[Distribution], copula: Copula, landing: Landing) -> Scenarios:
    """Scenarios before any scan."""
    walks, exact = Walks(distributions, copula), landing.error_quantiles is None
    factor_scores, error_scores = (_FINE_SCORES, np.zeros(1)) if exact else (_COARSE_SCORES, _COARSE_SCORES)
    weights = np.exp(-(error_scores[:, None] ** 2 + factor_scores**2) / 2).ravel()
    errors = landing.errors(error_scores)
    return Scenarios(
        walks,
        np.tile(walks.form.factor(factor_scores), len(error_scores)),
        errors if exact else errors.repeat(len(factor_scores)),
        np.zeros(len(weights), dtype=np.bool_),
        weights / weights.sum(),
    )
