"""Romero Calvo's decomposition: log counts are a line plus three cycles, each from what the last left."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Final, Self

import numpy as np

from lanecast.outlook.counts import Counts, Days, Floats, ratio, weekdays

_HOURS: Final = np.arange(24)
# An outlier is a factor of 20 from its like, which spares holidays, and far outside that hour's usual spread.
_OUTLIER_LOG: Final = 3.0
_OUTLIER_SPREADS: Final = 5.0
_FEWEST_ALIKE: Final = 3


def _of_date(days: Days, number: Callable[[date], int]) -> Days:
    return np.array([number(date.fromordinal(day)) for day in days])[:, None]


def _hour_of_week(days: Days) -> Days:
    return weekdays(days)[:, None] * 24 + _HOURS


def _day_of_numbered_week(days: Days) -> Days:
    return np.repeat(_of_date(days, lambda day: (day.isocalendar().week - 1) * 7 + day.weekday()), 24, axis=1)


def _hour_of_date(days: Days) -> Days:
    return _of_date(days, lambda day: (day.month - 1) * 31 + day.day - 1) * 24 + _HOURS


CYCLES: Final = {
    "Hour of the week": (_hour_of_week, 7 * 24),
    "Week of the year and weekday": (_day_of_numbered_week, 53 * 7),
    "Month, day and hour": (_hour_of_date, 12 * 31 * 24),
}


@dataclass(frozen=True)
class Decomposition:
    """`logs` are the repaired log counts, and `repaired` marks the outliers among them."""

    logs: Counts
    repaired: np.ndarray
    line: np.polynomial.Polynomial
    effects: dict[str, Floats]

    @classmethod
    def fit(cls, history: Counts) -> Self:
        # An empty hour counts as one arrival, so that it has a logarithm.
        logs, repaired = _repair(history.days, np.log(np.maximum(history.values, 1)))
        known, times = ~np.isnan(logs), _times(history.days)
        line = np.polynomial.Polynomial.fit(times[known], logs[known], 1)
        left, effects = logs[known] - line(times[known]), {}
        for name, (place_in, size) in CYCLES.items():
            places = place_in(history.days)[known]
            # A place that history never reached has no effect. Least squares has already centred `left`.
            effect = ratio(
                np.bincount(places, left, size) * 1.0, np.bincount(places, minlength=size) * 1.0, np.nan
            )
            if place_in is _hour_of_week:
                effect = _with_closed_hours(effect, closed=-logs[known].mean())
            effects[name] = np.nan_to_num(effect)
            left = left - effects[name][places]
        return cls(Counts(history.days, logs), repaired, line, effects)

    def trend(self, days: Days) -> Floats:
        return np.asarray(self.line(_times(days)))

    def cycles(self, days: Days) -> dict[str, Floats]:
        return {name: self.effects[name][place_in(days)] for name, (place_in, _) in CYCLES.items()}

    def residual(self) -> Floats:
        return self.logs.values - self._log_fit(self.logs.days)

    def predict(self, days: Days) -> Floats:
        return np.exp(self._log_fit(days))

    def _log_fit(self, days: Days) -> Floats:
        return self.trend(days) + sum(self.cycles(days).values())


def _times(days: Days) -> Floats:
    return np.asarray(days[:, None] + _HOURS / 24)


def _with_closed_hours(effect: Floats, *, closed: float) -> Floats:
    """An hour of the week with no count is like that hour on other days, or else closed."""
    week = effect.reshape(7, 24)
    usual = ratio(np.nansum(week, axis=0), (~np.isnan(week)).sum(axis=0), closed)
    return np.where(np.isnan(week), usual, week).ravel()


def _repair(days: Days, logs: Floats) -> tuple[Floats, np.ndarray]:
    """Replace each outlier by the mean of the rest at that weekday and hour in its month."""
    groups = _of_date(days, lambda day: (day.year * 12 + day.month) * 7 + day.weekday())[:, 0]
    _, group_of = np.unique(groups, return_inverse=True)
    week_of = _of_date(days, lambda day: (day.day - 1) // 7)[:, 0]
    table = np.full((group_of.max() + 1, 5, 24), np.nan)
    table[group_of, week_of] = logs
    alike = np.ma.masked_invalid(table)
    distance = np.ma.abs(alike - np.ma.median(alike, axis=1, keepdims=True))  # type: ignore[no-untyped-call]
    spread = 1.4826 * np.ma.median(distance.reshape(-1, 24), axis=0)  # type: ignore[no-untyped-call]
    far = (distance > np.ma.maximum(_OUTLIER_LOG, _OUTLIER_SPREADS * spread)).filled(False)
    rest = np.ma.masked_where(far, alike)
    far &= rest.count(axis=1, keepdims=True) >= _FEWEST_ALIKE
    repaired = np.where(far, rest.mean(axis=1, keepdims=True).filled(np.nan), table)
    return repaired[group_of, week_of], far[group_of, week_of]
