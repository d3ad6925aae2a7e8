"""Choosing the copula by pinball loss on peak-hour flow, as section 4.3 of the paper does."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import asin, pi
from typing import Final

import numpy as np

from lanecast.connection.columns import Floats, Indices
from lanecast.connection.distributions import Distribution
from lanecast.connection.training.examples import Mask, Progress, quietly, spaced
from lanecast.flow.batch import count_quantiles, simulate_windows
from lanecast.flow.copulas import Copula, CopulaFamily
from lanecast.scoring import pinball_loss, within_band

WINDOW_MINUTES: Final = 15
PEAK_PASSENGERS_PER_HOUR: Final = 200
_FEWEST_PEAK_WINDOWS: Final = 24


@dataclass(frozen=True, slots=True)
class Forecasts:
    """Durations beside the distributions that a model gave them without having seen their days."""

    distributions: Sequence[Distribution]
    minutes: Floats
    starts: Floats
    groups: Indices
    days: Indices


@dataclass(frozen=True, slots=True)
class CopulaScore:
    copula: Copula
    pinball: float
    share_in_90_band: float


@dataclass(frozen=True, slots=True, kw_only=True)
class CopulaSearch:
    families: tuple[CopulaFamily, ...]
    correlations: tuple[float, ...]
    most_days: int
    most_rows: int
    draws: int


QUICK: Final = CopulaSearch(
    families=("gaussian",), correlations=(0, 0.15, 0.3, 0.5, 0.7), most_days=14, most_rows=70_000, draws=200
)
THOROUGH: Final = CopulaSearch(
    families=("gaussian", "gumbel", "clayton"),
    correlations=tuple(step / 10 for step in range(10)),
    most_days=30,
    most_rows=200_000,
    draws=500,
)


def copula_like(family: CopulaFamily, correlation: float) -> Copula:
    """The copula with the same Kendall's tau as a Gaussian of this correlation."""
    tau = 2 / pi * asin(correlation)
    parameters = {"gaussian": correlation, "gumbel": 1 / (1 - tau), "clayton": max(2 * tau / (1 - tau), 0.01)}
    return Copula(family=family, parameter=round(parameters[family], 2))


def peak_windows(counts: Indices) -> Mask:
    """The windows that end an hour of more than 200 passengers."""
    hourly = np.convolve(counts, np.ones(60 // WINDOW_MINUTES))[: len(counts)]
    return np.asarray(hourly > PEAK_PASSENGERS_PER_HOUR)


class _Day:
    """One day's rows, and the flow that they really made."""

    def __init__(self, forecasts: Forecasts, rows: Indices) -> None:
        self._groups, self._starts = forecasts.groups[rows], forecasts.starts[rows]
        self._distributions = [forecasts.distributions[row] for row in rows.tolist()]
        self._first_minute = float(self._starts.min() // WINDOW_MINUTES * WINDOW_MINUTES)
        ends = self._starts + forecasts.minutes[rows] - self._first_minute
        self.counts = np.bincount((np.maximum(ends, 0) // WINDOW_MINUTES).astype(np.intp))

    def quantiles(self, copula: Copula, draws: int) -> Indices:
        paths = simulate_windows(
            self._groups,
            self._starts,
            self._distributions,
            copula,
            start_minutes=self._first_minute,
            window_minutes=WINDOW_MINUTES,
            windows=len(self.counts),
            draws=draws,
        )
        return count_quantiles(paths)


def search_copulas(
    forecasts: Forecasts, search: CopulaSearch = QUICK, progress: Progress = quietly
) -> list[CopulaScore]:
    """Every candidate's score on the same windows, the best first."""
    distinct = np.unique(forecasts.days)
    affordable = max(search.most_rows * len(distinct) // len(forecasts.days), 1)
    chosen = distinct[spaced(len(distinct), min(search.most_days, affordable))]
    days = [_Day(forecasts, np.flatnonzero(forecasts.days == day)) for day in chosen]
    actual = np.concatenate([day.counts for day in days])
    scored = np.concatenate([peak_windows(day.counts) for day in days])
    if scored.sum() < _FEWEST_PEAK_WINDOWS:
        # A quiet hub has no peak by Heathrow's measure.
        scored = np.ones_like(scored)
    candidates = [copula_like(family, value) for family in search.families for value in search.correlations]
    scores = []
    for number, copula in enumerate(candidates, 1):
        progress(f"Trying copula {number} of {len(candidates)}: {copula.family} {copula.parameter:g}")
        quantiles = np.concatenate([day.quantiles(copula, search.draws) for day in days])[scored]
        inside = within_band(actual[scored], quantiles[:, 0], quantiles[:, -1])
        loss = pinball_loss(actual[scored], quantiles)
        scores.append(CopulaScore(copula, float(loss.mean()), float(inside.mean())))
    return sorted(scores, key=lambda score: score.pinball)
