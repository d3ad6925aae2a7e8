"""Scores on rolling origins: each method forecasts past days from the counts before them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Final, NamedTuple, get_args

import numpy as np

from lanecast.errors import InputError
from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast.numerics.scoring import pinball_loss, within_band
from lanecast.outlook.calendar import Calendar
from lanecast.outlook.counts import Counts, Days, Floats
from lanecast.outlook.forecast import FEWEST_DAYS, LONGEST_LEAD_DAYS, Method, Outlook, forecast
from lanecast.outlook.screening import find_faults
from lanecast.queueing.planning.checkpoint import Checkpoint

_FEWEST_SCORED_DAYS: Final = 7


@dataclass(frozen=True, slots=True)
class Scores:
    """Over the hours whose count is known. `cv_rmse` is None if nobody came.

    `lanes_error` is the mean distance between the lanes for the forecast mean and those for the real count.
    `lanes_short` is the share of hours that needed more lanes than the checkpoint's quantile gave.
    """

    hours: int
    cv_rmse: float | None
    pinball: float
    coverage_50: float
    coverage_90: float
    lanes_error: float
    lanes_short: float


class Backtest(NamedTuple):
    """Each method's scores from each first day to each last, and over all of them."""

    origins: list[tuple[date, date, Method, Scores]]
    overall: dict[Method, Scores]


def rolling_spans(history: Counts, *, horizon_days: int, origins: int) -> list[Days]:
    """Spans that do not overlap, the last at the end of the history. A short history gets shorter ones."""
    spare = len(history) - FEWEST_DAYS
    if spare < _FEWEST_SCORED_DAYS:
        raise InputError(
            f"Too little data for a backtest: it needs counts on {FEWEST_DAYS + _FEWEST_SCORED_DAYS} days, "
            f"and there are {len(history)}."
        )
    length = min(horizon_days, max(spare // 2, _FEWEST_SCORED_DAYS))
    spans: list[Days] = []
    while len(spans) < origins:
        days = history.days[-1] + np.arange(1 - length, 1)
        history = history.before(days[0])
        if len(history) < FEWEST_DAYS:
            break
        if days[-1] - history.days[-1] <= LONGEST_LEAD_DAYS:
            spans.insert(0, days)
    if not spans:
        raise InputError("Too little data for a backtest: its last days follow a gap of years.")
    return spans


def without_faults(history: Counts, calendar: Calendar) -> Counts:
    """What to score against: no method should be judged by a typing slip or a dead counter."""
    if not len(history):
        return history
    days = np.arange(history.days[0], history.days[-1] + 1)
    values = history.on(days)
    values[find_faults(values, days, calendar)[0]] = np.nan
    return Counts.from_day(date.fromordinal(days[0]), values)


def run_backtest(
    history: Counts,
    calendar: Calendar,
    checkpoint: Checkpoint,
    *,
    horizon_days: int,
    origins: int,
    progress: Callable[[str], None],
) -> Backtest:
    history = without_faults(history, calendar)
    made: dict[Method, list[Outlook]] = {method: [] for method in get_args(Method)}
    scores, levels = [], [checkpoint.settings.quantile]
    for days in rolling_spans(history, horizon_days=horizon_days, origins=origins):
        first, last = map(date.fromordinal, days[[0, -1]])
        progress(f"Backtesting {first} to {last}")
        for method, outlooks in made.items():
            outlooks.append(forecast(history, days, method=method, calendar=calendar, more_levels=levels))
            scores.append((first, last, method, score(outlooks[-1:], history, checkpoint)))
    return Backtest(scores, {method: score(each, history, checkpoint) for method, each in made.items()})


def cv_rmse(actual: Floats, mean: Floats) -> float | None:
    """The root mean squared error over the mean count, in the hours that are known."""
    usual = float(np.nanmean(actual))
    return float(np.sqrt(np.nanmean((actual - mean) ** 2))) / usual if usual else None


def score(outlooks: Sequence[Outlook], counts: Counts, checkpoint: Checkpoint) -> Scores:
    """All the outlooks' hours together."""
    levels = (*QUANTILE_LEVELS, checkpoint.settings.quantile)
    rows, lanes = [], []
    for outlook in outlooks:
        table = np.stack(
            [counts.on(outlook.days), outlook.mean, *map(outlook.quantiles.__getitem__, levels)], -1
        )
        # An hour that the clocks repeat has one count, so it is scored once.
        for place, start in {hour.place: hour.start for hour in outlook.hours(checkpoint.zone)}.items():
            if not np.isnan(table[place][0]):
                rows.append(table[place])
                rates = (table[place][[0, 1, -1]] / 60).tolist()
                lanes.append([one.lanes for one in checkpoint.size_each(rates, start)])
    actual, mean, *quantiles, _ = np.array(rows).T
    needed, for_mean, for_quantile = np.array(lanes).T
    return Scores(
        hours=len(actual),
        cv_rmse=cv_rmse(actual, mean),
        pinball=float(pinball_loss(actual, np.column_stack(quantiles)).mean()),
        coverage_50=float(within_band(actual, quantiles[1], quantiles[3]).mean()),
        coverage_90=float(within_band(actual, quantiles[0], quantiles[4]).mean()),
        lanes_error=float(np.abs(for_mean - needed).mean()),
        lanes_short=float((for_quantile < needed).mean()),
    )
