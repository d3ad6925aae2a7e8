"""Hourly counts on the local wall clock, and the real hours that those stand for."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Days = NDArray[np.int64]
"""Days as `date.toordinal` numbers them."""


@dataclass(frozen=True)
class Counts:
    """`values[i, hour]` is the count in that local hour of `days[i]`, or NaN if it is unknown.

    Days rise, and one with no count at all is left out. People keep to the wall clock, so every day has 24
    columns: an hour that the clocks skip is unknown, and one that they repeat holds the count of one hour.
    """

    days: Days
    values: Floats

    @classmethod
    def from_day(cls, first_day: date, values: Floats) -> Self:
        """From rows for consecutive days."""
        known = ~np.isnan(values).all(axis=1)
        return cls(first_day.toordinal() + np.flatnonzero(known), values[known])

    def __len__(self) -> int:
        return len(self.days)

    def before(self, day: int) -> "Counts":
        return self.between(0, day)

    def last(self, days: int) -> "Counts":
        """So many days with counts, however long the gaps between them."""
        return Counts(self.days[-days:], self.values[-days:])

    def between(self, first: int, end: int) -> "Counts":
        """The days from `first` up to, and without, `end`."""
        rows = slice(*np.searchsorted(self.days, [first, end]))
        return Counts(self.days[rows], self.values[rows])

    def on(self, days: Days) -> Floats:
        """A row for each of `days`, all NaN where there is none."""
        values = np.full((len(days), 24), np.nan)
        values[np.isin(days, self.days)] = self.values[
            np.searchsorted(self.days, days[np.isin(days, self.days)])
        ]
        return values

    def spans_a_year(self) -> bool:
        """Give or take a month."""
        return bool(self.days[-1] - self.days[0] >= 333)

    def usual_week(self, day_weights: Floats | None = None) -> Floats:
        """The mean for each weekday and hour.

        One with no count takes that hour's mean over the week. An hour that never has a count is closed.
        """
        weights = np.ones(len(self)) if day_weights is None else day_weights
        hours = ~np.isnan(self.values) * weights[:, None]
        totals = sum_by_weekday(self.days, np.nan_to_num(self.values) * hours)
        seen = sum_by_weekday(self.days, hours)
        return ratio(totals, seen, ratio(totals.sum(axis=0), seen.sum(axis=0), 0))


def days_from(first: date, last: date) -> Days:
    return np.arange(first.toordinal(), last.toordinal() + 1)


def weekdays(days: Days) -> Days:
    """Monday is 0."""
    return (days - 1) % 7


def sum_by_weekday(days: Days, values: Floats) -> Floats:
    return np.array([values[weekdays(days) == weekday].sum(axis=0) for weekday in range(7)])


def ratio(above: Floats, below: Floats, otherwise: Floats | float) -> Floats:
    """`otherwise` stands in where `below` is not positive."""
    return np.where(below > 0, above / np.where(below > 0, below, 1), otherwise)


def runs(mask: Mask) -> Iterator[tuple[int, int]]:
    """The start and end of each unbroken run."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def shifted(values: Floats, rows: int) -> Floats:
    """Each row's values from so many rows before, or after if negative. NaN beyond the ends."""
    source = np.arange(len(values)) - rows
    moved = np.full(values.shape, np.nan)
    inside = (source >= 0) & (source < len(values))
    moved[inside] = values[source[inside]]
    return moved


def hour_starts(day: date, hour: int, zone: ZoneInfo) -> list[datetime]:
    """When a wall-clock hour begins, in UTC: never if the clocks skip it, and twice if they repeat it."""
    wall = datetime.combine(day, time(hour))
    starts = {wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)}
    return sorted(start for start in starts if start.astimezone(zone).replace(tzinfo=None) == wall)
