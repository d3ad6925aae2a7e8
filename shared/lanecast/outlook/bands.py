"""Quantiles for any method, from the errors that it made from earlier origins of the same series.

Errors are taken between square roots, where counts vary about evenly and an empty hour is no special case.
"""

from collections.abc import Callable, Sequence
from typing import Final, NamedTuple

import numpy as np
from scipy.special import ndtri

from lanecast.outlook.calendar import Calendar
from lanecast.outlook.counts import Counts, Days, Floats, ratio, weekdays
from lanecast.outlook.level import likeness, running_level

MeanForecast = Callable[[Counts, Days], Floats]
"""The mean for each hour of some days, given the history before them."""

_ORIGINS: Final = 10
_LONGEST_STEP_DAYS: Final = 37
_FEWEST_DAYS: Final = 7
_TRIAL_DAYS: Final = 98
_SPREAD_DAYS: Final = 56
_LEAD_EDGES_DAYS: Final = (8, 22, 50)
_HOLIDAY_EDGES_DAYS: Final = (-4, -1, 0)
_BUSY_EDGES: Final = (0.1, 0.5, 1.2)
# Some seasons are harder, as when timetables change, so errors at the same time of year count for more.
_SEASON_WEIGHT: Final = 3
_SEASON_REACH_DAYS: Final = 10
# A group of few hours leans on all the hours, as if it had so many more.
_SCALE_PRIOR_HOURS: Final = 48
_QUANTILE_PRIOR_HOURS: Final = 1000
# A trial that met a reopening errs by hundreds of its tiny spreads, which says nothing of an ordinary hour.
_WIDEST_SPREADS: Final = 8
# What trials cannot show. A few days understate the spread, the level drifts, and holidays surprise.
_SHORT_HISTORY_DAYS: Final = 5
_DRIFT_IN_A_WEEK: Final = 0.04
_UNSEEN_HOLIDAY: Final = 0.2


class _Hours(NamedTuple):
    """What is known of each forecast hour at its origin. The last two are numbers of groups."""

    spread: Floats
    lead_days: Days
    holiday: Days
    busy: Days


def calibrated_quantiles(
    method: MeanForecast,
    history: Counts,
    days: Days,
    mean: Floats,
    calendar: Calendar,
    levels: Sequence[float],
) -> Floats:
    """Whole counts around `mean`, by day, hour and level."""
    tried, errors, weights = _trials(method, history, days, calendar)
    ahead = _describe(history, days, mean, calendar)
    # A method's past bias, as in a recovery, is no guide to its next.
    errors = errors - _quantiles(errors, [0.5], weights)
    scale = ahead.spread
    leads = (np.digitize(hours.lead_days, _LEAD_EDGES_DAYS) for hours in (tried, ahead))
    for then, now in (tuple(leads), (tried.holiday, ahead.holiday)):
        factors = _rising_factors(errors, weights, then)
        errors, scale = errors / factors[then], scale * factors[now]
    groups = range(len(_BUSY_EDGES) + 1)
    table = np.array([_group_quantiles(errors, weights, tried.busy == group, levels) for group in groups])
    table = np.clip(table, -_WIDEST_SPREADS, _WIDEST_SPREADS)
    offsets = table[ahead.busy] * scale[:, None] * (1 + _SHORT_HISTORY_DAYS / len(history))

    roots = np.sqrt(mean).reshape(-1, 1)
    normal = ndtri(levels)
    unseen = (
        roots / 2 * np.repeat(_unseen_doubt(history, days, tried, calendar), 24)[:, None] * np.abs(normal)
    )
    offsets += np.sign(normal) * (np.hypot(offsets, unseen) - np.abs(offsets))
    counts = np.round(np.maximum(roots + offsets, 0) ** 2).reshape(len(days), 24, -1)
    closed = (mean == 0) & (np.nansum(history.last(_SPREAD_DAYS).values, axis=0) == 0)
    return np.where(closed[..., None], 0, np.sort(counts, axis=-1))


