"""The default method: the mean of two LightGBM forecasts whose errors differ.

One learns the calendar's shape with the level taken out, and is then brought to the level and daily profile
of the last weeks. The other learns the counts themselves, so it expects a passing rise or dip to end.
"""

from dataclasses import dataclass
from datetime import date
from typing import Final

import lightgbm
import numpy as np

from lanecast.outlook.calendar import Calendar
from lanecast.outlook.counts import Counts, Days, Floats, ratio, sum_by_weekday, weekdays
from lanecast.outlook.level import (
    daily_ratios,
    likeness,
    recent_level,
    running_level,
    running_median,
    season,
)

_REPEATABLE: Final = {"num_threads": 1, "deterministic": True, "force_row_wise": True, "verbosity": -1}
_TREES: Final = 100
_SHAPE_SETTINGS: Final = {
    "objective": "poisson",
    "learning_rate": 0.15,
    "min_data_in_leaf": 12,
    "poisson_max_delta_step": 0.1,
    "lambda_l2": 100,
}
_COUNT_SETTINGS: Final = {"objective": "l2", "learning_rate": 0.1}
_MOST_DAYS: Final = 6 * 366
_HALF_LIFE_DAYS: Final = 1000
_LEAST_WEIGHT: Final = 0.02
_RECENT_DAYS: Final = 84
_PROFILE_HALF_LIFE_DAYS: Final = 21
# One weekday has a seventh of the evidence, so only part of its own change is believed.
_WEEKDAY_SHARE: Final = 0.3
_MARGIN_DAYS: Final = 35
_QUIET_HOUR: Final = 0.3
# Levels further apart than this factor have a break between them.
_SAME_LEVEL: Final = 1.25
_MOST_DISAGREEMENT: Final = 1.15


def boosted_mean(history: Counts, days: Days, calendar: Calendar) -> Floats:
    """The expected count in each hour of `days`, which come after `history`."""
    history = history.last(_MOST_DAYS)
    if not np.nansum(history.last(7).values):
        return np.zeros((len(days), 24))
    # With the days around, so that a day's forecast does not hang on which others were asked for.
    around = np.arange(history.days[-1] + 1, days[-1] + _MARGIN_DAYS)
    return np.asarray(_forecast(history, around, calendar)[days - around[0]])


def _forecast(history: Counts, days: Days, calendar: Calendar) -> Floats:
    level = running_level(history)
    past, ahead = np.split(_features(history, days, calendar), [len(history)])
    examples = _Examples(history, level, past)
    shape = examples.shape(np.concatenate([past[-_RECENT_DAYS:], ahead]))
    recent = history.last(_RECENT_DAYS)
    adapted = _adapted(recent, shape[: len(recent)], days, shape[len(recent) :], calendar)
    adapted *= season(history, level, days)[:, None]
    direct = examples.counts(ahead) * (adapted > 0)
    # Only the first follows a break at once, so the second may not stray far from its level.
    apart = running_median(daily_ratios(direct, adapted))
    direct *= ratio(np.clip(apart, 1 / _MOST_DISAGREEMENT, _MOST_DISAGREEMENT), apart, 1)[:, None]
    return (adapted + direct) / 2


def _features(history: Counts, ahead: Days, calendar: Calendar) -> Floats:
    """A row for each day of both. The weekday is first, and the passing of time is last."""
    days = np.concatenate([history.days, ahead])
    dates = [date.fromordinal(day) for day in days]
    weekday, off = weekdays(days), calendar.days_off(days)
    columns = [weekday, off, np.maximum(off, weekday >= 5), calendar.days_to_nearest(days)]
    columns += calendar.days_to_each(days).values()
    if history.spans_a_year():
        columns += [
            np.array([day.month * 31 + day.day for day in dates]),
            np.array([day.year for day in dates]),
        ]
    else:
        # A date would only name the one day on which it fell.
        columns.append(days)
    return np.column_stack(columns)


