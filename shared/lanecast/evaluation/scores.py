"""A table of quantile forecasts' scores, with a paired test of each method against one of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final

import numpy as np
from scipy import stats

from lanecast.connection.columns import Floats, Indices
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.numerics.scoring import pinball_loss, within_band

AVERAGE: Final = "average"
SIGNIFICANCE_LEVEL: Final = 0.001
FEWEST_DAYS_TO_TEST: Final = 3


@dataclass(frozen=True, slots=True)
class Score:
    """`pinball` and `p_values` are keyed by quantile, and by "average"."""

    method: str
    mean_absolute_error: float
    pinball: dict[str, float]
    share_in_50_band: float
    share_in_90_band: float
    # For the difference from the reference method. None for that method itself, or with too few days.
    p_values: dict[str, float | None]


def score_methods(
    actual: Floats, quantiles: Mapping[str, Floats], days: Indices, *, reference: str
) -> list[Score]:
    """Score each method's five quantiles of the same outcomes. The point forecast is the median."""
    reference_losses = _losses(actual, quantiles[reference])
    scores = []
    for method, forecast in quantiles.items():
        losses = _losses(actual, forecast)
        scores.append(
            Score(
                method=method,
                mean_absolute_error=float(np.abs(actual - forecast[:, 2]).mean()),
                pinball={key: float(loss.mean()) for key, loss in losses.items()},
                share_in_50_band=float(within_band(actual, forecast[:, 1], forecast[:, 3]).mean()),
                share_in_90_band=float(within_band(actual, forecast[:, 0], forecast[:, 4]).mean()),
                p_values={
                    key: None if method == reference else paired_p_value(loss - reference_losses[key], days)
                    for key, loss in losses.items()
                },
            )
        )
    return scores


def _losses(actual: Floats, quantiles: Floats) -> dict[str, Floats]:
    losses = pinball_loss(actual, quantiles)
    return {**dict(zip(QUANTILE_KEYS, losses.T, strict=True)), AVERAGE: losses.mean(axis=1)}


def paired_p_value(differences: Floats, days: Indices) -> float | None:
    """Two-sided, for a mean difference of zero, with errors clustered by day.

    Rows of one day share flights and weather. Taken as independent, they make any difference significant.
    """
    _, places = np.unique(days, return_inverse=True)
    count, mean = int(places.max()) + 1, float(differences.mean())
    if count < FEWEST_DAYS_TO_TEST:
        return None
    totals = np.bincount(places, differences - mean)
    error = float(np.square(totals).sum() * count / (count - 1)) ** 0.5 / len(differences)
    if not error:
        return float(mean == 0)
    return float(2 * stats.t.sf(abs(mean) / error, count - 1))
