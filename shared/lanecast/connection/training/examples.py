"""Durations to learn from, and fair ways to hold some of them out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Final, Self

import numpy as np
from numpy.typing import NDArray

from lanecast.connection.columns import Floats, Indices, Matrix
from lanecast.errors import InputError

FOLDS: Final = 5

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


def hold_out_days(days: Indices, share: float = 0.2, *, seed: int = 0) -> Mask:
    """Which rows fall on a random `share` of the days, as the paper chose its test set."""
    distinct = np.unique(days)
    if len(distinct) < 2:
        raise InputError("Holding out whole days needs a history of at least two days.")
    count = min(max(round(share * len(distinct)), 1), len(distinct) - 1)
    return np.isin(days, np.random.default_rng(seed).choice(distinct, count, replace=False))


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
