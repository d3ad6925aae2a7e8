"""Choosing the copula by pinball loss on peak-hour flow, as section 4.3 of the paper does."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import asin, pi
from typing import Final, Self, get_args

import numpy as np

from lanecast.connection.columns import Floats, Indices
from lanecast.connection.distributions import Distribution
from lanecast.connection.training.examples import Examples, Mask, Progress, quietly, spaced
from lanecast.flow.batch import count_quantiles, simulate_windows
from lanecast.flow.copulas import Copula, CopulaFamily
from lanecast.numerics.scoring import pinball_loss, within_band

COPULA_FAMILIES: Final[tuple[CopulaFamily, ...]] = get_args(CopulaFamily)
WINDOW_MINUTES: Final = 15
PEAK_PASSENGERS_PER_HOUR: Final = 200
_FEWEST_PEAK_WINDOWS: Final = 24
# The search is coarse first, and then looks to either side of the best so far.
_CORRELATIONS: Final = (0.0, 0.2, 0.4, 0.6, 0.8)
_FINER_STEPS: Final = (0.1, 0.05)
# The first family gives way only to one that is better by more than the draws could explain.
_CLEARLY_BETTER: Final = 0.995


@dataclass(frozen=True, slots=True)
class Forecasts:
    """Durations beside the distributions that a model gave them without having seen their days."""

    distributions: Sequence[Distribution]
    minutes: Floats
    starts: Floats
    groups: Indices
    days: Indices

    @classmethod
    def of(cls, examples: Examples, distributions: Sequence[Distribution]) -> Self:
        return cls(distributions, examples.minutes, examples.starts, examples.groups, examples.days)


@dataclass(frozen=True, slots=True)
class CopulaScore:
    copula: Copula
    pinball: float
    share_in_90_band: float


@dataclass(frozen=True, slots=True, kw_only=True)
class CopulaSearch:
    families: tuple[CopulaFamily, ...]
    most_days: int
    most_rows: int
    draws: int


QUICK: Final = CopulaSearch(families=("gaussian",), most_days=14, most_rows=70_000, draws=200)
THOROUGH: Final = CopulaSearch(families=COPULA_FAMILIES, most_days=30, most_rows=200_000, draws=500)


def copula_like(family: CopulaFamily, correlation: float) -> Copula:
    """The copula with the same Kendall's tau as a Gaussian of this correlation."""
    tau = 2 / pi * asin(correlation)
    parameters = {"gaussian": correlation, "gumbel": 1 / (1 - tau), "clayton": max(2 * tau / (1 - tau), 0.01)}
    return Copula(family=family, parameter=round(parameters[family], 2))


def peak_windows(days: Sequence[Indices]) -> Mask:
    """Of these days' windows, those that end an hour of more than 200 passengers.

    A quiet hub has no peak by Heathrow's measure, so there every window of an hour with anyone counts.
    """
    hour = np.ones(60 // WINDOW_MINUTES)
    hourly = np.concatenate([np.convolve(counts, hour)[: len(counts)] for counts in days])
    peak = hourly > PEAK_PASSENGERS_PER_HOUR
    return np.asarray(peak if peak.sum() >= _FEWEST_PEAK_WINDOWS else hourly > 0)


class FlowDay:
    """The rows that began on one day, and the flow that they really made."""

    def __init__(self, forecasts: Forecasts, day: int) -> None:
        rows = np.flatnonzero(forecasts.days == day)
        self._groups, self._starts = forecasts.groups[rows], forecasts.starts[rows]
        self._distributions = [forecasts.distributions[row] for row in rows.tolist()]
        self.first_minute, self.counts = window_counts(self._starts, forecasts.minutes[rows])

    def quantiles(self, copula: Copula, draws: int) -> Indices:
        paths = simulate_windows(
            self._groups,
            self._starts,
            self._distributions,
            copula,
            start_minutes=self.first_minute,
            window_minutes=WINDOW_MINUTES,
            windows=len(self.counts),
            draws=draws,
        )
        return count_quantiles(paths)


def window_counts(starts: Floats, minutes: Floats) -> tuple[float, Indices]:
    """When the first window opens, and how many durations end in each."""
    first_minute = float(starts.min() // WINDOW_MINUTES * WINDOW_MINUTES)
    ends = np.maximum(starts + minutes - first_minute, 0)
    return first_minute, np.bincount((ends // WINDOW_MINUTES).astype(np.intp))


def search_copulas(
    forecasts: Forecasts, search: CopulaSearch = QUICK, progress: Progress = quietly
) -> list[CopulaScore]:
    """Every candidate's score on the same windows, the chosen one first."""
    distinct = np.unique(forecasts.days)
    affordable = max(search.most_rows * len(distinct) // len(forecasts.days), 1)
    chosen = distinct[spaced(len(distinct), min(search.most_days, affordable))]
    days = [FlowDay(forecasts, day) for day in chosen.tolist()]
    scored = peak_windows([day.counts for day in days])
    actual = np.concatenate([day.counts for day in days])[scored]

    def score(copula: Copula) -> CopulaScore:
        quantiles = np.concatenate([day.quantiles(copula, search.draws) for day in days])[scored]
        inside = within_band(actual, quantiles[:, 0], quantiles[:, -1])
        return CopulaScore(copula, float(pinball_loss(actual, quantiles).mean()), float(inside.mean()))

    scores: list[CopulaScore] = []
    for family in search.families:
        progress(f"Trying {family} copulas on {len(actual):,} windows")
        tried = {value: score(copula_like(family, value)) for value in _CORRELATIONS}
        for step in _FINER_STEPS:
            _, best = min((one.pinball, value) for value, one in tried.items())
            nearby = [round(value, 2) for value in (best - step, best + step) if value > 0]
            tried |= {value: score(copula_like(family, value)) for value in nearby}
        scores += tried.values()
    first = search.families[0]
    return sorted(
        scores, key=lambda one: one.pinball * (_CLEARLY_BETTER if one.copula.family == first else 1)
    )
