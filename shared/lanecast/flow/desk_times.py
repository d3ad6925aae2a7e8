"""When the passengers of a flight will reach the desk, as distributions on grids of minutes.

They are worked out by quadrature, not taken from the simulation, so they carry no sampling noise.
Minutes in this module count from the flight's best known on-chock time.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lanecast.connection.distributions import Distribution
from lanecast.flow import draws as seeded
from lanecast.flow.copulas import Floats
from lanecast.flow.evidence import FlightEvidence
from lanecast.flow.landing import Landing
from lanecast.flow.scenarios import Scenarios
from lanecast.flow.stragglers import Walks
from lanecast.flow.tables import ScoreTables, law_of
from lanecast.numerics.quantiles import QUANTILE_LEVELS

_GRID: Final = np.linspace(0, 1, 48) ** 2.2
_FINE_GRID: Final = np.linspace(0, 1, 120) ** 2
_FINEST_GRID: Final = np.linspace(0, 1, 600) ** 2
_LEVELS: Final = np.array(QUANTILE_LEVELS)
_ERROR_SCORES: Final = np.linspace(-3.75, 3.75, 26)
_ERROR_WEIGHTS: Final = np.exp(-(_ERROR_SCORES**2) / 2) / np.exp(-(_ERROR_SCORES**2) / 2).sum()
_MOST_SCENARIOS: Final = 16
_UNLIKELY_SCENARIO: Final = 1e-5
# Room past the usual reach of a distribution, for the last quantile of a straggler.
_STRAGGLER_REACH_MINUTES: Final = 60
# The kinds' grids are laid this far apart on one line, so that one interpolation serves them all.
_APART_MINUTES: Final = 2.0**20


class DeskTimes(NamedTuple):
    """A row for each kind of passenger."""

    quantiles: Floats
    minutes: Floats
    """Practically nobody comes after the last."""
    later: Floats
    """The chance of coming, and after `minutes`. Someone who never comes is not late."""

    def later_than(self, kinds: NDArray[np.intp], minutes: Floats) -> Floats:
        """The two arguments broadcast."""
        within = np.minimum(np.maximum(minutes, self.minutes[kinds, 0]), self.minutes[kinds, -1])
        line = self.minutes + _APART_MINUTES * np.arange(len(self.minutes))[:, None]
        return np.asarray(np.interp(within + _APART_MINUTES * kinds, line.ravel(), self.later.ravel()))


def before_scans(distributions: Sequence[Distribution], landing: Landing) -> DeskTimes:
    relative = landing.relative()
    return DeskTimes(*map(np.array, zip(*(_with_error(one, relative) for one in distributions), strict=True)))


@lru_cache(maxsize=2048)
def _with_error(distribution: Distribution, landing: Landing) -> tuple[Floats, Floats, Floats]:
    """One row, for on-chock error plus connection time. Many flights share a leaf and an error."""
    reach = _reach_minutes(distribution)
    if landing.error_quantiles is None:
        minutes = np.append(-1e-6, 2 * reach * _FINEST_GRID)
        quantiles, cdf = distribution.quantile(_LEVELS), distribution.cdf(minutes)
    else:
        errors = _errors(landing)
        minutes = errors[0] + (errors[-1] - errors[0] + reach) * _FINE_GRID
        tables = ScoreTables([law_of(distribution)])
        scores = tables.scores(np.zeros(1, dtype=np.intp), minutes[:, None] - errors)
        cdf = np.einsum("me,e->m", special.ndtr(scores), _ERROR_WEIGHTS)
        quantiles = np.interp(_LEVELS, cdf, minutes)
    cdf[-1] = 1
    return quantiles, minutes, 1 - cdf


@lru_cache(maxsize=256)
def _errors(landing: Landing) -> Floats:
    return landing.errors(_ERROR_SCORES)


def not_yet_scanned(evidence: FlightEvidence) -> DeskTimes:
    """Quantiles are of a passenger who comes: later, or already and unseen."""
    flight, rows = evidence.flight, evidence.rows.tolist()
    prior, zero, (scenarios, weights) = flight.prior, flight.zero_minutes, _likely_scenarios(evidence)
    walks, kinds = Walks([prior.walks[row] for row in rows], prior.form), np.arange(len(rows))[:, None, None]
    gaps = flight.gaps if flight.gaps and scenarios.blind.any() else ()
    seen_until, errors = evidence.seen_until_minutes - zero, scenarios.errors.tolist()
    earliest = min(errors)
    if evidence.scan_chances is None:
        earliest = max(gaps[0].start_minutes - zero if gaps else seen_until, earliest)
    room = max(seen_until, *errors) + _STRAGGLER_REACH_MINUTES - earliest
    spans = np.array([[room + _reach_minutes(prior.travellers.distributions[row])] for row in rows])
    grids = earliest + spans * _GRID
    later = walks.later_than(kinds, grids[..., None] - scenarios.errors, scenarios.factors)

    def after(time: float) -> Floats:
        return np.minimum(later, walks.later_than(kinds, time - scenarios.errors, scenarios.factors))

    unseen = later if earliest >= seen_until else after(seen_until)
    for gap in gaps:
        unseen = unseen + (after(gap.start_minutes - zero) - after(gap.end_minutes - zero)) * scenarios.blind
    if evidence.scan_chances is not None:
        unseen = unseen + (1 - evidence.scan_chances[:, None, None]) * (later - unseen)
    chances = np.einsum("rms,rs->rm", unseen, weights)
    shares = chances / chances[:, :1]
    quantiles = np.array([np.interp(_LEVELS, *pair) for pair in zip(1 - shares, grids, strict=True)])
    shares[:, -1] = 0
    return DeskTimes(quantiles, grids, shares * np.minimum(chances[:, :1], 1))


def _likely_scenarios(evidence: FlightEvidence) -> tuple[Scenarios, Floats]:
    """A few scenarios that stand for all, and each kind's weight on each."""
    weights = evidence.scenarios.weights
    if len(numbers := (weights > _UNLIKELY_SCENARIO).nonzero()[0]) > _MOST_SCENARIOS:
        picks = weights.cumsum()[:-1].searchsorted(seeded.levels(_MOST_SCENARIOS))
        weights = np.bincount(picks) / _MOST_SCENARIOS
        numbers = weights.nonzero()[0]
    scenarios = evidence.scenarios.pick(numbers, weights[numbers])
    return scenarios, scenarios.weights / evidence.unseen[:, numbers]


def _reach_minutes(distribution: Distribution) -> float:
    return distribution.mean_minutes + 7 * distribution.sd_minutes
