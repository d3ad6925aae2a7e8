"""A picture of the show-up curves, the walk after on-chocks, and the loads."""

from pathlib import Path
from typing import Final

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lanecast.files.atomic import replacing
from lanecast.local_passengers.curves import Curve
from lanecast.local_passengers.summary import Loads, Summary

_SHARE_LABEL: Final = "Share who come in five minutes (%)"


def draw_summary(summary: Summary, path: Path, *, title: str) -> None:
    count = bool(summary.show_up) + bool(summary.walk) + bool(summary.loads)
    figure = Figure(figsize=(5.6 * count, 4.4), layout="constrained")
    figure.suptitle(title)
    panels = iter(figure.subplots(1, count, squeeze=False)[0])
    if summary.show_up:
        _draw_show_up(next(panels), summary.show_up)
    if summary.walk:
        axes = next(panels)
        _draw_curve(axes, summary.walk, summary.walk.minutes_for(0.998), "", "C0")
        axes.set(title="Arriving passengers", xlabel="Minutes after on-chocks", ylabel=_SHARE_LABEL)
    if summary.loads:
        _draw_loads(next(panels), summary.loads)
    for axes in figure.axes:
        axes.legend(frameon=False, fontsize=8)
        axes.set_ylim(bottom=0)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.92")
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)


def _draw_show_up(axes: Axes, curves: dict[int, Curve]) -> None:
    for place, (hour, curve) in enumerate(curves.items()):
        _draw_curve(
            axes, curve, 240, f"{hour:02}:00, ", colormaps["viridis"](0.9 * place / (len(curves) - 1))
        )
    axes.set(title="Departing passengers, by hour of departure", xlim=(240, 0), xticks=range(0, 241, 30))
    axes.set(xlabel="Minutes before departure", ylabel=_SHARE_LABEL)


def _draw_curve(
    axes: Axes, curve: Curve, longest: float, label: str, colour: str | tuple[float, ...]
) -> None:
    edges = np.linspace(0, longest, 241)
    density = np.diff(curve.share_within(edges)) / np.diff(edges)
    axes.plot(edges[1:], 500 * density, color=colour, label=f"{label}median {curve.minutes_for(0.5):.0f} min")


def _draw_loads(axes: Axes, loads: dict[str, Loads]) -> None:
    for journey, own in loads.items():
        axes.plot(list(own.by_hour), list(own.by_hour.values()), marker=".", label=journey)
    axes.set(
        title="Local passengers for each seat", xlabel="Local hour of the flight", xticks=range(0, 24, 3)
    )
