"""A picture of a small tree and of its segments' distributions, after Figures 3 and 4 of the paper."""

from pathlib import Path
from textwrap import fill
from typing import Final

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lanecast.connection.predictors import Encoding
from lanecast.connection.tree import SegmentTree
from lanecast.errors import UsageError
from lanecast.files.atomic import replacing
from lanecast.model.segments import conditions, ways

_MOST_LEAVES: Final = 64


def draw_tree(tree: SegmentTree, encoding: Encoding, path: Path, *, title: str) -> None:
    """The tree runs from left to right, and each leaf's density lies beside it."""
    leaves = [place for place, node in enumerate(tree.nodes) if node.split is None]
    if len(leaves) > _MOST_LEAVES:
        raise UsageError(f"A picture can show {_MOST_LEAVES} segments, not {len(leaves)}. Lower --depth.")
    levels = max(tree.depths) + 1
    figure = Figure(figsize=(2.2 * levels + 4, 0.62 * len(leaves) + 1.6), layout="constrained")
    branches, densities = figure.subplots(1, 2, sharey=True, width_ratios=[2.2 * levels, 4])
    figure.suptitle(title)
    heights = {leaf: -float(rank) for rank, leaf in enumerate(leaves)}
    for place in reversed(range(len(tree.nodes))):
        if place not in heights:
            heights[place] = (heights[place + 1] + heights[tree.right_child[place]]) / 2
    _draw_branches(branches, tree, encoding, heights)
    _draw_densities(densities, tree, {leaf: heights[leaf] for leaf in leaves})
    branches.set(xlim=(-0.5, levels - 0.5), ylim=(0.5 - len(leaves), 0.6))
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)


def _colour(tree: SegmentTree, place: int) -> tuple[float, float, float, float]:
    slowest = max(node.mean_minutes for node in tree.nodes)
    return colormaps["YlOrBr"](0.55 * tree.nodes[place].mean_minutes / slowest)


def _draw_branches(axes: Axes, tree: SegmentTree, encoding: Encoding, heights: dict[int, float]) -> None:
    axes.set_axis_off()
    for place, (node, way) in enumerate(zip(tree.nodes, ways(tree), strict=True)):
        x, y = len(way), heights[place]
        for child in (place + 1, tree.right_child[place]) if node.split else ():
            axes.plot([x, x + 0.5, x + 0.5, x + 1], [y, y, heights[child], heights[child]], color="0.5", lw=1)
        words = fill(conditions(way[-1:], encoding)[0], 26) if way else "all passengers"
        label = f"{words}\n{node.weight / tree.nodes[0].weight:.1%}, mean {node.mean_minutes:.1f} min"
        box = {"boxstyle": "round,pad=0.3", "facecolor": _colour(tree, place), "edgecolor": "0.5"}
        axes.text(x, y, label, ha="center", va="center", fontsize=8, bbox=box, parse_math=False)


def _draw_densities(axes: Axes, tree: SegmentTree, heights: dict[int, float]) -> None:
    longest = max(float(tree.nodes[leaf].distribution.quantile(0.99)) for leaf in heights)
    edges = np.linspace(0, longest, 200)
    for leaf, height in heights.items():
        density = np.diff(tree.nodes[leaf].distribution.cdf(edges))
        top = height - 0.4 + 0.8 * density / density.max()
        axes.fill_between(
            edges[1:], height - 0.4, top, facecolor=_colour(tree, leaf), edgecolor="0.4", lw=0.8
        )
    axes.set(xlabel="Minutes from on-chocks to the desk", xlim=(0, longest), yticks=[])
    axes.spines[["left", "top", "right"]].set_visible(False)
    axes.grid(axis="x", color="0.9")
    axes.set_axisbelow(True)