@dataclass(frozen=True)
class _Examples:
    history: Counts
    level: Floats
    features: Floats

    def shape(self, features: Floats) -> Floats:
        """Counts at a level of 1, learnt as a factor on the usual week."""
        weights = _fading(len(self.history), _HALF_LIFE_DAYS) * likeness(self.level, self.level[-1])
        levelled = Counts(self.history.days, self.history.values / self.level[:, None])
        week = levelled.usual_week(weights)
        unit = week.mean()
        # Half way to one daily profile for all weekdays, which steadies a short history.
        week = (week + week.mean(axis=0) * week.mean(axis=1, keepdims=True) / unit) / 2
        usual = week[weekdays(self.history.days)] / unit
        targets = np.where(usual > 0, levelled.values / unit, np.nan)
        start = np.log(np.where(usual > 0, usual, 1))
        trees = _fit(_SHAPE_SETTINGS, self.features[:, :-1], targets, weights, start)
        return np.asarray(_predict(trees, features[:, :-1]) * week[features[:, 0].astype(int)])

    def counts(self, features: Floats) -> Floats:
        """Days from beyond a break are first brought near today's level."""
        now = self.level[-1]
        near = np.clip(self.level, now / _SAME_LEVEL, now * _SAME_LEVEL)
        targets = self.history.values * (near / self.level)[:, None]
        trees = _fit(_COUNT_SETTINGS, self.features, targets, likeness(self.level, now))
        return np.maximum(_predict(trees, features), 0)


def _adapted(recent: Counts, shape: Floats, days: Days, ahead: Floats, calendar: Calendar) -> Floats:
    """`ahead` at the recent level, and corrected by what the recent days made of their `shape`."""
    ratios = daily_ratios(recent.values, shape)
    now, level = recent_level(ratios), running_median(ratios)
    weights = _fading(len(recent), _PROFILE_HALF_LIFE_DAYS) * likeness(ratios, now)
    weights *= (1 - 0.9 * calendar.days_off(recent.days)) * (level > 0)
    known = ~np.isnan(recent.values) * weights[:, None]
    surplus = ratio(np.nan_to_num(recent.values), level[:, None], 0) - shape
    # The padding lets an hour that was empty gain a flight.
    padding = _QUIET_HOUR * shape.mean()
    above, below = (sum_by_weekday(recent.days, each * known) for each in (surplus, shape + padding))
    by_hour = ratio(above.sum(axis=0), below.sum(axis=0), 0)
    change = by_hour + _WEEKDAY_SHARE * (ratio(above, below, by_hour) - by_hour)
    return np.asarray(np.maximum(ahead + (ahead + padding) * change[weekdays(days)], 0) * now)


def _fading(days: int, half_life_days: float) -> Floats:
    return np.asarray(0.5 ** (np.arange(days)[::-1] / half_life_days))


def _by_hour(features: Floats) -> Floats:
    return np.column_stack([np.tile(np.arange(24), len(features)), np.repeat(features, 24, axis=0)])


def _fit(
    settings: dict[str, object],
    features: Floats,
    targets: Floats,
    weights: Floats,
    start: Floats | None = None,
) -> lightgbm.Booster:
    rows = (~np.isnan(targets) & _worth_fitting(weights)[:, None]).ravel()
    examples = lightgbm.Dataset(
        _by_hour(features)[rows],
        targets.ravel()[rows],
        weight=np.repeat(weights, 24)[rows],
        init_score=None if start is None else start.ravel()[rows],
    )
    return lightgbm.train(settings | _REPEATABLE, examples, _TREES)


def _worth_fitting(weights: Floats) -> np.ndarray:
    """The last week always is, as it may be all that there is since a break."""
    return np.asarray((weights >= _LEAST_WEIGHT * weights.max()) | (np.arange(len(weights))[::-1] < 7))


def _predict(trees: lightgbm.Booster, features: Floats) -> Floats:
    return np.asarray(trees.predict(_by_hour(features), num_threads=1), dtype=float).reshape(-1, 24)