def _trials(
    method: MeanForecast, history: Counts, wanted: Days, calendar: Calendar
) -> tuple[_Hours, Floats, Floats]:
    """The hours tried, their errors in spreads, and weights that discount the far side of a break."""
    level = running_level(history)
    alike = likeness(level, level[-1]) + 0.01
    step = int(np.clip((len(history) - _FEWEST_DAYS) // _ORIGINS, 2, _LONGEST_STEP_DAYS))
    parts = []
    for cut in range(len(history) - step, _FEWEST_DAYS - 1, -step)[:_ORIGINS]:
        known = history.before(history.days[cut])
        days = history.days[cut] + np.arange(_TRIAL_DAYS)
        mean = method(known, days)
        hours = _describe(known, days, mean, calendar)
        errors = (np.sqrt(history.on(days)) - np.sqrt(mean)).ravel() / hours.spread
        weights = np.repeat(alike[cut - 1] * np.interp(days, history.days, alike), 24)
        if history.spans_a_year():
            weights *= np.repeat(np.where(_in_season(days, wanted), _SEASON_WEIGHT, 1), 24)
        parts.append([column[~np.isnan(errors)] for column in (errors, weights, *hours)])
    errors, weights, *columns = map(np.concatenate, zip(*parts, strict=True))
    return _Hours(*columns), errors, weights / weights.max()


def _in_season(days: Days, wanted: Days) -> np.ndarray:
    apart = np.abs((days[:, None] - wanted + 182) % 365 - 182)
    return np.asarray(apart.min(axis=1) <= _SEASON_REACH_DAYS)


def _describe(history: Counts, days: Days, mean: Floats, calendar: Calendar) -> _Hours:
    usual = np.nanmean(history.last(28).values)
    return _Hours(
        np.tile(_spread(history.last(_SPREAD_DAYS)), len(days)),
        np.repeat(days - history.days[-1], 24),
        np.repeat(np.digitize(-np.abs(calendar.days_to_nearest(days)), _HOLIDAY_EDGES_DAYS), 24),
        np.digitize(mean.ravel(), np.multiply(_BUSY_EDGES, usual)),
    )


def _spread(recent: Counts) -> Floats:
    """How far each hour of the day has strayed from its usual count, at today's level."""
    level = running_level(recent)
    roots = Counts(recent.days, np.sqrt(recent.values * (level[-1] / level)[:, None]))
    week, alike = roots.usual_week(), len(recent) / 7
    if alike < 2:
        week, alike = np.tile(week.mean(axis=0), (7, 1)), len(recent)
    strays = np.abs(roots.values - week[weekdays(recent.days)])
    by_hour = ratio(np.nansum(strays, axis=0), (~np.isnan(strays)).sum(axis=0), 0) / np.sqrt(1 - 1 / alike)
    return np.asarray(0.75 * by_hour + 0.25 * by_hour.mean() + 0.05)


def _rising_factors(errors: Floats, weights: Floats, groups: Days) -> Floats:
    """How large each of four groups' errors are against all. A later group's are never smaller."""
    sizes = np.minimum(np.abs(errors), np.quantile(np.abs(errors), 0.99)) + 1e-9
    sizes /= np.average(sizes, weights=weights)
    above, below = (np.bincount(groups, each, 4) + _SCALE_PRIOR_HOURS for each in (sizes * weights, weights))
    return np.asarray(np.maximum.accumulate(above / below))


def _group_quantiles(errors: Floats, weights: Floats, rows: np.ndarray, levels: Sequence[float]) -> Floats:
    """Counts lean to the right, so the median may lie below the mean but not above it."""
    weights = weights * (rows + _QUANTILE_PRIOR_HOURS / weights.sum())
    return np.asarray(_quantiles(errors, levels, weights) - np.maximum(_quantiles(errors, [0.5], weights), 0))


def _quantiles(errors: Floats, levels: Sequence[float], weights: Floats) -> Floats:
    return np.asarray(np.quantile(errors, levels, weights=weights, method="inverted_cdf"))


def _unseen_doubt(history: Counts, days: Days, tried: _Hours, calendar: Calendar) -> Floats:
    """Each day's further doubt about the level, as a share of it."""
    seen = history.spans_a_year()
    reach = _TRIAL_DAYS if seen else np.quantile(tried.lead_days, 0.75)
    holiday = (0 if seen else _UNSEEN_HOLIDAY) * (np.abs(calendar.days_to_nearest(days)) <= 1)
    weeks_beyond = np.maximum(days - history.days[-1] - reach, 0) / 7
    return np.asarray(np.hypot(_DRIFT_IN_A_WEEK * np.sqrt(weeks_beyond), holiday))
