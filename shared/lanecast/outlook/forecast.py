"""An outlook: the mean and quantiles of each hour of some days, by one of the methods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Final, Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from lanecast.errors import InputError, UsageError
from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast.outlook.bands import MeanForecast, calibrated_quantiles
from lanecast.outlook.boosted import boosted_mean
from lanecast.outlook.calendar import Calendar
from lanecast.outlook.classical import Decomposition
from lanecast.outlook.counts import Counts, Days, Floats, hour_starts, weekdays
from lanecast.outlook.level import last_break
from lanecast.outlook.screening import screen

Method = Literal["lightgbm", "classical", "recent-mean"]

FEWEST_DAYS: Final = 14
LONGEST_LEAD_DAYS: Final = 731
_FEWEST_HOURS: Final = 48
_RECENT_DAYS: Final = 56
_STALE_DAYS: Final = 28


class Hour(NamedTuple):
    """A real hour, and its place in an outlook's arrays."""

    start: datetime
    day: date
    place: tuple[int, int]


@dataclass(frozen=True)
class Outlook:
    """`mean` is by day and local hour, and so are the `quantiles` of each level.

    `history` is what was learnt from, and `set_aside` says what was left out of it and why.
    """

    method: Method
    history: Counts
    days: Days
    mean: Floats
    quantiles: dict[float, Floats]
    set_aside: tuple[str, ...] = ()

    def hours(self, zone: ZoneInfo) -> Iterator[Hour]:
        """In order, with 23 or 25 in a day when the clocks change."""
        for row, day in enumerate(map(date.fromordinal, self.days)):
            starts = ((start, hour) for hour in range(24) for start in hour_starts(day, hour, zone))
            yield from (Hour(start, day, (row, hour)) for start, hour in sorted(starts))


def forecast(
    counts: Counts,
    days: Days,
    *,
    method: Method = "lightgbm",
    calendar: Calendar | None = None,
    more_levels: Sequence[float] = (),
) -> Outlook:
    """Learn from the counts before `days`, and from no other. The five usual levels are always given."""
    history, calendar = counts.before(days[0]), calendar or Calendar()
    _check(history, days)
    screened = screen(history, calendar)
    history, is_open = screened.counts, ~screened.shut[weekdays(days)]
    _check(history, days, screened.notes)
    methods: dict[Method, MeanForecast] = {
        "lightgbm": partial(boosted_mean, calendar=calendar),
        "classical": lambda known, ahead: Decomposition.fit(known).predict(ahead),
        "recent-mean": lambda known, ahead: known.last(_RECENT_DAYS).usual_week()[weekdays(ahead)],
    }
    mean, levels = methods[method](history, days), sorted({*QUANTILE_LEVELS, *more_levels})
    quantiles = calibrated_quantiles(methods[method], history, days, mean, calendar, levels)
    by_level = dict(zip(levels, np.moveaxis(quantiles, -1, 0) * is_open, strict=True))
    return Outlook(method, history, days, mean * is_open, by_level, screened.notes)


def cautions(outlook: Outlook) -> list[str]:
    """What a planner should know about the history before trusting the figures."""
    history, notes = outlook.history, list(outlook.set_aside)
    if (age := outlook.days[0] - history.days[-1]) > _STALE_DAYS:
        notes.append(f"the last count is {age} days before the outlook, so its level may be out of date")
    if not history.spans_a_year():
        notes.append("with under a year of history, the seasons and most holidays are not known")
    if not np.nansum(history.last(7).values):
        notes.append("nobody came in the last seven days with counts, so the checkpoint looks closed")
    elif (day := last_break(history)) is not None:
        effect = {
            "lightgbm": "such days count for little",
            "classical": "the classical method cannot allow for that, and --since leaves them out",
            "recent-mean": "only the last eight weeks are used",
        }
        notes.append(f"on {day} the level was under half or over twice today's: {effect[outlook.method]}")
    return notes


def _check(history: Counts, days: Days, notes: Sequence[str] = ()) -> None:
    first, hours = date.fromordinal(days[0]), int((~np.isnan(history.values)).sum())
    if len(history) < FEWEST_DAYS or hours < _FEWEST_HOURS:
        raise InputError(
            f"Too little data: before {first} there are counts for {hours} hours on {len(history)} days. "
            f"An outlook needs at least {FEWEST_DAYS} days and {_FEWEST_HOURS} hours."
            + "".join(f"\n{note}" for note in notes)
        )
    if days[-1] - history.days[-1] > LONGEST_LEAD_DAYS:
        raise UsageError(
            f"The last count is on {date.fromordinal(history.days[-1])}, and an outlook reaches at most "
            f"{LONGEST_LEAD_DAYS} days beyond it, not to {date.fromordinal(days[-1])}."
        )
