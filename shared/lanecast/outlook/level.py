"""How busy a checkpoint is, apart from the hour and the weekday: its level, its seasons and its breaks."""

from datetime import date
from typing import Final

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter, uniform_filter1d

from lanecast.outlook.counts import Counts, Days, Floats, ratio, weekdays

_YEAR_DAYS: Final = 364
_LEVEL_DAYS: Final = 35
_TELLING_SHARE: Final = 0.1
_LOWEST_LEVEL: Final = 1e-3
_RECENT_HALF_LIFE_DAYS: Final = 7
_BREAK_DAYS: Final = 7
_BREAK_SHARE: Final = 0.3
_FEWEST_SINCE_BREAK: Final = 5
_STEP: Final = 1.6
_CLEAR_GAP: Final = 1.2
_LIKENESS_LOG: Final = 0.4
_SEASON_DOUBT: Final = 0.3
_GROWTH_LOG: Final = 0.4
_CLIP: Final = 0.1


def daily_ratios(values: Floats, expected: Floats) -> Floats:
    """Each day's count over what was expected in its known hours. A day of few takes its neighbours'."""
    due = (expected * ~np.isnan(values)).sum(axis=1)
    telling = np.flatnonzero(due > _TELLING_SHARE * due.mean())
    if not len(telling):
        return np.ones(len(due))
    return np.asarray(
        np.interp(np.arange(len(due)), telling, np.nansum(values[telling], axis=1) / due[telling])
    )


def running_median(daily: Floats) -> Floats:
    """Where most days are empty the median says nothing, and the mean stands in."""
    if since := _days_since_break(daily):
        return np.concatenate([running_median(daily[:-since]), np.full(since, np.median(daily[-since:]))])
    size = min(_LEVEL_DAYS, len(daily))
    middle = median_filter(daily, size, mode="reflect")
    return np.asarray(np.where(middle > 0, middle, np.maximum(uniform_filter1d(daily, size), 0)))


def _days_since_break(daily: Floats) -> int:
    """A step in the last days is too new for a running median to show. 0 if there is none."""
    for since in range(_FEWEST_SINCE_BREAK, min(_LEVEL_DAYS // 2, len(daily) - _BREAK_DAYS) + 1):
        old, new = daily[-since - _BREAK_DAYS : -since], daily[-since:]
        low, high = sorted((old, new), key=np.median)
        if _CLEAR_GAP * low.max() < high.min() and np.median(high) > _STEP * np.median(low) > 0:
            return since
    return 0


def running_level(history: Counts) -> Floats:
    """Each day's level, with the whole history's as 1. A median passes over holidays and keeps steps."""
    daily = daily_ratios(history.values, history.usual_week()[weekdays(history.days)])
    return np.maximum(running_median(daily), _LOWEST_LEVEL)


def likeness(level: Floats, now: float) -> Floats:
    """1 at today's level, falling towards 0 for days on the other side of a break."""
    return np.asarray(
        1 / (1 + (np.log(np.maximum(level, _LOWEST_LEVEL) / max(now, _LOWEST_LEVEL)) / _LIKENESS_LOG) ** 4)
    )


def last_break(history: Counts) -> date | None:
    """The last day whose level was under half or over twice that at the end."""
    level = running_level(history)
    far = history.days[np.abs(np.log2(level / level[-1])) > 1]
    return date.fromordinal(far[-1]) if len(far) else None


def recent_level(ratios: Floats) -> float:
    """The level now, from the last days' ratios. After a break, only the days since then count."""
    ratios = ratios[-_days_since_break(ratios) :]
    weights = 0.5 ** (np.arange(len(ratios))[::-1] / _RECENT_HALF_LIFE_DAYS)
    middle = float(np.quantile(ratios, 0.5, weights=weights, method="inverted_cdf"))
    if middle == 0:
        return float(np.average(ratios, weights=weights))
    spread = middle * float(np.median(ratio(np.abs(np.diff(ratios)), (ratios[1:] + ratios[:-1]) / 2, 0)))
    latest = float(np.median(ratios[-_BREAK_DAYS:]))
    if latest > 0 and abs(latest - middle) > max(_BREAK_SHARE * middle, 3 * spread):
        return latest
    # A storm or an outage must not set the level for months.
    reach = max(_CLIP * middle, 2 * spread)
    return float(np.average(np.clip(ratios, middle - reach, middle + reach), weights=weights))


def season(history: Counts, level: Floats, days: Days) -> Floats:
    """How the level moved from this point in earlier years, growth aside. A year with a break says little."""
    every_day = np.arange(history.days[0], history.days[-1] + 1)
    logs = gaussian_filter1d(np.interp(every_day, history.days, np.log(level)), 7, mode="nearest")
    seen = gaussian_filter1d(np.isin(every_day, history.days) * 1.0, 7, mode="nearest")
    # The recent level is that of a few days ago.
    now = len(logs) - 1 - _RECENT_HALF_LIFE_DAYS
    ahead = (days - every_day[0] - now) % _YEAR_DAYS
    moves, weights = np.zeros(len(days)), np.full(len(days), _SEASON_DOUBT, dtype=float)
    for start in range(now - _YEAR_DAYS, -1, -_YEAR_DAYS):
        year = logs[start : start + _YEAR_DAYS + 1] - logs[start]
        swing = max(abs(year[-1]), np.ptp(year) / 2)
        weight = np.exp(-((swing / _GROWTH_LOG) ** 4)) * seen[start] * seen[start + ahead]
        moves += weight * (year[ahead] - year[-1] * ahead / _YEAR_DAYS)
        weights += weight
    return np.asarray(np.exp(moves / weights))
