"""The forecast that an airport makes without Lanecast: the mean of the same time in the last four weeks."""

from dataclasses import dataclass
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np

from lanecast.aviation.clock import from_minutes
from lanecast.evaluation.passed import Floats, Passed
from lanecast.numerics.quantiles import QUANTILE_LEVELS

DAY_MINUTES: Final = 1440
_WEEKS: Final = 4
_ERROR_DAYS: Final = 56
_FEWEST_ERRORS: Final = 40


@dataclass(frozen=True, slots=True)
class FourWeeks:
    """A row for each span of a `Passed`. NaN where there is too little past to go on."""

    mean: Floats
    quantiles: Floats


def wall_minutes(minutes: Floats, zone: ZoneInfo) -> Floats:
    """The same times on the local clock, where a week earlier is the same hour even if the clocks changed."""
    offsets = (from_minutes(one).astimezone(zone).utcoffset() for one in minutes.tolist())
    return np.add(
        minutes, [offset.total_seconds() / 60 if offset else 0.0 for offset in offsets], dtype=np.float64
    )


def four_week_mean(passed: Passed, zone: ZoneInfo) -> FourWeeks:
    """Of as many of the four as have a count. Quantiles come from its errors in the eight weeks before.

    Errors are taken to grow with the square root of the mean, so that busy and quiet hours can be pooled.
    """
    walls, lengths = wall_minutes(passed.starts, zone), passed.ends - passed.starts
    counted = dict(
        zip(zip(walls.tolist(), lengths.tolist(), strict=True), passed.people.tolist(), strict=True)
    )
    earlier = np.array(
        [
            [counted.get((wall - back * 7 * DAY_MINUTES, length), np.nan) for back in range(1, _WEEKS + 1)]
            for wall, length in zip(walls.tolist(), lengths.tolist(), strict=True)
        ]
    ).reshape(-1, _WEEKS)
    weeks = np.isfinite(earlier).sum(axis=1)
    mean = np.nansum(earlier, axis=1) / np.where(weeks > 0, weeks, np.nan)
    scale, days = np.sqrt(mean + 1), walls // DAY_MINUTES
    errors = (passed.people - mean) / scale
    quantiles = np.full((len(passed), len(QUANTILE_LEVELS)), np.nan)
    for day in np.unique(days):
        # Hours in which it is always shut have no error, and would narrow the bands of the others.
        past = errors[(days < day) & (days >= day - _ERROR_DAYS) & (mean > 0)]
        if len(past) >= _FEWEST_ERRORS:
            today = days == day
            spread = (scale * (mean > 0))[today, None] * np.quantile(past, QUANTILE_LEVELS)
            quantiles[today] = (mean[today, None] + spread).clip(0)
    return FourWeeks(mean, quantiles)
