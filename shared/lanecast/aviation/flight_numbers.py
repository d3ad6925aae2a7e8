"""One spelling for each flight number: no spaces, no padding, upper case."""

import re
from collections.abc import Mapping
from typing import NamedTuple

# A letter in third place makes the airline code an ICAO one; otherwise the code has two characters.
_FLIGHT = re.compile(r"([A-Z]{3}|[A-Z][A-Z0-9]|[0-9][A-Z])[\s-]*([0-9]{1,5})\s?([A-Z]?)")


class FlightNumber(NamedTuple):
    airline: str
    number: int
    suffix: str = ""

    def __str__(self) -> str:
        return f"{self.airline}{self.number}{self.suffix}"


def parse_flight_number(text: str) -> FlightNumber:
    """Read `BA 0005`, `ba5` or `BAW5A`. The error does not quote the text, which may hold a name."""
    match = _FLIGHT.fullmatch(text.strip().upper())
    if match is None:
        raise ValueError("not a flight number (airline code, 1 to 5 digits, optional letter, as in BA5)")
    return FlightNumber(match[1], int(match[2]), match[3])


def normalise_flight(text: str, airline_codes: Mapping[str, str] | None = None) -> str:
    """The standard spelling of a flight number. `airline_codes` maps ICAO codes to IATA ones."""
    flight = parse_flight_number(text)
    if airline_codes and flight.airline in airline_codes:
        flight = flight._replace(airline=airline_codes[flight.airline])
    return str(flight)
