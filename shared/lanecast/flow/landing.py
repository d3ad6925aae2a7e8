"""When a flight will really be on chocks, given the best time known for it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Final

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from lanecast.flow.live import ERROR_LEVELS, MOST_ERROR_MINUTES, ChocksError
from lanecast.records.journeys import ChocksSource

LEAD_EDGES_MINUTES: Final = (180, 90, 45, 20, 0)
LONGEST_LEAD_MINUTES: Final = 360
"""Errors are learnt up to this far ahead."""

# The defaults are a judgement, not a fit: no bias, a longer late tail, and estimates that sharpen.
_SCHEDULE_ERROR: Final = (-40.0, -28.0, -16.0, -8.0, 0.0, 10.0, 25.0, 60.0, 120.0)
_ESTIMATE_SHAPE: Final = (-2.8, -2.0, -1.2, -0.6, 0.0, 0.7, 1.5, 3.0, 5.5)
_ESTIMATE_SCALE_MINUTES: Final[Mapping[ChocksSource, tuple[float, ...]]] = {
    "estimated_chocks": (9, 7, 5.5, 4, 3),
    "estimated_runway": (9.5, 7.5, 6, 5, 4),
    "actual_runway": (2.5, 2.5, 2.5, 2.5, 2.5),
}

_LEVEL_SCORES: Final = special.ndtri(ERROR_LEVELS)
_SCORES: Final = np.linspace(-4, 6, 201)
_HAZARDS: Final = -special.log_ndtr(-_SCORES)
_TAIL_FROM: Final = ERROR_LEVELS.index(0.975)
_TAIL_SCALE_MINUTES: Final = 10
_PRIOR_FLIGHTS: Final = 15


@dataclass(frozen=True, slots=True)
class Landing:
    """With no `error_quantiles`, the best time is taken as a fact."""

    best_minutes: float
    error_quantiles: tuple[float, ...] | None = None
    not_before_minutes: float | None = None
    earliest_minutes: float = field(init=False, compare=False)
    latest_minutes: float = field(init=False, compare=False)
    """A time that the flight is very unlikely to land after."""

    def __post_init__(self) -> None:
        errors, overdue = self.error_quantiles or (0,), self.not_before_minutes
        earliest = self.best_minutes + errors[0] if overdue is None else overdue
        latest = self.best_minutes + (errors[-1] if overdue is None else MOST_ERROR_MINUTES)
        object.__setattr__(self, "earliest_minutes", earliest)
        object.__setattr__(self, "latest_minutes", latest)

    def relative(self) -> "Landing":
        """Counted from the best time, so that flights with the same errors are equal."""
        overdue = self.not_before_minutes
        return Landing(0, self.error_quantiles, None if overdue is None else overdue - self.best_minutes)

    def errors(self, scores: ArrayLike) -> NDArray[np.float64]:
        """Actual minus best time, at the ranks of these normal scores."""
        if self.error_quantiles is None:
            return np.zeros(np.shape(scores))
        table = _error_table(self.error_quantiles)
        hazards = -special.log_ndtr(-np.asarray(scores, dtype=np.float64))
        if self.not_before_minutes is not None:
            hazards += np.interp(self.not_before_minutes - self.best_minutes, table, _HAZARDS)
        return np.asarray(np.minimum(np.interp(hazards, _HAZARDS, table), MOST_ERROR_MINUTES))


@lru_cache(maxsize=256)
def _error_table(quantiles: tuple[float, ...]) -> NDArray[np.float64]:
    """The quantiles, then a Lomax tail: the longer a flight is overdue, the longer it may yet take."""
    beyond = np.maximum(_HAZARDS + np.log1p(-ERROR_LEVELS[_TAIL_FROM]), 0)
    tail = np.where(beyond > 0, quantiles[_TAIL_FROM] + _TAIL_SCALE_MINUTES * np.expm1(beyond / 2), -np.inf)
    return np.asarray(np.maximum(np.interp(_SCORES, _LEVEL_SCORES, quantiles), tail) + 1e-6 * _SCORES)


def lead_band(lead_minutes: float) -> int:
    """The edge of the band that a lead falls in. An overdue flight stays in the last one."""
    return next((edge for edge in LEAD_EDGES_MINUTES if lead_minutes >= edge), LEAD_EDGES_MINUTES[-1])


def _default_error(source: ChocksSource, edge: int) -> tuple[float, ...]:
    if source == "scheduled":
        return _SCHEDULE_ERROR
    scale = _ESTIMATE_SCALE_MINUTES[source][LEAD_EDGES_MINUTES.index(edge)]
    return tuple(scale * unit for unit in _ESTIMATE_SHAPE)


class ChocksErrors:
    """Error quantiles by the kind of time and how far ahead it lies: learnt ones, else the defaults."""

    def __init__(self, learnt: Iterable[ChocksError]) -> None:
        sources: list[ChocksSource] = ["scheduled", *_ESTIMATE_SCALE_MINUTES]
        self._quantiles = {
            (source, float(edge)): _default_error(source, edge)
            for source in sources
            for edge in LEAD_EDGES_MINUTES
        } | {(error.source, error.min_lead_minutes): error.quantile_minutes for error in learnt}

    def quantiles(self, source: ChocksSource, lead_minutes: float) -> tuple[float, ...] | None:
        return None if source == "actual_chocks" else self._quantiles[source, lead_band(lead_minutes)]


def fit_chocks_error(source: ChocksSource, edge: int, flights: Sequence[Sequence[float]]) -> ChocksError:
    """Fit one band from each flight's errors while in it. A few flights only nudge the default.

    Every error counts alike. A flight that keeps slipping stays longer in a band, and is forecast as often.
    """
    return fit_counted_errors(source, edge, Counter(np.concatenate(flights).tolist()), flights=len(flights))


def fit_counted_errors(
    source: ChocksSource, edge: int, times: Mapping[Any, float], *, flights: float
) -> ChocksError:
    """The same, from how many `times` each error was made."""
    errors, counts = np.array(sorted(times.items())).T
    # Feeds give whole minutes. Taking each at the middle of its ties finds the quantiles between them.
    seen = np.interp(ERROR_LEVELS, (counts.cumsum() - counts / 2) / counts.sum(), errors)
    trust = flights / (flights + _PRIOR_FLIGHTS)
    blended = trust * seen + (1 - trust) * np.array(_default_error(source, edge))
    quantiles = blended.clip(-MOST_ERROR_MINUTES, MOST_ERROR_MINUTES).round(1)
    return ChocksError(source=source, min_lead_minutes=edge, quantile_minutes=tuple(quantiles.tolist()))
