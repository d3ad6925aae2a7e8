"""A backtest's picture: a few days of forecasts and counts at each checkpoint, and the loss by lead time."""

from collections.abc import Sequence
from math import ceil
from pathlib import Path
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lanecast.aviation.clock import from_minutes
from lanecast.errors import InputError
from lanecast.evaluation.four_weeks import DAY_MINUTES, wall_minutes
from lanecast.evaluation.trials import ALL_LEADS, Trial, by_lead
from lanecast.files.atomic import replacing
from lanecast.numerics.scoring import pinball_loss

BLUE: Final = "#2166ac"
ORANGE: Final = "#e08214"
_LEAD_MINUTES: Final = 120


def draw_trials(trials: Sequence[Trial], zone: ZoneInfo, path: Path, *, title: str) -> None:
    if not trials:
        raise InputError("There is nothing to draw, as no scored window lay wholly ahead of a tick.")
    columns = 1 if len(trials) <= 3 else 2 if len(trials) <= 8 else 3
    rows = ceil(len(trials) / columns)
    height = rows * (2.6 if columns == 1 else 1.8)
    figure = Figure(figsize=(10 + columns, height + 3.2), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=(height + 0.7, 2.5))
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    panels = above.subplots(rows, columns, sharex=True, squeeze=False).ravel()
    days = typical_days(trials, zone, 3 if columns == 1 else 1)
    for trial, axes in zip(trials, panels, strict=False):
        draw_days(axes, trial, zone, days)
        ratio = by_lead([trial])[ALL_LEADS].loss_ratio
        beside = "" if ratio is None else f": loss {ratio:.2f} of the four-week mean's"
        axes.set_title(trial.checkpoint + beside, loc="left", fontsize=10)
    for place in range(len(trials), len(panels)):
        panels[place].remove()
        panels[place - columns].tick_params(labelbottom=True, which="both")
    above.suptitle(title)
    above.supylabel("People an hour", fontsize=10)
    marks = dict(
        pair[::-1] for axes in panels for pair in zip(*axes.get_legend_handles_labels(), strict=True)
    )
    above.legend(marks.values(), marks.keys(), loc="outside lower center", ncols=4, frameon=False)
    _draw_leads(*below.subplots(1, 2), trials=trials)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=110)


def typical_days(trials: Sequence[Trial], zone: ZoneInfo, length: int) -> range:
    """The run of local days whose loss is the median of such runs, so that none is picked for going well."""
    days = np.concatenate([wall_minutes(one.passed.starts, zone)[one.issued.spans] for one in trials])
    days = (days // DAY_MINUTES).astype(np.intp)
    losses = np.concatenate(
        [
            pinball_loss(one.passed.people[one.issued.spans], one.issued.quantiles).sum(axis=1)
            for one in trials
        ]
    )
    first, length = int(days.min()), min(length, int(np.ptp(days)) + 1)
    loss, size = (
        np.convolve(np.bincount(days - first, each), np.ones(length), "valid") for each in (losses, None)
    )
    whole = np.flatnonzero(size >= 0.8 * size.max())
    start = first + int(whole[np.argsort(loss[whole], kind="stable")[len(whole) // 2]])
    return range(start, start + length)


def draw_days(axes: Axes, trial: Trial, zone: ZoneInfo, days: range) -> None:
    """For each span, the forecast that was issued nearest to two hours before its end."""
    passed, issued = trial.passed, trial.issued
    order = np.lexsort((np.abs(issued.ahead_minutes - _LEAD_MINUTES), issued.spans))
    spans, firsts = np.unique(issued.spans[order], return_index=True)
    walls, minutes = wall_minutes(passed.starts[spans], zone), (passed.ends - passed.starts)[spans]
    shown = np.isin(walls // DAY_MINUTES, days)
    spans, rows, walls, minutes = spans[shown], order[firsts][shown], walls[shown], minutes[shown]
    usual = trial.four_weeks.mean[spans]
    figures = np.column_stack([passed.people[spans], usual, issued.quantiles[rows]]) * 60 / minutes[:, None]
    # A line must not be drawn across hours that have no count.
    gaps = np.flatnonzero(np.diff(walls) > minutes[:-1]) + 1
    times = np.insert((walls + minutes / 2) / DAY_MINUTES, gaps, np.nan)
    people, usual, lowest, _, median, _, highest = np.insert(figures, gaps, np.nan, axis=0).T
    axes.fill_between(times, lowest, highest, color=BLUE, alpha=0.2, lw=0, label="90% band")
    axes.plot(times, median, color=BLUE, lw=1.4, label="Lanecast, 1 to 2 hours ahead")
    if np.isfinite(usual).any():
        axes.plot(times, usual, color=ORANGE, lw=1.1, ls="--", label="mean of the last four weeks")
    size = 5 if len(times) < 80 else 2.5
    axes.plot(times, people, ".", color="black", ms=size, clip_on=False, label="people who passed")
    axes.set(xlim=(days.start, days.stop), ylim=(0, None))
    axes.set_xticks(days, [f"{from_minutes(day * DAY_MINUTES):%a %d %b%n%Y}" for day in days])
    quarters = [(day + hour / 24, f"{hour:02}:00") for day in days for hour in (6, 12, 18)]
    axes.set_xticks([place for place, _ in quarters], [label for _, label in quarters], minor=True)
    axes.tick_params(which="both", labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_leads(losses: Axes, bands: Axes, *, trials: Sequence[Trial]) -> None:
    leads = {name: one for name, one in by_lead(trials).items() if name != ALL_LEADS}
    for place, one in enumerate(leads.values()):
        usual = one.four_week_mean
        # Where there is a baseline, both bars are of the same forecasts.
        ours = one.lanecast.pinball_loss if usual is None else (one.loss_ratio or 0) * usual.pinball_loss
        losses.bar(place - 0.2, ours, 0.4, color=BLUE)
        bands.plot(place, 100 * (one.lanecast.coverage_90 or np.nan), "o", color=BLUE)
        if usual is not None:
            losses.bar(place + 0.2, usual.pinball_loss, 0.4, color=ORANGE)
            bands.plot(place, 100 * (usual.coverage_90 or np.nan), "D", color=ORANGE, mfc="none")
    bands.axhline(90, color="grey", lw=0.8)
    bands.set(ylim=(min(60, bands.get_ylim()[0]), 101), xlim=(-0.5, len(leads) - 0.5))
    for axes, title in ((losses, "Pinball loss, people"), (bands, "Busy spans inside the 90% band, %")):
        axes.set_xticks(range(len(leads)), list(leads), fontsize=9)
        axes.set_title(f"{title}, by hours ahead", loc="left", fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
