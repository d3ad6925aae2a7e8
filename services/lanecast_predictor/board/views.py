"""What the board shows. Equal facts give equal objects."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from lanecast.records.base import Cabin, FlightStatus
from lanecast.records.journeys import ChocksSource, FlightFacts

PtmState = Literal["none", "partial", "complete"]


@dataclass(frozen=True, slots=True)
class Departure:
    key: str
    facts: FlightFacts
    status: FlightStatus
    expected: datetime | None = None
    """The best known off-block time."""
    left: bool = False
    """It is reported off its stand, or airborne."""


@dataclass(frozen=True, slots=True)
class Party:
    """The people on one PTM line.

    `outbound_flight` is the operating number once `onward` is known. `name_hashes` go with the first
    `passenger_ids`, and there may be fewer of them: names are cut to fit a line.
    """

    passenger_ids: tuple[str, ...]
    cabin: Cabin
    outbound_flight: str
    destination: str | None
    onward: Departure | None
    name_hashes: tuple[str, ...] | None


@dataclass(frozen=True, slots=True)
class Arrival:
    """An inbound flight. It keeps its parties when cancelled or diverted, as it may be reinstated."""

    key: str
    facts: FlightFacts
    status: FlightStatus
    chocks: datetime | None
    chocks_source: ChocksSource | None
    landed: bool
    """Also when only the touchdown is reported, and `chocks` is still an estimate."""
    ptm: PtmState
    parties: tuple[Party, ...]
