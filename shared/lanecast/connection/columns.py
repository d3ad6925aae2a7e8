"""Journeys as columns. Live journeys and histories both take this form, so they share one feature code."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import nan
from typing import Any, Final, Self, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.records.journeys import FlightFacts, Journey

Floats = NDArray[np.float64]
Matrix = NDArray[np.float32]
Indices = NDArray[np.integer[Any]]
_T = TypeVar("_T")

MOST_PEOPLE_ON_A_FLIGHT: Final = 10_000
_NO_FLIGHT: Final = FlightFacts("")


@dataclass(frozen=True, slots=True)
class Labels:
    """A column of text, held as positions in its list of distinct values."""

    codes: Indices
    values: Sequence[str | None]

    @classmethod
    def of(cls, column: Iterable[str | None]) -> Self:
        seen: dict[str | None, int] = {}
        codes = [seen.setdefault(value, len(seen)) for value in column]
        return cls(np.array(codes, dtype=np.intp), list(seen))

    def map(self, number: Callable[[str], float | None], unknown: float = nan) -> Floats:
        """A number for each row, worked out once for each value. None becomes NaN."""
        numbers = [unknown if value is None else number(value) for value in self.values]
        return np.array(numbers, dtype=np.float64)[self.codes]


@dataclass(frozen=True, slots=True)
class FlightColumns:
    """`FlightFacts` for many rows. Times are minutes since the epoch, and NaN is unknown."""

    flight: Labels
    scheduled: Floats
    other_airport: Labels
    terminal: Labels
    stand_type: Labels
    body: Labels
    capacity: Floats
    pax_total: Floats
    pax_transfer: Floats

    @classmethod
    def of(cls, flights: Sequence[FlightFacts]) -> Self:
        return cls(
            flight=Labels.of([one.flight for one in flights]),
            scheduled=_minutes([one.scheduled for one in flights]),
            other_airport=Labels.of([one.other_airport for one in flights]),
            terminal=Labels.of([one.terminal for one in flights]),
            stand_type=Labels.of([one.stand_type for one in flights]),
            body=Labels.of([one.body for one in flights]),
            capacity=_people([one.capacity for one in flights]),
            pax_total=_people([one.pax_total for one in flights]),
            pax_transfer=_people([one.pax_transfer for one in flights]),
        )

    @property
    def load(self) -> Floats:
        return self.pax_total / np.where(self.capacity > 0, self.capacity, nan)


@dataclass(frozen=True, slots=True)
class JourneyColumns:
    """`Journey` for many rows. `inbound` and `chocks` may have a single row, which all share."""

    inbound: FlightColumns
    chocks: Floats
    outbound: FlightColumns
    cabin: Labels

    @classmethod
    def of(cls, journeys: Sequence[Journey]) -> Self:
        return cls(
            inbound=FlightColumns.of(_one_if_same([one.inbound for one in journeys])),
            chocks=_minutes(_one_if_same([one.chocks for one in journeys])),
            outbound=FlightColumns.of([one.outbound or _NO_FLIGHT for one in journeys]),
            cabin=Labels.of([one.cabin for one in journeys]),
        )


def _one_if_same(column: list[_T]) -> list[_T]:
    return column[:1] if column and column.count(column[0]) == len(column) else column


def local_minutes(epoch_minutes: Floats, zone: ZoneInfo) -> Floats:
    """What the hub's clocks showed, as minutes since their 1 January 1970. NaN stays NaN."""
    # Clocks change on the quarter hour.
    quarters = np.where(np.isnan(epoch_minutes), 0, epoch_minutes // 15)
    distinct, places = (quarters, 0) if len(quarters) == 1 else np.unique(quarters, return_inverse=True)
    offsets = [datetime.fromtimestamp(quarter * 900, zone).utcoffset() for quarter in distinct.tolist()]
    ahead: Floats = np.array([offset.total_seconds() / 60 if offset else 0 for offset in offsets])
    return np.asarray(epoch_minutes + ahead[places])


def _minutes(times: Sequence[datetime | None]) -> Floats:
    return np.array([nan if time is None else to_minutes(time) for time in times], dtype=np.float64)


def _people(counts: Sequence[int | None]) -> Floats:
    capped = [nan if count is None else min(count, MOST_PEOPLE_ON_A_FLIGHT) for count in counts]
    return np.array(capped, dtype=np.float64)
