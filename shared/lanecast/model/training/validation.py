"""Cross-validation of the tree on whole days: its depth and leaf size, and how wide its leaves must be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from lanecast.connection.distributions import Distribution, quantiles_of
from lanecast.connection.training.examples import (
    Examples,
    Progress,
    fold_numbers,
    held_out_masks,
    quietly,
    spaced,
)
from lanecast.connection.training.tree import SMALLEST_LEAF, TreeOptions, fit_tree
from lanecast.model.training.copula import Forecasts
from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast.numerics.scoring import pinball_loss, within_band

DEPTHS: Final = tuple(range(4, 25))
LEAF_MULTIPLES: Final = (0.25, 0.5, 1, 2, 4)
_MOST_SCORED_ROWS: Final = 200_000
_MOST_WIDENING: Final = 1.5


@dataclass(frozen=True, slots=True)
class GridScore:
    max_depth: int
    min_leaf: int
    pinball: float


@dataclass(frozen=True, slots=True)
class PassengerScore:
    passengers: int
    pinball: float
    mean_absolute_error: float
    share_in_90_band: float

    @classmethod
    def of(cls, forecasts: Forecasts) -> "PassengerScore":
        quantiles = quantiles_of(forecasts.distributions, QUANTILE_LEVELS)
        return cls(
            len(forecasts.minutes),
            float(pinball_loss(forecasts.minutes, quantiles).mean()),
            float(np.abs(forecasts.minutes - quantiles[:, 2]).mean()),
            float(within_band(forecasts.minutes, quantiles[:, 0], quantiles[:, -1]).mean()),
        )


def leaf_sizes_around(min_leaf: int) -> list[int]:
    return sorted({max(round(min_leaf * multiple), SMALLEST_LEAF) for multiple in LEAF_MULTIPLES})


def tune_tree(
    examples: Examples,
    options: TreeOptions,
    *,
    depths: Sequence[int],
    leaves: Sequence[int],
    progress: Progress = quietly,
) -> list[GridScore]:
    """The five-fold pinball loss of each depth and leaf size, the best first and then the simplest."""
    masks = list(held_out_masks(fold_numbers(examples.days, examples.groups)))
    losses = np.zeros((len(leaves), len(depths)))
    for fold, held in enumerate(masks, 1):
        rows = np.flatnonzero(held)
        training, test = examples.take(~held), examples.take(rows[spaced(len(rows), _MOST_SCORED_ROWS)])
        for place, leaf in enumerate(leaves):
            progress(f"Tuning on fold {fold} of {len(masks)}: leaves of at least {leaf}")
            # A tree grows greedily, so the deepest one holds all the shallower ones.
            tree = fit_tree(
                training, replace(options, max_depth=max(depths), min_leaf=leaf, families=("gamma",))
            )
            reached = np.minimum(depths, max(tree.depths)).tolist()
            by_depth = {
                depth: pinball_loss(test.minutes, tree.cut(depth).quantiles(test.matrix)).mean()
                for depth in sorted(set(reached))
            }
            losses[place] += held.mean() * np.array([by_depth[depth] for depth in reached])
    scores = [
        GridScore(depth, leaf, float(losses[row, column]))
        for row, leaf in enumerate(leaves)
        for column, depth in enumerate(depths)
    ]
    return sorted(scores, key=lambda score: (score.pinball, score.max_depth, -score.min_leaf))


def held_out_forecasts(
    examples: Examples, options: TreeOptions, *, enough_rows: int | None = None
) -> Forecasts:
    """The distributions that trees give to the days that they were not fitted to."""
    distributions: list[Distribution] = []
    positions = []
    for held in held_out_masks(fold_numbers(examples.days, examples.groups), enough_rows=enough_rows):
        distributions += fit_tree(examples.take(~held), options).distributions(examples.matrix[held])
        positions.append(np.flatnonzero(held))
    return Forecasts.of(examples.take(np.concatenate(positions)), distributions)


def widening(forecasts: Forecasts) -> float:
    """How much larger the errors on held-out days are than the leaves say."""
    means = np.array([one.mean_minutes for one in forecasts.distributions])
    sds = np.array([one.sd_minutes for one in forecasts.distributions])
    # Capped, so that a few wild rows in a narrow leaf do not widen every other leaf.
    squared_scores = np.minimum(((forecasts.minutes - means) / sds) ** 2, 50)
    return round(float(np.clip(squared_scores.mean() ** 0.5, 1, _MOST_WIDENING)), 3)
