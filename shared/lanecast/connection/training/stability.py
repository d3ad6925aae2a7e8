"""The stable tree of section 4.1: the splits that hold across folds and leaf sizes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from lanecast.connection.columns import Matrix
from lanecast.connection.training.examples import (
    Examples,
    Progress,
    fold_numbers,
    held_out_masks,
    quietly,
    spaced,
)
from lanecast.connection.training.tree import TreeOptions, fit_tree
from lanecast.connection.tree import SegmentTree

# The paper's cut points had coefficients of variation within 6%.
CUT_TOLERANCE: Final = 0.1
_LEAF_MULTIPLES: Final = (0.5, 1, 2)
_MOST_ROWS: Final = 1_000_000
_ROWS_TO_COMPARE: Final = 50_000

# The columns and sides on the way to a split, and then its own column.
_Way = tuple[tuple[int, bool], ...]
_Position = tuple[_Way, int]


@dataclass(frozen=True, slots=True)
class SplitStability:
    """One split of the tree that is fitted to all the days."""

    node: int
    level: int
    # The share of the refitted trees that reach it by the same columns and split on the same column.
    agreement: float
    # The coefficient of variation of their cut points.
    cut_variation: float | None
    stable: bool


@dataclass(frozen=True, slots=True)
class Stability:
    whole: SegmentTree
    splits: list[SplitStability]
    refits: int

    @property
    def stable_levels(self) -> int:
        """How many levels hold in every split."""
        return min(
            (split.level - 1 for split in self.splits if not split.stable), default=max(self.whole.depths)
        )

    @property
    def stable_tree(self) -> SegmentTree:
        """Each branch as far as it holds, which for some is below the stable levels."""
        stable = {split.node for split in self.splits if split.stable}
        kept = {0, *(node + 1 for node in stable), *(self.whole.right_child[node] for node in stable)}
        nodes = self.whole.nodes
        return SegmentTree(
            nodes=tuple(
                nodes[at] if at in stable else nodes[at].model_copy(update={"split": None})
                for at in sorted(kept)
            )
        )


def study_stability(examples: Examples, depth: int, progress: Progress = quietly) -> Stability:
    """Refit the first `depth` levels on five folds with three leaf sizes, and compare the splits."""
    sample = examples.take(spaced(len(examples), _MOST_ROWS))
    options = replace(TreeOptions.for_rows(len(sample)), max_depth=depth, families=("gamma",))
    refits = []
    for fold, held in enumerate(held_out_masks(fold_numbers(sample.days, sample.groups)), 1):
        progress(f"Refitting the tree without fold {fold}")
        part = sample.take(~held)
        for multiple in _LEAF_MULTIPLES:
            refits.append(fit_tree(part, replace(options, min_leaf=round(multiple * options.min_leaf))))
    return compare_trees(
        fit_tree(examples, options), refits, sample.matrix[spaced(len(sample), _ROWS_TO_COMPARE)]
    )


def compare_trees(whole: SegmentTree, refits: Sequence[SegmentTree], matrix: Matrix) -> Stability:
    cut_points = [
        {position: cut for position, (_, cut) in _positions(tree, matrix).items()} for tree in refits
    ]
    splits = []
    under_stable_splits = {0}
    for position, (node, _) in _positions(whole, matrix).items():
        cuts = np.array([points[position] for points in cut_points if position in points])
        variation = float(cuts.std() / max(abs(cuts.mean()), 1e-9)) if len(cuts) > 1 else None
        holds = len(cuts) == len(refits) and variation is not None and variation <= CUT_TOLERANCE
        stable = holds and node in under_stable_splits
        if stable:
            under_stable_splits |= {node + 1, whole.right_child[node]}
        splits.append(
            SplitStability(node, whole.depths[node] + 1, len(cuts) / len(refits), variation, stable)
        )
    return Stability(whole, splits, len(refits))


def _positions(tree: SegmentTree, matrix: Matrix) -> dict[_Position, tuple[int, float]]:
    """Each split's node and cut point, in preorder."""
    found = {}
    pending: list[tuple[int, _Way, Matrix]] = [(0, (), matrix)]
    while pending:
        place, way, rows = pending.pop()
        if (split := tree.nodes[place].split) is not None:
            column, opposite = _first_alike(rows, split.column)
            found[way, column] = place, split.threshold
            left = rows[:, split.column] <= split.threshold
            pending.append((tree.right_child[place], (*way, (column, not opposite)), rows[~left]))
            pending.append((place + 1, (*way, (column, opposite)), rows[left]))
    return found


def _first_alike(rows: Matrix, column: int) -> tuple[int, bool]:
    """The first column that says the same of these rows, and whether it says it the other way round.

    Where two terminals are left, "not the one" and "the other" are one split, and rounding picks either.
    """
    own = rows[:, column]
    for other in range(column if len(rows) else 0):
        for opposite in (False, True):
            if np.array_equal(rows[:, other], 1 - own if opposite else own, equal_nan=True):
                return other, opposite
    return column, False
