"""Which checkpoints each simulated person passes.

The simulator knows every fact, so it applies the rules to whole arrays of people and tosses a coin for each
share. It does not use `lanecast.layout`, whose answers it is there to check.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatchcase

import numpy as np

from lanecast.records.base import JourneyKind
from lanecast.settings.rules import Reads, Rule
from lanecast.settings.zones import Zones
from lanecast_simulator.gates import Gates
from lanecast_simulator.hub import Hub, airport_of
from lanecast_simulator.timetable import Counts, Flags, Floats, timetable_of

_Fact = tuple[Sequence[str], Counts]
"""Values, and each person's position in them."""


@dataclass(frozen=True)
class People:
    """Everyone on one kind of journey, person by person."""

    journey: JourneyKind
    party: Counts
    arrival: Counts | None
    departure: Counts | None
    premium: Flags
    time: Floats
    """When they come to their first checkpoint, to the second. NaN for those who never come."""


def route(hub: Hub, people: People, gates: Gates | None, day: date) -> dict[str, Flags]:
    """Who passes each checkpoint. A party stays together."""
    airport, facts = airport_of(hub), _facts(hub, people, gates)
    zones, random = Zones(airport.zones, airport.country), hub.random(f"routes of {people.journey}", day)

    def share(name: str) -> Floats:
        rules = [rule for rule in airport.rules(name) if people.journey in rule.journeys()]
        fits = [_fits(rule, facts, zones, len(people.time)) for rule in rules]
        return np.select(fits, [rule.share for rule in rules]) if rules else np.zeros(len(people.time))

    def toss() -> Floats:
        return np.asarray(random.random(people.party.max(initial=0) + 1)[people.party])

    passes: dict[str, Flags] = {}

    def divide(name: str, taken: Flags) -> None:
        passes[name], luck = taken, toss()
        for other, checkpoint in airport.checkpoints.items():
            if checkpoint.instead_of == name:
                luck = luck - share(other)
                leaving = passes[name] & (luck < 0)
                passes[name] = passes[name] & ~leaving
                divide(other, leaving)

    for name, checkpoint in airport.checkpoints.items():
        if checkpoint.instead_of is None:
            divide(name, ~np.isnan(people.time) & (toss() < share(name)))
    return passes


def gate_of(people: People, gates: Gates) -> _Fact:
    """People go to the gate that the screens show as they come."""
    assert people.departure is not None, "only those who fly on have a gate"
    moved = people.time >= gates.changed[people.departure]
    return (*gates.first, *gates.last), people.departure + moved * len(gates.first)


def _facts(hub: Hub, people: People, gates: Gates | None) -> dict[str, _Fact]:
    timetable, terminals = timetable_of(hub), [one.name for one in hub.plan.layout.terminals]
    facts: dict[str, _Fact] = {"cabin": (("economy", "premium"), people.premium.astype(np.int64))}
    for side, place, schedule, flight in (
        ("arrival", "origin", timetable.arrivals, people.arrival),
        ("departure", "destination", timetable.departures, people.departure),
    ):
        if flight is not None:
            facts[place] = schedule.airport, flight
            facts[f"{side}_terminal"] = terminals, schedule.terminal[flight]
            facts["airline"] = [number[:2] for number in schedule.flight], flight
    if gates is not None and people.departure is not None:
        facts["departure_gate"] = gate_of(people, gates)
    return facts


def _fits(rule: Rule, facts: dict[str, _Fact], zones: Zones, size: int) -> Flags:
    fits = np.ones(size, np.bool_)
    for _, reads, words in rule.conditions():
        if reads.fact in facts:
            values, position = facts[reads.fact]
            fits &= _named(reads, words, values, zones)[position] != reads.negated
    return fits


def _named(reads: Reads, words: tuple[str, ...], values: Sequence[str], zones: Zones) -> Flags:
    if reads.compare == "zone":
        zone = zones.airports(words)
        return np.array([value in zone for value in values])
    return np.array([any(fnmatchcase(value, word) for word in words) for value in values])
