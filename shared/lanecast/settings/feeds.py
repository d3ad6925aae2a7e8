"""Settings for reading messages."""

from typing import Annotated

from pydantic import Field, StringConstraints

from lanecast.records.base import Body
from lanecast.settings.base import Section

_Icao = Annotated[str, StringConstraints(pattern="^[A-Za-z]{3}$", to_upper=True)]
_Iata = Annotated[str, StringConstraints(pattern="^([A-Za-z][A-Za-z0-9]|[0-9][A-Za-z])$", to_upper=True)]
_Airline = Annotated[str, StringConstraints(pattern="^[A-Za-z0-9]{2}[A-Za-z]?$", to_upper=True)]
_Letters = Annotated[str, StringConstraints(pattern="^[A-Za-z ]*$", to_upper=True)]
_AircraftCode = Annotated[str, StringConstraints(pattern="^[A-Za-z0-9]{3,4}$", to_upper=True)]


class AircraftType(Section):
    body: Body = Field(description="One aisle (narrow) or two (wide).")
    seats: int = Field(ge=0, le=1000, description="Usual seats, used when no message gives the real figure.")


class IngestSettings(Section):
    airline_codes: dict[_Icao, _Iata] = Field(
        default_factory=dict, description='ICAO airline code to IATA code, as in `BAW = "BA"`.'
    )
    premium_classes: dict[_Airline, _Letters] = Field(
        default_factory=dict,
        description='The booking classes that an airline sells in first and business, as in `ZZ = "FJCD"`.',
    )
    default_premium_classes: _Letters = Field(
        default="RPFAJCDIZ", description="The same for every other airline. Any other letter is economy."
    )
    aircraft: dict[_AircraftCode, AircraftType] = Field(
        default_factory=dict, description="Aircraft types to add to the built-in table, or to change in it."
    )
    max_passengers: int = Field(
        default=2000, ge=1, description="A message with more passengers or seats on one flight is refused."
    )
    max_clock_jump_minutes: int = Field(
        default=720,
        ge=60,
        le=10_080,
        description="A message further ahead of the clock waits for the next one to confirm its time.",
    )
    max_gap_ticks: int = Field(
        default=3000,
        ge=1,
        le=100_000,
        description="Ticks written into one silence of the feeds. The rest are left out, except the last.",
    )
