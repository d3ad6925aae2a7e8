"""Zones: sets of airports that border and security rules speak of."""

from collections.abc import Collection
from functools import cache
from importlib.resources import files
from typing import Final

from lanecast.aviation.airports import places

Zone = frozenset[str | None]
"""IATA codes. None stands for every airport that is not known, which is taken to be far away."""

BUILT_IN_ZONES: Final = ("domestic", "international", "schengen", "non-schengen")

_SCHENGEN_STATES: Final = (
    "AT BE BG CH CZ DE DK EE ES FI FR GR HR HU IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK"
)
# Åland is part of Finland. Monaco, San Marino and the Vatican have no border control with their neighbours.
_SCHENGEN: Final = frozenset(f"{_SCHENGEN_STATES} AX MC SM VA".split())
# Overseas territories are outside. All but Svalbard are listed under country codes of their own.
_SVALBARD: Final = "Arctic/Longyearbyen"


@cache
def country_names() -> dict[str, str]:
    """The name of each ISO 3166 code."""
    lines = files("tzdata.zoneinfo").joinpath("iso3166.tab").read_text(encoding="utf-8").splitlines()
    named = dict(line.split("\t", 1) for line in lines if line and not line.startswith("#"))
    return {place.country: place.country for place in places().values()} | named


def in_schengen(country: str, timezone: str) -> bool:
    return country in _SCHENGEN and timezone != _SVALBARD


def airports_in(countries: Collection[str]) -> Zone:
    return frozenset(code for code, place in places().items() if place.country in countries)


@cache
def everywhere() -> Zone:
    return frozenset([*places(), None])


@cache
def built_in_zone(name: str, home_country: str) -> Zone:
    if name == "domestic":
        return airports_in({home_country})
    if name == "schengen":
        return frozenset(code for code, one in places().items() if in_schengen(one.country, one.timezone))
    opposite = {"international": "domestic", "non-schengen": "schengen"}[name]
    return everywhere() - built_in_zone(opposite, home_country)
