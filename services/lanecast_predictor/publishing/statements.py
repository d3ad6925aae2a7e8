"""What there is to say of an arrival's passengers, as one table: when each comes, and whether too late."""

from dataclasses import dataclass
from datetime import datetime
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast.records.base import Cabin, FlightStatus
from lanecast.records.forecasts import HOLD_MINUTES

# Chances are kept as whole parts of this, so that sums over passengers can be undone exactly.
CERTAIN: Final = 10_000
UNKNOWN: Final = -1
"""The chance of being late while the onward time is not known."""

# The columns of the table. Snapshots store rows as they are, so only add at the end.
PROGRESS: Final = 0
CHOCKS: Final = 1
QUANTILES: Final = slice(2, 2 + len(QUANTILE_LEVELS))
TIMES: Final = slice(CHOCKS, QUANTILES.stop)
"""Seconds since the Unix epoch."""
LATE: Final = slice(QUANTILES.stop, QUANTILES.stop + len(HOLD_MINUTES))
"""The chance of being late at each of HOLD_MINUTES."""

# The values of PROGRESS.
DUE, ON_CHOCKS, SCANNED = range(3)


class Booking(NamedTuple):
    """The words of a passenger's record. Snapshots store it by position, so only add at the end."""

    inbound_flight: str
    inbound_scheduled: datetime | None
    outbound_flight: str
    outbound_scheduled: datetime | None
    outbound_status: FlightStatus | None
    departure: str | None
    """The onward flight's key on the board."""
    cabin: Cabin
    model: str
    name_hash: str | None = None


class Statement(NamedTuple):
    """One passenger's booking and row."""

    booking: Booking
    row: list[int]

    @property
    def miss(self) -> int | None:
        if self.booking.outbound_status == "cancelled":
            return CERTAIN
        return None if self.row[LATE.start] == UNKNOWN else self.row[LATE.start]


@dataclass(slots=True)
class Statements:
    passenger_ids: tuple[str, ...]
    bookings: list[Booking]
    table: NDArray[np.int64]

    def __getitem__(self, place: int) -> Statement:
        return Statement(self.bookings[place], self.table[place].tolist())

    def all_came_in_time(self) -> bool:
        """If so, time has nothing more to change."""
        progress, late = self.table[:, PROGRESS].tolist(), self.table[:, LATE.start].tolist()
        return progress.count(SCANNED) == len(progress) and max(late, default=0) <= 0


def nobody() -> Statements:
    return Statements((), [], np.empty((0, LATE.stop), np.int64))
