"""Where airports are: time zone, country and the regions that the model uses."""

from dataclasses import dataclass
from functools import cache
from math import nan
from typing import Literal

import airportsdata

Region = Literal["europe", "north_america", "east_asia", "other"]

_EUROPE = (
    "AD AL AT AX BA BE BG BY CH CY CZ DE DK EE ES FI FO FR GB GG GI GR HR HU IE IM IS IT JE LI LT LU LV "
    "MC MD ME MK MT NL NO PL PT RO RS SE SI SK SM UA XK"
)
_REGION_COUNTRIES: dict[Region, str] = {
    "europe": _EUROPE,
    "north_america": "BM CA MX US",
    "east_asia": "BN CN HK ID JP KH KP KR LA MM MN MO MY PH SG TH TW VN",
}


@dataclass(frozen=True, slots=True)
class Place:
    timezone: str
    country: str
    icao: str = ""
    latitude: float = nan
    longitude: float = nan


@cache
def places() -> dict[str, Place]:
    rows = airportsdata.load("IATA").items()
    return {code: Place(row["tz"], row["country"], row["icao"], row["lat"], row["lon"]) for code, row in rows}


def place_of(airport: str | None) -> Place | None:
    """The place of an IATA airport code, or None if it is not known."""
    return None if airport is None else places().get(airport)


@cache
def any_airport_in(country: str) -> str | None:
    """A stand-in, for someone of whom only the country is known."""
    return min((code for code, place in places().items() if place.country == country), default=None)


@cache
def _iata_codes() -> dict[str, str]:
    return {place.icao: code for code, place in places().items() if place.icao}


def iata_code(code: str) -> str:
    """The IATA code for an ICAO one. Any other code is kept as it is."""
    return _iata_codes().get(code, code) if len(code) == 4 else code


@cache
def region_of_country(country: str) -> Region:
    """The market region of an ISO 3166 country code."""
    for region, countries in _REGION_COUNTRIES.items():
        if country in countries.split():
            return region
    return "other"


def region_of(airport: str | None) -> Region | None:
    """The market region of an IATA airport code, or None if it is not known."""
    place = place_of(airport)
    return None if place is None else region_of_country(place.country)
