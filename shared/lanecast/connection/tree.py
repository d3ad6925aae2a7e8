"""The regression tree as plain data: it sorts passengers into segments, each with a distribution."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from lanecast.connection.columns import Floats, Indices, Matrix
from lanecast.connection.distributions import (
    MEAN_RANGE_MINUTES,
    SPREAD_RANGE,
    Distribution,
    Family,
    blend,
    quantiles_of,
)
from lanecast.connection.parts import ModelPart, link_preorder
from lanecast.numerics.quantiles import QUANTILE_LEVELS

UnknownGoes = Literal["left", "right", "both"]


class Split(ModelPart):
    """Values up to and including the threshold go left."""

    column: int = Field(ge=0)
    threshold: float
    unknown: UnknownGoes = "both"


class Node(ModelPart):
    weight: float = Field(ge=1e-9, le=1e12, description="Training rows that came this way, or their share.")
    mean_minutes: float = Field(ge=MEAN_RANGE_MINUTES[0], le=MEAN_RANGE_MINUTES[1])
    sd_minutes: float
    family: Family = "gamma"
    split: Split | None = None

    @model_validator(mode="after")
    def _spread_in_range(self) -> Self:
        low, high = SPREAD_RANGE
        if not low <= round(self.sd_minutes / self.mean_minutes, 6) <= high:
            raise ValueError(f"the standard deviation must be from {low} to {high} times the mean")
        return self

    @property
    def distribution(self) -> Distribution:
        return Distribution(self.family, self.mean_minutes, self.sd_minutes)


class _Fork(NamedTuple):
    column: int
    threshold: float
    right: int
    unknown_right_share: float


class SegmentTree(ModelPart):
    """Nodes in preorder: a split's left branch follows it."""

    nodes: tuple[Node, ...] = Field(min_length=1, max_length=100_000)

    @model_validator(mode="after")
    def _is_one_tree(self) -> Self:
        roots, _ = link_preorder(node.split is not None for node in self.nodes)
        if len(roots) > 1:
            raise ValueError(f"node {roots[1]} belongs to no branch")
        return self

    @cached_property
    def right_child(self) -> list[int]:
        return link_preorder(node.split is not None for node in self.nodes)[1]

    @property
    def leaves(self) -> list[Node]:
        return [node for node in self.nodes if node.split is None]

    @property
    def columns_needed(self) -> int:
        return max(self.columns_read, default=-1) + 1

    @cached_property
    def columns_read(self) -> frozenset[int]:
        return frozenset(node.split.column for node in self.nodes if node.split)

    @cached_property
    def depths(self) -> list[int]:
        """The number of splits above each node."""
        depths = [0] * len(self.nodes)
        for place, node in enumerate(self.nodes):
            if node.split is not None:
                depths[place + 1] = depths[self.right_child[place]] = depths[place] + 1
        return depths

    def cut(self, depth: int) -> "SegmentTree":
        """The first `depth` levels of splits."""
        nodes = [
            node if level < depth else node.model_copy(update={"split": None})
            for node, level in zip(self.nodes, self.depths, strict=True)
            if level <= depth
        ]
        return SegmentTree(nodes=tuple(nodes))

    @cached_property
    def _distributions(self) -> list[Distribution]:
        return [node.distribution for node in self.nodes]

    @cached_property
    def _forks(self) -> list[_Fork | None]:
        return [self._fork(place) for place in range(len(self.nodes))]

    def _fork(self, place: int) -> _Fork | None:
        split, right = self.nodes[place].split, self.right_child[place]
        if split is None:
            return None
        share = self.nodes[right].weight / (self.nodes[place + 1].weight + self.nodes[right].weight)
        shares = {"left": 0.0, "right": 1.0, "both": share}
        return _Fork(split.column, split.threshold, right, shares[split.unknown])

    def reach(
        self, row: Sequence[float], chances: Mapping[int, float] | None = None
    ) -> list[tuple[float, int]]:
        """The leaves that a row reaches, each with its share.

        An unknown value goes down both branches, as the training rows did. For a yes-or-no column,
        `chances` can give a better chance of a yes.
        """
        forks = self._forks
        reached = []
        pending = [(1.0, 0)]
        while pending:
            share, place = pending.pop()
            while (fork := forks[place]) is not None:
                column, threshold, right, right_share = fork
                value = row[column]
                if value <= threshold:
                    place += 1
                elif value > threshold:
                    place = right
                else:
                    if chances and threshold < 1:
                        right_share = chances.get(column, right_share)
                    if right_share == 1:
                        place = right
                        continue
                    if right_share > 0:
                        pending.append((share * right_share, right))
                    share, place = share * (1 - right_share), place + 1
            reached.append((share, place))
        return reached

    def distribution(self, row: Sequence[float], chances: Mapping[int, float] | None = None) -> Distribution:
        return self.blend_of(self.reach(row, chances))

    def blend_of(self, reached: Iterable[tuple[float, int]]) -> Distribution:
        return blend([(share, self._distributions[leaf]) for share, leaf in reached])

    def sole_leaves(self, matrix: Matrix) -> Indices:
        """The leaf of each row, or -1 where an unknown value spreads the row over several."""
        leaves = np.full(len(matrix), -1)
        pending = [(0, np.arange(len(matrix)))]
        while pending:
            place, rows = pending.pop()
            fork = self._forks[place]
            if fork is None:
                leaves[rows] = place
            elif len(rows):
                values = matrix[rows, fork.column].astype(np.float64)
                unknown, share = np.isnan(values), fork.unknown_right_share
                pending.append((place + 1, rows[(values <= fork.threshold) | (unknown & (share == 0))]))
                pending.append((fork.right, rows[(values > fork.threshold) | (unknown & (share == 1))]))
        return leaves

    def distributions(self, matrix: Matrix) -> list[Distribution]:
        """The distribution of each row of a large matrix."""
        known = self._distributions
        return [
            known[leaf] if leaf >= 0 else self.distribution(matrix[row].tolist())
            for row, leaf in enumerate(self.sole_leaves(matrix).tolist())
        ]

    def quantiles(self, matrix: Matrix, levels: Sequence[float] = QUANTILE_LEVELS) -> Floats:
        """Minutes for each row and level."""
        leaves = self.sole_leaves(matrix)
        minutes = quantiles_of(self._distributions, levels)[leaves]
        minutes[leaves < 0] = quantiles_of(self.distributions(matrix[leaves < 0]), levels)
        return minutes
