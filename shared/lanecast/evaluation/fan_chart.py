"""One held-out day's flow under each method, after Figure 5 of the paper."""

from pathlib import Path
from typing import Final

import numpy as np
from matplotlib.figure import Figure

from lanecast.connection.training.frames import as_dates
from lanecast.evaluation.flow import FlowTrial
from lanecast.files.atomic import replacing
from lanecast.model.training.copula import WINDOW_MINUTES
from lanecast.numerics.scoring import within_band

_BLUE: Final = "#2166ac"


def draw_fans(trial: FlowTrial, path: Path, *, title: str, unit: str = "Passengers") -> None:
    """The day is the one of median traffic, so that it is not picked for how well it went."""
    days, places = np.unique(trial.days, return_inverse=True)
    day = days[np.argsort(np.bincount(places, trial.actual), kind="stable")[len(days) // 2]]
    rows = trial.days == day
    hours, actual = (trial.clock_minutes[rows] + WINDOW_MINUTES / 2) / 60, trial.actual[rows]
    figure = Figure(figsize=(10, 2 * len(trial.quantiles) + 0.9), layout="constrained")
    panels = figure.subplots(len(trial.quantiles), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, (method, quantiles) in zip(panels, trial.quantiles.items(), strict=True):
        lowest, low, median, high, highest = quantiles[rows].T
        inside = within_band(actual, lowest, highest)
        axes.fill_between(hours, lowest, highest, color=_BLUE, alpha=0.2, lw=0, label="90% band")
        axes.fill_between(hours, low, high, color=_BLUE, alpha=0.35, lw=0, label="50% band")
        axes.plot(hours, median, color=_BLUE, lw=1, label="median")
        axes.plot(hours[inside], actual[inside], ".", color="black", ms=4, label="outcome")
        axes.plot(hours[~inside], actual[~inside], "x", color="#b2182b", ms=4, label="outside the 90% band")
        axes.set_title(method, loc="left", fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
    panels[-1].set(xlabel="Local hour", ylim=(0, None))
    panels[-1].xaxis.set_major_formatter(lambda hour, _: f"{int(hour) % 24:02d}:{round(hour % 1 * 60):02d}")
    figure.suptitle(f"{title}, {as_dates(trial.days[rows])[0]}")
    figure.supylabel(f"{unit} in {WINDOW_MINUTES} minutes", fontsize=10)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=110)
