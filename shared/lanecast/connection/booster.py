"""Boosted trees as plain data, so that a service can use them without LightGBM."""

from functools import cached_property
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from lanecast.connection.columns import Floats, Indices, Matrix
from lanecast.connection.parts import BEYOND_ALL_VALUES, ModelPart, link_preorder

LEAF = -1
_ROWS_AT_ONCE = 512


class _Arrays(NamedTuple):
    roots: Indices
    column: Indices
    value: Floats
    # Node n goes on to children[2n] (left) or children[2n + 1]. A leaf goes on to itself.
    children: Indices
    is_split: NDArray[np.bool_]


class Booster(ModelPart):
    """The nodes of every tree, in preorder. A row's score is the sum of the leaves that it reaches."""

    column: tuple[Annotated[int, Field(ge=LEAF, le=1000)], ...] = Field(default=(), max_length=200_000)
    value: tuple[Annotated[float, Field(ge=-BEYOND_ALL_VALUES, le=BEYOND_ALL_VALUES)], ...] = Field(
        default=(), description="A leaf's score, or the largest value that a split sends left."
    )
    unknown_left: tuple[bool, ...] = ()

    @model_validator(mode="after")
    def _holds_whole_trees(self) -> Self:
        if not len(self.column) == len(self.value) == len(self.unknown_left):
            raise ValueError("column, value and unknown_left differ in length")
        link_preorder(column != LEAF for column in self.column)
        return self

    @property
    def columns_needed(self) -> int:
        return max(self.column, default=LEAF) + 1

    @cached_property
    def _arrays(self) -> _Arrays:
        column = np.array(self.column, dtype=np.intp)
        is_split = column != LEAF
        roots, right = link_preorder(is_split.tolist())
        children = np.column_stack([np.arange(len(column)) + is_split, right]).ravel()
        # Each column is read from one of two copies: with unknowns above all values, or below them.
        copy = 2 * np.maximum(column, 0) + np.array(self.unknown_left, dtype=np.intp)
        return _Arrays(np.array(roots, dtype=np.intp), copy, np.array(self.value), children, is_split)

    def score(self, matrix: Matrix) -> Floats:
        scores = np.zeros(len(matrix))
        if self.column:
            for start in range(0, len(matrix), _ROWS_AT_ONCE):
                scores[start : start + _ROWS_AT_ONCE] = self._score(matrix[start : start + _ROWS_AT_ONCE])
        return scores

    def _score(self, matrix: Matrix) -> Floats:
        roots, column, value, children, is_split = self._arrays
        copies = np.where(np.isnan(matrix)[..., None], [np.inf, -np.inf], matrix[..., None]).ravel()
        row_starts = np.arange(len(matrix))[:, None] * 2 * matrix.shape[1]
        nodes = np.tile(roots, (len(matrix), 1))
        while is_split[nodes].any():
            nodes = children[2 * nodes + (copies[row_starts + column[nodes]] > value[nodes])]
        return np.asarray(value[nodes].sum(axis=1))
