"""Durations to learn from, and fair ways to hold some of them out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Final, Self

import numpy as np
from numpy.typing import NDArray

from lanecast.connection.columns import Floats, Indices, Matrix

FOLDS: Final = 5
_LEAST_SHARE_OF_A_DAY: Final = 0.2

Mask = NDArray[np.bool_]
Progress = Callable[[str], None]


def quietly(_: str) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True, slots=True)
class Examples:
    """One row for each duration: a passenger's connection time, or any other, such as a taxi-out."""

    matrix: Matrix
    minutes: Floats
    # When the duration began, in minutes since the epoch.
    starts: Floats
    # Rows with one number share their luck, as the passengers of a flight do. Numbers count up from 0.
    groups: Indices
    # The local day, counted from 1 January 1970.
    days: Indices
    # Columns whose being unknown means nothing, because live they are unknown far more often.
    late_columns: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.minutes)

    def take(self, rows: NDArray[Any]) -> Self:
        """The rows picked by a mask or by their positions."""
        columns = self.minutes[rows], self.starts[rows], self.groups[rows], self.days[rows]
        return type(self)(self.matrix[rows], *columns, self.late_columns)

    def as_known_live(self) -> Matrix:
        """The matrix with the late columns unknown."""
        matrix = self.matrix.copy()
        matrix[:, list(self.late_columns)] = np.nan
        return matrix


def full_days(days: Indices) -> Indices:
    """The distinct days, in order. A few flights past midnight, or a mistyped date, do not make a day."""
    distinct, places, sizes = np.unique(days, return_inverse=True, return_counts=True)
    return distinct[sizes >= _LEAST_SHARE_OF_A_DAY * np.median(sizes[places])] if len(days) else distinct


def fold_numbers(days: Indices, groups: Indices) -> Indices:
    """Each row's fold. Days are dealt out in turn, so every fold spans the seasons and the week.

    A history of a day or two is parted by groups instead, and one of a few groups by rows.
    """
    for units in (days, groups):
        _, ranks, sizes = np.unique(units, return_inverse=True, return_counts=True)
        if sizes.max() < len(units) / 2:
            return ranks % FOLDS
    return np.arange(len(days)) % FOLDS


def held_out_masks(folds: Indices, *, enough_rows: int | None = None) -> Iterator[Mask]:
    """Each fold in turn, until `enough_rows` have been held out."""
    rows = 0
    for fold in np.unique(folds):
        held = folds == fold
        yield held
        rows += int(held.sum())
        if enough_rows is not None and rows >= enough_rows:
            return


def spaced(count: int, most: int) -> Indices:
    """At most `most` positions, spread evenly over `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)
