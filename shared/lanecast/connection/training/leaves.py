"""The distribution of the durations in one leaf."""

from collections.abc import Sequence
from typing import Final

import numpy as np

from lanecast.connection.columns import Floats
from lanecast.connection.distributions import Family, quantiles_of, rounded_distribution
from lanecast.connection.training.examples import spaced
from lanecast.connection.tree import Node, SegmentTree, Split
from lanecast.numerics.scoring import pinball_loss

_LEVELS: Final = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
_MOST_POINTS: Final = 500
# The first family gives way only to one that is better by more than rounding could explain.
_CLEARLY_BETTER: Final = 0.9995


def best_family(minutes: Floats, families: Sequence[Family]) -> Family:
    """The family with the least pinball loss over the whole range, each matched in mean and spread."""
    if len(families) == 1:
        return families[0]
    mean, sd = float(minutes.mean()), float(minutes.std())
    points = np.sort(minutes)[spaced(len(minutes), _MOST_POINTS)]
    quantiles = quantiles_of([rounded_distribution(family, mean, sd) for family in families], _LEVELS)
    losses = np.array([pinball_loss(points, row, _LEVELS).mean() for row in quantiles])
    losses[0] *= _CLEARLY_BETTER
    return families[int(losses.argmin())]


def make_node(weight: float, family: Family, mean: float, sd: float, split: Split | None) -> Node:
    fitted = rounded_distribution(family, round(mean, 2), sd)
    return Node(
        weight=weight,
        family=family,
        mean_minutes=fitted.mean_minutes,
        sd_minutes=round(fitted.sd_minutes, 8),
        split=split,
    )


def widen(tree: SegmentTree, factor: float) -> SegmentTree:
    """The tree with every standard deviation multiplied by `factor`."""
    nodes = [
        make_node(node.weight, node.family, node.mean_minutes, factor * node.sd_minutes, node.split)
        for node in tree.nodes
    ]
    return SegmentTree(nodes=tuple(nodes))
