"""When one passenger will reach the desk, as a distribution on a grid of minutes.

It is worked out by quadrature, not taken from the simulation, so it carries no sampling noise.
Minutes in this module count from the flight's best known on-chock time.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lanecast.connection.distributions import Distribution
from lanecast.flow.copulas import Floats
from lanecast.flow.evidence import FlightEvidence
from lanecast.flow.landing import Landing
from lanecast.flow.tables import ScoreTables
from lanecast.numerics.quantiles import QUANTILE_LEVELS

_GRID: Final = np.linspace(0, 1, 48) ** 2.2
_FINE_GRID: Final = np.linspace(0, 1, 120) ** 2
_ERROR_SCORES: Final = np.linspace(-3.75, 3.75, 26)
_ERROR_WEIGHTS: Final = np.exp(-(_ERROR_SCORES**2) / 2) / np.exp(-(_ERROR_SCORES**2) / 2).sum()
_MOST_SCENARIOS: Final = 16
# Room past the usual reach of a distribution, for the last quantile of a straggler.
_STRAGGLER_REACH_MINUTES: Final = 60


class DeskTime(NamedTuple):
    quantiles: Floats
    last_minutes: float
    """Practically nobody comes later."""
    later_than: Callable[[Floats], Floats]
    """The chance of coming, and later. Someone who never comes is not late."""


def before_scans(distribution: Distribution, landing: Landing) -> DeskTime:
    return _with_error(distribution, landing.relative())


@lru_cache(maxsize=4096)
def _with_error(distribution: Distribution, landing: Landing) -> DeskTime:
    """On-chock error plus connection time. Many flights share a leaf and an error."""
    reach = _reach_minutes(distribution)
    if landing.error_quantiles is None:
        return DeskTime(
            distribution.quantile(QUANTILE_LEVELS), 2 * reach, lambda at: 1 - distribution.cdf(at)
        )
    errors = _errors(landing)
    minutes = errors[0] + (errors[-1] - errors[0] + reach) * _FINE_GRID
    scores = ScoreTables([distribution]).scores(np.zeros(1, dtype=np.intp), minutes[:, None] - errors)
    return _on_grid(minutes, np.einsum("me,e->m", special.ndtr(scores), _ERROR_WEIGHTS))


@lru_cache(maxsize=256)
def _errors(landing: Landing) -> Floats:
    return landing.errors(_ERROR_SCORES)


def not_yet_scanned(
    distributions: Sequence[Distribution], evidence: FlightEvidence, kinds: NDArray[np.intp]
) -> list[DeskTime]:
    """For each of these kinds. Quantiles are of a passenger who comes: later, or already and unseen."""
    scenarios, weights = evidence.likely_scenarios(_MOST_SCENARIOS)
    gaps = evidence.gaps if scenarios.blind.any() else []
    rows, earliest = evidence.rows[kinds], float(scenarios.errors.min())
    if evidence.scan_chances is None:
        earliest = max(gaps[0][0] if gaps else evidence.seen_until, earliest)
    latest_start = max(evidence.seen_until, float(scenarios.errors.max())) + _STRAGGLER_REACH_MINUTES
    reach = np.array([[_reach_minutes(distributions[row])] for row in rows])
    grids = earliest + (latest_start - earliest + reach) * _GRID
    later = scenarios.coming_after(rows[:, None], grids)

    def after(time: float) -> Floats:
        return np.asarray(np.minimum(later, scenarios.coming_after(rows[:, None], np.array(time))))

    unseen = later if earliest >= evidence.seen_until else after(evidence.seen_until)
    for start, end in gaps:
        unseen = unseen + (after(start) - after(end)) * scenarios.blind
    if evidence.scan_chances is not None:
        unseen = unseen + (1 - evidence.scan_chances[kinds, None, None]) * (later - unseen)
    chances = np.einsum("rms,rs->rm", unseen, weights[kinds])
    return list(map(_on_grid, grids, 1 - chances / chances[:, :1], chances[:, 0].clip(max=1)))


def _on_grid(minutes: Floats, cdf: Floats, comes: float = 1) -> DeskTime:
    later = comes * (1 - cdf)

    def later_than(at: Floats) -> Floats:
        return np.asarray(np.interp(at, minutes, later, left=comes, right=0))

    return DeskTime(np.interp(QUANTILE_LEVELS, cdf, minutes), float(minutes[-1]), later_than)


def _reach_minutes(distribution: Distribution) -> float:
    return distribution.mean_minutes + 7 * distribution.sd_minutes
