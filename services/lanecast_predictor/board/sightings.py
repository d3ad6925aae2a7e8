"""A scan as the board keeps it, and the views of scans that later steps read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Final, NamedTuple

from lanecast.layout.trips import Trip
from lanecast.records.base import Cabin

_UNKNOWN_TRIP: Final = Trip("transfer")

Place = str | None
"""Where a scanner is: at a checkpoint or, for None, at the transfer desk before them all."""


class LaterScan(NamedTuple):
    place: Place
    minutes: float
    scan_id: str | None


@dataclass(slots=True)
class SeenScan:
    """`seq` identifies it. The fields from `arrival` on are what the later steps made of it."""

    seq: int
    minutes: float
    delay_minutes: float
    scan_id: str | None
    inbound_flight: str | None
    outbound_flight: str
    cabin: Cabin | None
    place: Place = None
    arrival: str | None = None
    passenger_id: str | None = None
    trip: Trip = _UNKNOWN_TRIP
    wait_minutes: float = 0
    """The queueing that lay ahead of the passenger, and that no staffing could prevent."""
    later: tuple[LaterScan, ...] = ()
    """Where and when the same passenger was scanned again."""


scan_fields = attrgetter(*(one.name for one in fields(SeenScan)))


class Sighting(NamedTuple):
    """Someone who has been seen."""

    minutes: float
    trip: Trip
    place: Place
    is_first: bool
    seen_later_at: tuple[Place, ...] = ()


class FlightScans(NamedTuple):
    """The scans of one arrival."""

    listed: Mapping[str, float]
    """When each scanned passenger was first seen."""
    unlisted: int


def sightings_of(scan: SeenScan) -> Iterator[Sighting]:
    yield Sighting(scan.minutes, scan.trip, scan.place, True, tuple(one.place for one in scan.later))
    yield from (Sighting(one.minutes, scan.trip, one.place, False) for one in scan.later)
