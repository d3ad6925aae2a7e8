"""The facts about a passenger that decide which checkpoints they pass."""

from dataclasses import dataclass
from functools import lru_cache

from lanecast.aviation.flight_numbers import parse_flight_number
from lanecast.records.base import Cabin, JourneyKind
from lanecast.records.journeys import FlightFacts


@dataclass(frozen=True, slots=True)
class Trip:
    """None is unknown. Flight numbers are the operator's: they give the airline, and what is usual."""

    journey: JourneyKind
    origin: str | None = None
    destination: str | None = None
    arrival_flight: str | None = None
    departure_flight: str | None = None
    arrival_terminal: str | None = None
    departure_terminal: str | None = None
    departure_gate: str | None = None
    cabin: Cabin | None = None

    @property
    def airline(self) -> str | None:
        return airline_of(self.arrival_flight if self.journey == "arriving" else self.departure_flight)


@lru_cache(maxsize=8192)
def airline_of(flight: str | None) -> str | None:
    """None if there is no flight, or if it goes by a name that is no flight number."""
    try:
        return None if flight is None else parse_flight_number(flight).airline
    except ValueError:
        return None


def trip_between(
    inbound: FlightFacts | None,
    outbound: FlightFacts | None,
    journey: JourneyKind,
    cabin: Cabin | None = None,
) -> Trip:
    """The trip of someone on these flights. A flight that is not known, or not part of the trip, is None."""
    return Trip(
        journey,
        origin=inbound.other_airport if inbound else None,
        destination=outbound.other_airport if outbound else None,
        arrival_flight=inbound.flight if inbound else None,
        departure_flight=outbound.flight if outbound else None,
        arrival_terminal=inbound.terminal if inbound else None,
        departure_terminal=outbound.terminal if outbound else None,
        departure_gate=outbound.gate if outbound else None,
        cabin=cabin,
    )
