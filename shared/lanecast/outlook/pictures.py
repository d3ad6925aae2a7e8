"""The chart of an outlook, and the components of the classical method."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from lanecast.files.atomic import replacing
from lanecast.outlook.classical import Decomposition
from lanecast.outlook.counts import Counts, Days, Floats
from lanecast.outlook.filters import moving_average
from lanecast.outlook.forecast import Hour, Outlook

_BLUE: Final = "#2166ac"
_RED: Final = "#b2182b"
_GREY: Final = "#777777"
_CLOSE_UP_DAYS: Final = 7
_PAST_DAYS: Final = 56
_WEEKDAYS: Final = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def draw_outlook(
    outlook: Outlook, hours: Sequence[Hour], lanes: Mapping[str, Sequence[int]], path: Path, *, title: str
) -> None:
    """Daily totals, then the first week by the hour. `lanes` are labelled series, with one value an hour."""
    figure = Figure(figsize=(11, 8.4 if lanes else 6), layout="constrained")
    daily, hourly, *rest = figure.subplots(3 if lanes else 2)
    history = outlook.history
    past = np.arange(max(history.days[0], history.days[-1] - _PAST_DAYS), history.days[-1] + 1)
    # A total of part of a day would look like a dip. Hours that are nearly always blank do not count.
    values = history.on(past)
    usual = np.isnan(history.last(_PAST_DAYS).values).mean(axis=0) < 0.5
    totals = np.where(np.isnan(values[:, usual]).any(axis=1), np.nan, np.nansum(values, axis=1))
    daily.plot(_dates(past), totals, ".-", color=_GREY, lw=1, ms=3, label="counted (whole days)")
    daily.plot(
        _dates(outlook.days), outlook.mean.sum(axis=1), ".-", color=_BLUE, lw=1, ms=3, label="forecast"
    )
    _finish(daily, "Each day", "Count a day")

    first = slice(_CLOSE_UP_DAYS)
    times = _hours(outlook.days[first])
    for low, high, alpha, label in ((0.05, 0.95, 0.2, "90% band"), (0.25, 0.75, 0.35, "50% band")):
        ends = (outlook.quantiles[level][first].ravel() for level in (low, high))
        hourly.fill_between(times, *ends, step="post", color=_BLUE, alpha=alpha, lw=0, label=label)
    hourly.step(times, outlook.mean[first].ravel(), where="post", color=_BLUE, lw=1, label="mean")
    _finish(hourly, "The first days, by local hour", "Count an hour")

    for axes in rest:
        axes.sharex(hourly)
        for (label, counts), colour in zip(lanes.items(), (_BLUE, _RED), strict=False):
            grid = np.full(outlook.mean.shape, np.nan)
            grid[tuple(zip(*(hour.place for hour in hours), strict=True))] = counts
            axes.step(times, grid[first].ravel(), where="post", color=colour, lw=1.2, label=label)
        axes.yaxis.get_major_locator().set_params(integer=True)
        _finish(axes, "Lanes", "Lanes")
    _save(figure, title, path)


def draw_components(parts: Decomposition, path: Path, *, title: str) -> None:
    """All on the log scale, where 0.1 is about 10%."""
    figure = Figure(figsize=(11, 11), layout="constrained")
    trend, week, numbered_week, dates, left = figure.subplots(5)
    days = np.arange(parts.logs.days[0], parts.logs.days[-1] + 1)
    logs, times = parts.logs.on(days).ravel(), _hours(days)
    trend.plot(times, logs, color="#bbbbbb", lw=0.2, rasterized=True)
    # One unknown hour would blank a week of the average, so the fit stands in on days that have counts.
    filled = np.where(np.isnan(parts.logs.values), np.log(parts.predict(parts.logs.days)), parts.logs.values)
    trend.plot(
        times,
        moving_average(Counts(parts.logs.days, filled).on(days).ravel(), 168),
        color=_BLUE,
        lw=1,
        label="moving average of a week",
    )
    trend.plot(times, parts.trend(days).ravel(), color="black", lw=1.2, label="linear trend")
    repaired = _hours(parts.logs.days)[parts.repaired.ravel()], parts.logs.values[parts.repaired]
    trend.plot(*repaired, "x", color=_RED, ms=3, label=f"repaired outliers ({len(repaired[0]):,})")
    _finish(trend, "Log counts", "Log count", from_zero=False)

    places = (
        (week, 24, 0, "Day of the week"),
        (numbered_week, 7, 1, "ISO week"),
        (dates, 31 * 24, 1, "Month"),
    )
    for (axes, per_unit, first, label), (name, effect) in zip(places, parts.effects.items(), strict=True):
        axes.plot(
            first + np.arange(len(effect)) / per_unit, effect, color=_BLUE, lw=0.4 if axes is dates else 1
        )
        axes.set(xlabel=label, ylabel="Log effect")
        _title(axes, name)
    week.set_xticks(range(7), _WEEKDAYS)
    dates.set_xticks(range(1, 13))

    left.plot(_hours(parts.logs.days), parts.residual().ravel(), ",", color=_GREY, rasterized=True)
    _finish(left, "Residual", "Log count", from_zero=False)
    _save(figure, title, path)


def _dates(days: Days) -> np.ndarray:
    return np.array([date.fromordinal(day) for day in days], dtype="datetime64[D]")


def _hours(days: Days) -> Floats:
    return np.ravel(_dates(days)[:, None] + np.arange(24).astype("timedelta64[h]"))


def _title(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)


def _finish(axes: Axes, title: str, unit: str, *, from_zero: bool = True) -> None:
    _title(axes, title)
    axes.set_ylabel(unit)
    if from_zero:
        axes.set_ylim(0, max(1.05 * axes.dataLim.ymax, 1))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=3, frameon=False, fontsize=9)


def _save(figure: Figure, title: str, path: Path) -> None:
    figure.suptitle(title, parse_math=False)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=100)
