"""What is known of a transfer passenger's journey. The board, the model and histories all speak in these."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from lanecast.records.base import Body, Cabin, StandType

# Best first.
ChocksSource = Literal["actual_chocks", "estimated_chocks", "actual_runway", "estimated_runway", "scheduled"]


@dataclass(frozen=True, slots=True)
class FlightFacts:
    """One flight at the hub. None means unknown."""

    flight: str
    scheduled: datetime | None = None
    other_airport: str | None = None
    terminal: str | None = None
    stand_type: StandType | None = None
    body: Body | None = None
    capacity: int | None = None
    pax_total: int | None = None
    pax_transfer: int | None = None
    gate: str | None = None
    aircraft_type: str | None = None


@dataclass(frozen=True, slots=True)
class Journey:
    """A passenger's way through the hub. `outbound` is None for someone whom no PTM lists yet."""

    inbound: FlightFacts
    chocks: datetime
    outbound: FlightFacts | None
    cabin: Cabin | None
