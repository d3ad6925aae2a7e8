"""How many of a set of passengers pass each checkpoint, and who passes none."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Final

from lanecast.aviation.airports import place_of
from lanecast.layout.layout import Layout
from lanecast.layout.trips import Trip
from lanecast.layout.usual import Usual
from lanecast.settings import AirportSettings
from lanecast.settings.rules import JOURNEYS
from lanecast.settings.zones import Zones

_FLIGHTS_NAMED: Final = 3

ByJourney = dict[str, float]


@dataclass(frozen=True)
class Group:
    journey: str
    who: str
    passengers: float
    flights: list[str]
    """The few that carry the most of them."""


@dataclass(frozen=True)
class Tally:
    passengers: ByJourney
    checkpoints: dict[str, ByJourney]
    none: ByJourney
    spread: ByJourney
    """Those who lack a terminal, gate or airline that a rule tests."""
    groups_passing_none: list[Group]
    unused_rules: list[str]
    """The keys of the rules that decided for nobody."""


def tally(airport: AirportSettings, trips: Iterable[tuple[Trip, float]], usual: Usual) -> Tally:
    layout, namer = Layout(airport), _Namer(airport)
    everyone, none, spread = _nobody(), _nobody(), _nobody()
    passing = {name: _nobody() for name in layout.checkpoints}
    groups: defaultdict[tuple[str, str], defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    used: set[tuple[str, int]] = set()
    for trip, people in trips:
        everyone[trip.journey] += people
        spread[trip.journey] += people * layout.uses_usual(trip)
        used |= layout.deciding_rules(trip, usual)
        for route, share in layout.routes(trip, usual):
            for stop in route:
                passing[stop.checkpoint][trip.journey] += people * share
            if not route:
                none[trip.journey] += people * share
                flight = trip.departure_flight if trip.journey == "departing" else trip.arrival_flight
                groups[trip.journey, namer.who(trip)][flight or "?"] += people * share
    named = [
        Group(*key, sum(flights.values()), sorted(flights, key=lambda one: -flights[one])[:_FLIGHTS_NAMED])
        for key, flights in groups.items()
    ]
    unused = [
        f"airports.{airport.code}.checkpoints.{name}." + (f"takes.{index}" if one.takes else "passengers")
        for name, one in airport.checkpoints.items()
        for index in range(len(airport.rules(name)))
        if (name, index) not in used
    ]
    return Tally(everyone, passing, none, spread, sorted(named, key=lambda one: -one.passengers), unused)


def _nobody() -> ByJourney:
    return dict.fromkeys(JOURNEYS, 0.0)


class _Namer:
    """Describes a trip in the rules' own words, so that people who are alike to the rules fall together."""

    def __init__(self, airport: AirportSettings) -> None:
        self._words: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        for rule in (rule for name in airport.checkpoints for rule in airport.rules(name)):
            for _, reads, values in rule.conditions():
                for journey in set(rule.journeys()) & set(reads.journeys):
                    self._words[journey, reads.fact].update(values)
        self._zones = Zones(airport.zones, airport.country)
        self._place = cache(self._smallest_zone)

    def who(self, trip: Trip) -> str:
        parts = []
        for journey, fact in self._words:
            if journey == trip.journey and fact != "cabin":
                value = getattr(trip, fact)
                if fact in ("origin", "destination"):
                    parts.append(
                        f"{'from' if fact == 'origin' else 'to'} {self._place(journey, fact, value)}"
                    )
                else:
                    pier = re.sub(r"(?<=[A-Z])\d.*", "*", value) if value and "gate" in fact else value
                    parts.append(f"{fact.replace('_', ' ')} {pier or 'unknown'}")
        return ", ".join(parts) or "no rule takes this journey"

    def _smallest_zone(self, journey: str, fact: str, code: str | None) -> str:
        if place_of(code) is None:
            return "an unknown airport"
        words = sorted(self._words[journey, fact])
        opposite = {"non-schengen": "schengen", "international": "domestic"}
        opposite |= {value: key for key, value in opposite.items()}
        zones = {
            word: self._zones.airports([word]) for word in (*words, *filter(None, map(opposite.get, words)))
        }
        holding = (word for word, zone in zones.items() if code in zone)
        return min(holding, key=lambda word: len(zones[word]), default="elsewhere")
