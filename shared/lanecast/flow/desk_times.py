"""When one passenger will reach the desk, and the chance that it is after a deadline.

These are worked out by quadrature, not taken from the simulation, so they carry no sampling noise.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lanecast.connection.distributions import Distribution
from lanecast.flow.copulas import Floats
from lanecast.flow.evidence import FlightEvidence
from lanecast.flow.landing import Landing
from lanecast.flow.tables import ScoreTables
from lanecast.numerics.quantiles import QUANTILE_LEVELS

_GRID: Final = np.linspace(0, 1, 72) ** 1.7
_FINE_GRID: Final = np.linspace(0, 1, 200) ** 1.7
_ERROR_SCORES: Final = np.linspace(-4, 4, 41)
_MOST_SCENARIOS: Final = 48
# Room past the usual reach of a distribution, for the last quantile of a straggler.
_STRAGGLER_REACH_MINUTES: Final = 60


@dataclass(frozen=True, slots=True)
class DeskTimes:
    """Forecasts for several parties, in minutes after the best known on-chock time."""

    quantiles: Floats
    """Parties by quantile levels."""
    late: Floats
    """The chance of being after each deadline, in the shape of the deadlines."""


def certain_landing(
    distributions: Sequence[Distribution], rows: NDArray[np.intp], deadlines: Floats
) -> DeskTimes:
    """Party `i` follows `distributions[rows[i]]`, and row `i` of `deadlines` is theirs."""
    quantiles = np.array([one.quantile(QUANTILE_LEVELS) for one in distributions])
    late = np.empty(deadlines.shape)
    for row, distribution in enumerate(distributions):
        late[rows == row] = 1 - distribution.cdf(deadlines[rows == row])
    return DeskTimes(quantiles[rows], late)


def uncertain_landing(
    distributions: Sequence[Distribution], rows: NDArray[np.intp], deadlines: Floats, landing: Landing
) -> DeskTimes:
    overdue = landing.not_before_minutes
    relative = Landing(
        0, landing.error_quantiles, None if overdue is None else overdue - landing.best_minutes
    )
    quantiles, late = np.empty((len(rows), len(QUANTILE_LEVELS))), np.empty(deadlines.shape)
    for row in np.unique(rows):
        minutes, cdf = _sum_with_error(distributions[row], relative)
        quantiles[alike := rows == row] = np.interp(QUANTILE_LEVELS, cdf, minutes)
        late[alike] = 1 - np.interp(deadlines[alike], minutes, cdf, left=0, right=1)
    return DeskTimes(quantiles, late)


@lru_cache(maxsize=4096)
def _sum_with_error(distribution: Distribution, landing: Landing) -> tuple[Floats, Floats]:
    """The CDF of on-chock error plus connection time. Many flights share a leaf and an error."""
    errors = landing.errors(_ERROR_SCORES)
    minutes = errors[0] + (errors[-1] - errors[0] + _reach_minutes(distribution)) * _FINE_GRID
    scores = ScoreTables([distribution]).scores(np.zeros(1, dtype=np.intp), minutes[:, None] - errors)
    return minutes, np.average(special.ndtr(scores), axis=1, weights=np.exp(-(_ERROR_SCORES**2) / 2))


def _reach_minutes(distribution: Distribution) -> float:
    return distribution.mean_minutes + 7 * distribution.sd_minutes


def not_yet_scanned(
    distributions: Sequence[Distribution], rows: NDArray[np.intp], deadlines: Floats, evidence: FlightEvidence
) -> DeskTimes:
    """Given that the passenger does come: either later, or already, during a gap in the feed."""
    scenarios, weights = evidence.likely_scenarios(_MOST_SCENARIOS)
    gaps = evidence.gaps if scenarios.blind.any() else []

    def unseen_after(rows: NDArray[np.intp], minutes: Floats) -> Floats:
        def after(time: float) -> Floats:
            return scenarios.coming_after(rows[:, None], np.maximum(minutes, time))

        chance = after(evidence.seen_until)
        for start, end in gaps:
            chance += (after(start) - after(end)) * scenarios.blind
        return np.asarray(np.einsum("rms,rs->rm", chance, weights[rows]))

    earliest = max(gaps[0][0] if gaps else evidence.seen_until, float(scenarios.errors.min()))
    at_all = unseen_after(np.arange(len(distributions)), np.full((1, 1), earliest))
    return _read_off(
        lambda rows, minutes: unseen_after(rows, minutes) / at_all[rows],
        distributions,
        rows,
        deadlines,
        earliest,
        max(evidence.seen_until, float(scenarios.errors.max())) + _STRAGGLER_REACH_MINUTES,
    )


def _read_off(
    later_than: Callable[[NDArray[np.intp], Floats], Floats],
    distributions: Sequence[Distribution],
    rows: NDArray[np.intp],
    deadlines: Floats,
    earliest: float,
    latest_start: float,
) -> DeskTimes:
    used, positions = np.unique(rows, return_inverse=True)
    reach = np.array([[_reach_minutes(distributions[row])] for row in used])
    grids = earliest + (latest_start - earliest + reach) * _GRID
    cdfs = 1 - later_than(used, grids)
    quantiles = np.array([np.interp(QUANTILE_LEVELS, *pair) for pair in zip(cdfs, grids, strict=True)])
    # Most deadlines are hours away, past anyone's reach.
    late, near = np.zeros(deadlines.shape), deadlines.min(axis=1) < grids[positions, -1]
    if near.any():
        late[near] = later_than(rows[near], deadlines[near]).clip(0, 1)
    return DeskTimes(quantiles[positions], late)
