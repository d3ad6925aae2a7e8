"""Which of an airport's rules fit a fact. A set of rules is an integer, with one bit for each."""

from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

from lanecast.aviation.airports import places
from lanecast.settings import AirportSettings
from lanecast.settings.rules import JOURNEYS, Reads, Rule
from lanecast.settings.zones import Zones

_Test = Callable[[str | None], bool]


class NumberedRule(NamedTuple):
    bit: int
    checkpoint: str
    rule: Rule


class Fitting:
    def __init__(self, airport: AirportSettings) -> None:
        listed = [(name, rule) for name in airport.checkpoints for rule in airport.rules(name)]
        self.rules = tuple(NumberedRule(1 << index, *one) for index, one in enumerate(listed))
        self.of_journey = {
            journey: sum(one.bit for one in self.rules if journey in one.rule.journeys())
            for journey in JOURNEYS
        }
        self.reading: dict[str, int] = {}
        """For each fact, the rules that test it."""
        self.facts: dict[str, set[str]] = {journey: set() for journey in JOURNEYS}
        """For each journey, the facts that it has and that some rule tests."""
        self._tests: dict[str, list[tuple[int, _Test]]] = {}
        zones = Zones(airport.zones, airport.country)
        for bit, _, rule in self.rules:
            for _, reads, values in rule.conditions():
                self.reading[reads.fact] = self.reading.get(reads.fact, 0) | bit
                self._tests.setdefault(reads.fact, []).append((bit, _test(reads, values, zones)))
                for journey in set(reads.journeys) & set(rule.journeys()):
                    self.facts[journey].add(reads.fact)
        self.allowing = lru_cache(maxsize=32_768)(self._allowing)

    def _allowing(self, fact: str, value: str | None) -> int:
        """The rules that `value` does not rule out."""
        failed = {bit for bit, fits in self._tests.get(fact, ()) if not fits(value)}
        return ~sum(failed)

    def among(self, rules: int) -> Iterator[NumberedRule]:
        return (one for one in self.rules if one.bit & rules)

    def named(self, fact: str, rules: int) -> list[str]:
        """The values that `rules` give for `fact`."""
        values = (
            values
            for one in self.among(rules)
            for _, reads, values in one.rule.conditions()
            if reads.fact == fact
        )
        return sorted(set().union(*values))


def _test(reads: Reads, values: tuple[str, ...], zones: Zones) -> _Test:
    if reads.compare == "zone":
        zone = zones.airports(values)
        return lambda code: ((code if code in places() else None) in zone) != reads.negated
    if reads.compare == "pattern":
        # A pattern fits itself, so that it can stand for a gate of which nothing more is known.
        return lambda word: (
            (word is not None and any(word == one or fnmatchcase(word, one) for one in values))
            != reads.negated
        )
    return lambda word: (word in values) != reads.negated
