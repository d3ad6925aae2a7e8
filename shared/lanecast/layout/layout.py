"""An airport's layout: which checkpoints a passenger passes, in which shares and order."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import fields
from functools import lru_cache
from itertools import product
from math import prod
from operator import attrgetter
from typing import Final, NamedTuple

from lanecast.layout.fitting import Fitting
from lanecast.layout.trips import Trip
from lanecast.layout.unknowns import Unknowns
from lanecast.layout.usual import Usual
from lanecast.records.base import JourneyKind
from lanecast.settings import AirportSettings
from lanecast.settings.links import Links
from lanecast.settings.rules import JOURNEYS

_ROUNDING: Final = 1e-12
_MOST_REMEMBERED: Final = 8192
_GUESSED: Final = frozenset({"airline", "arrival_terminal", "departure_terminal", "departure_gate"})
_ALL_FACTS: Final = attrgetter(*(one.name for one in fields(Trip)))


class Stop(NamedTuple):
    checkpoint: str
    via: str | None
    """The queue that these people leave just before, if the checkpoint is `after` one that they pass."""
    offset_minutes: float
    """The walks added up since the first checkpoint of that chain."""


Route = tuple[Stop, ...]
"""In the order of `Layout.checkpoints`. The empty route passes none."""
Routes = tuple[tuple[Route, float], ...]


@lru_cache(maxsize=1024)
def _shared(routes: Routes) -> Routes:
    """One object for equal routes, so that thousands of trips can be sorted by its identity."""
    return routes


class Layout:
    def __init__(self, airport: AirportSettings) -> None:
        self.links = Links(airport.checkpoints)
        self.checkpoints = self.links.order
        """In the settings' order, but an earlier queue comes before a later one."""
        self._journeys = {name: airport.journeys(name) for name in self.checkpoints}
        self._alternatives = {
            parent: [name for name, one in airport.checkpoints.items() if one.instead_of == parent]
            for parent in (None, *self.checkpoints)
        }
        self._fitting = Fitting(airport)
        self._unknowns = Unknowns(airport, self._fitting, self.links)
        self._nothing_usual = Usual()
        self._guessed = {journey: facts & _GUESSED for journey, facts in self._fitting.facts.items()}
        # Trips that differ only in what no rule tests have the same routes. A guess may go by any fact.
        self._deciding: dict[str, Callable[[Trip], Hashable]] = {
            journey: _ALL_FACTS if self._guessed[journey] else attrgetter("journey", *facts)
            for journey, facts in self._fitting.facts.items()
        }
        self._remembered: dict[Hashable, Routes] = {}
        self._routes_of_rules = lru_cache(maxsize=4096)(self._follow)

    def journeys(self, checkpoint: str | None = None) -> tuple[JourneyKind, ...]:
        """The journeys that `checkpoint`, or any checkpoint, can take."""
        if checkpoint is not None:
            return self._journeys[checkpoint]
        return tuple(one for one in JOURNEYS if any(one in taken for taken in self._journeys.values()))

    def before(self, checkpoint: str) -> tuple[str, ...]:
        """The queues that can be a stop's `via` at `checkpoint`."""
        return self.links.before[checkpoint]

    def uses_usual(self, trip: Trip) -> bool:
        """Whether what is usual can change this trip's routes: a rule tests a fact that it lacks."""
        return any(getattr(trip, fact) is None for fact in self._guessed[trip.journey])

    def routes(self, trip: Trip, usual: Usual | None = None) -> Routes:
        """Each way that the passenger may go, with its share. The shares add up to 1."""
        if usual is None or not (self._guessed[trip.journey] and self.uses_usual(trip)):
            usual = self._nothing_usual
        key = self._deciding[trip.journey](trip), usual, usual.revision
        if (routes := self._remembered.get(key)) is None:
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            routes = self._remembered[key] = self._routes(trip, usual)
        return routes

    def shares(self, trip: Trip, usual: Usual | None = None) -> dict[str, float]:
        """The chance of passing each checkpoint, where there is one."""
        shares: dict[str, float] = {}
        for route, share in self.routes(trip, usual):
            for stop in route:
                shares[stop.checkpoint] = shares.get(stop.checkpoint, 0) + share
        return shares

    def deciding_rules(self, trip: Trip, usual: Usual | None = None) -> set[tuple[str, int]]:
        """The checkpoint and index of each rule that may be the first to fit."""
        found = set()
        for rules in self._unknowns.fits(trip, usual or self._nothing_usual):
            for name in self.checkpoints:
                own = [one.bit for one in self._fitting.rules if one.checkpoint == name]
                found.update([(name, index) for index, bit in enumerate(own) if bit & rules][:1])
        return found

    def _routes(self, trip: Trip, usual: Usual) -> Routes:
        shares: dict[Route, float] = {}
        for rules, chance in self._unknowns.fits(trip, usual).items():
            for route, share in self._routes_of_rules(rules):
                shares[route] = shares.get(route, 0) + chance * share
        if len(shares) == 1:
            return _shared(((next(iter(shares)), 1.0),))
        return _shared(tuple(sorted(shares.items(), key=lambda one: [stop.checkpoint for stop in one[0]])))

    def _follow(self, rules: int) -> Routes:
        """The routes of people whom just `rules` fit. Unrelated checkpoints choose independently."""
        taken: dict[str, float] = {}
        for one in self._fitting.among(rules):
            taken.setdefault(one.checkpoint, one.rule.share)
        choices = [list(self._split(None, [name], 1.0, taken)) for name in self._alternatives[None]]
        return tuple(
            (self._route({name for name, _ in chosen}), prod(share for _, share in chosen))
            for chosen in product(*choices)
        )

    def _split(
        self, parent: str | None, alternatives: list[str], people: float, taken: dict[str, float]
    ) -> Iterator[tuple[str | None, float]]:
        """Each alternative takes its share of `people`, while any are left. The rest stay with `parent`."""
        left = 1.0
        for name in alternatives:
            share = min(taken.get(name, 0), left)
            if share > _ROUNDING:
                yield from self._split(name, self._alternatives[name], people * share, taken)
                left -= share
        if left > _ROUNDING:
            yield parent, people * left

    def _route(self, passed: set[str | None]) -> Route:
        stops: dict[str, Stop] = {}
        for name in self.checkpoints:
            if name in passed:
                via = next((one for one in self.before(name) if one in stops), None)
                offset = 0.0 if via is None else stops[via].offset_minutes + self.links.walk_minutes[name]
                stops[name] = Stop(name, via, offset)
        return tuple(stops.values())
