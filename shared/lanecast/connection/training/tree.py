"""Growing the regression tree with scikit-learn, and pruning the splits that only learnt luck."""

from dataclasses import dataclass
from typing import Any, Final, Self

import numpy as np
from sklearn.tree import DecisionTreeRegressor

from lanecast.connection.columns import Floats, Indices, Matrix
from lanecast.connection.distributions import FAMILIES, Family
from lanecast.connection.parts import BEYOND_ALL_VALUES
from lanecast.connection.training.examples import Examples, Mask
from lanecast.connection.training.leaves import best_family, make_node
from lanecast.connection.tree import Node, SegmentTree, Split, UnknownGoes

PAPER_DEPTH: Final = 15
PAPER_LEAF: Final = 700
PAPER_ROWS: Final = 3_000_000
SMALLEST_LEAF: Final = 20
MOST_LEAVES: Final = 20_000

# A split is the best of very many, so it must earn a squared z-score well above the usual 4.
_PRICE_OF_A_SPLIT: Final = 8.0
# With fewer unknowns than this share of a node, the branch that they took is an accident.
_MANY_UNKNOWN: Final = 0.1


@dataclass(frozen=True, slots=True, kw_only=True)
class TreeOptions:
    max_depth: int = PAPER_DEPTH
    min_leaf: int = PAPER_LEAF
    families: tuple[Family, ...] = FAMILIES
    prune: bool = True

    @classmethod
    def for_rows(cls, rows: int) -> Self:
        """The paper's tuned values, with leaves that shrink as the cube root of the data."""
        return cls(min_leaf=max(round(PAPER_LEAF * (rows / PAPER_ROWS) ** (1 / 3)), SMALLEST_LEAF))


def grow(matrix: Matrix, minutes: Floats, options: TreeOptions) -> DecisionTreeRegressor:
    regressor = DecisionTreeRegressor(
        max_depth=options.max_depth,
        min_samples_leaf=max(options.min_leaf, len(minutes) // MOST_LEAVES),
        random_state=0,
    )
    return regressor.fit(matrix, minutes)


def fit_tree(examples: Examples, options: TreeOptions) -> SegmentTree:
    """A tree with a distribution at each node. The same examples always give the same tree."""
    matrix = _hide_gaps(examples.matrix, examples.late_columns)
    grown = grow(matrix, examples.minutes, options).tree_
    by_group = np.argsort(examples.groups, kind="stable")
    nodes, _ = _Converter(grown, matrix, examples, options).branch(0, by_group)
    return SegmentTree(nodes=tuple(nodes))


def _hide_gaps(matrix: Matrix, columns: tuple[int, ...]) -> Matrix:
    """Fill unknowns with values drawn from their column, so that the tree learns nothing from a gap."""
    gappy = [column for column in columns if np.isnan(matrix[:, column]).any()]
    if not gappy:
        return matrix
    filled, generator = matrix.copy(order="K"), np.random.default_rng(0)
    for column in gappy:
        unknown = np.isnan(matrix[:, column])
        if not unknown.all():
            filled[unknown, column] = generator.choice(matrix[~unknown, column], int(unknown.sum()))
    return filled


@dataclass(frozen=True, slots=True)
class _Converter:
    grown: Any
    matrix: Matrix
    examples: Examples
    options: TreeOptions

    def branch(self, place: int, rows: Indices) -> tuple[list[Node], float]:
        """The pruned nodes from `place` down, and the evidence that they have beyond their price."""
        minutes = self.examples.minutes[rows]
        mean, sd = float(minutes.mean()), float(minutes.std())
        if self.grown.children_left[place] >= 0:
            split, left = self._split(place, rows)
            below, below_surplus = self.branch(self.grown.children_left[place], rows[left])
            above, above_surplus = self.branch(self.grown.children_right[place], rows[~left])
            evidence = split_evidence(minutes, left, self.examples.groups[rows])
            surplus = evidence - _PRICE_OF_A_SPLIT + below_surplus + above_surplus
            if surplus > 0 or not self.options.prune:
                return [make_node(len(rows), "gamma", mean, sd, split), *below, *above], surplus
        return [make_node(len(rows), best_family(minutes, self.options.families), mean, sd, None)], 0.0

    def _split(self, place: int, rows: Indices) -> tuple[Split, Mask]:
        column = int(self.grown.feature[place])
        threshold = min(float(self.grown.threshold[place]), BEYOND_ALL_VALUES)
        values = self.matrix[rows, column].astype(np.float64)
        unknown, went_left = np.isnan(values), bool(self.grown.missing_go_to_left[place])
        goes: UnknownGoes = "left" if went_left else "right"
        if unknown.mean() < _MANY_UNKNOWN and threshold < BEYOND_ALL_VALUES:
            goes = "both"
        left = (values <= threshold) | (unknown & went_left)
        return Split(column=column, threshold=threshold, unknown=goes), left


def split_evidence(minutes: Floats, left: Mask, groups: Indices) -> float:
    """The squared z-score of the gap between two branches, with errors clustered by group.

    `groups` is sorted. The score cannot exceed the number of groups, so one slow flight earns no leaf,
    however many passengers it had.
    """
    terms = (minutes - minutes.mean()) * (left - left.mean())
    totals = np.add.reduceat(terms, np.flatnonzero(np.diff(groups, prepend=-1)))
    variance = float(np.square(totals).sum())
    return float(totals.sum()) ** 2 / variance if variance else 0.0
