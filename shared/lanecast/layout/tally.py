"""How many of a set of passengers pass each checkpoint, and who passes none."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cache
from typing import Final

from lanecast.aviation.airports import place_of
from lanecast.layout.fitting import Fitting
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
    """Says why no checkpoint takes a trip, in the rules' own words, so that like cases fall together."""

    def __init__(self, airport: AirportSettings) -> None:
        self._fitting, self._zones = Fitting(airport), Zones(airport.zones, airport.country)
        self._rules = [
            one for one in self._fitting.rules if not airport.checkpoints[one.checkpoint].instead_of
        ]
        self._place = cache(self._smallest_zone)

    def who(self, trip: Trip) -> str:
        """For each rule of this journey, the first fact that keeps the trip from fitting it."""
        fitting, facts = self._fitting, set()
        rules = [one for one in self._rules if one.bit & fitting.of_journey[trip.journey]]
        for bit, _, rule in rules:
            read = [one.fact for _, one, _ in rule.conditions() if trip.journey in one.journeys]
            failed = [fact for fact in read if not fitting.allowing(fact, getattr(trip, fact)) & bit]
            facts.update(failed[:1])
        parts = [self._part(one.name, getattr(trip, one.name)) for one in fields(trip) if one.name in facts]
        parts += [self._part("airline", trip.airline)] if "airline" in facts else []
        return ", ".join(parts) or ("left by a share" if rules else "no rule takes this journey")

    def _part(self, fact: str, value: str | None) -> str:
        if fact in ("origin", "destination"):
            return f"{'from' if fact == 'origin' else 'to'} {self._place(fact, value)}"
        pier = re.sub(r"(?<=[A-Z])\d.*", "*", value) if value and fact == "departure_gate" else value
        return f"{fact.replace('_', ' ')} {pier or 'unknown'}"

    def _smallest_zone(self, fact: str, code: str | None) -> str:
        if place_of(code) is None:
            return "an unknown airport"
        words = self._fitting.named(fact, self._fitting.reading[fact])
        opposite = {"non-schengen": "schengen", "international": "domestic"}
        opposite |= {value: key for key, value in opposite.items()}
        zones = {
            word: self._zones.airports([word]) for word in (*words, *filter(None, map(opposite.get, words)))
        }
        holding = (word for word, zone in zones.items() if code in zone)
        return min(holding, key=lambda word: len(zones[word]), default="elsewhere")
