"""The layout, with what has lately been usual for each flight, and where the scanners are."""

from collections.abc import Hashable, Iterable
from typing import Final

from lanecast.layout.layout import Layout, Route, Routes, Stop
from lanecast.layout.trips import Trip
from lanecast.layout.usual import Usual, UsualState
from lanecast.records.base import Direction
from lanecast.records.journeys import FlightFacts
from lanecast.settings import AirportSettings
from lanecast_predictor.board.sightings import Place
from lanecast_predictor.cohorts.source import Mix

_DESK: Final[frozenset[Place]] = frozenset([None])


class Router:
    def __init__(self, airport: AirportSettings, usual: UsualState, scanning: frozenset[Place]) -> None:
        self._zone = airport.zone
        self.layout = Layout(airport)
        self.usual = Usual(usual)
        self.use_scanners(scanning)

    @property
    def revision(self) -> Hashable:
        """Every answer stays the same while this does."""
        return self.usual.revision, self.scanning

    def use_scanners(self, places: frozenset[Place]) -> None:
        self.scanning = places or _DESK

    def learn(self, direction: Direction, flights: Iterable[FlightFacts]) -> None:
        is_needed = any(self.layout.uses_usual(Trip(journey)) for journey in self.layout.journeys())
        for one in flights if is_needed else ():
            if one.scheduled is not None:
                day = one.scheduled.astimezone(self._zone).date()
                self.usual.observe(direction, one.flight, day, one.terminal, one.gate)

    def routes(self, trip: Trip) -> Routes:
        return self.layout.routes(trip, self.usual)

    def routes_of(self, mix: Mix) -> Routes:
        """The routes of someone who may be on any of several trips."""
        if len(mix) == 1:
            return self.routes(mix[0][0])
        shares: dict[Route, float] = {}
        for trip, chance in mix:
            for route, share in self.routes(trip):
                shares[route] = shares.get(route, 0) + chance * share
        return tuple(shares.items())

    def routes_through(self, trip: Trip, places: Iterable[Place]) -> Routes:
        """The routes of someone who was seen at these places. Empty if the rules allow none."""
        routes, names = self.routes(trip), {place for place in places if place is not None}
        if not names:
            return routes
        fitting = [(route, share) for route, share in routes if names <= {stop.checkpoint for stop in route}]
        total = sum(share for _, share in fitting)
        return tuple((route, share / total) for route, share in fitting)

    def first_scanner(self, route: Route) -> Stop | None:
        """The desk counts as the first stop. People who pass no checkpoint may not be scanned there."""
        return next(
            (stop for stop in route if None in self.scanning or stop.checkpoint in self.scanning), None
        )

    def sight(self, mix: Mix) -> tuple[float, float]:
        """The chance that someone passes a scanner, and the minutes that they walk to it if they do."""
        stops = [(stop, share) for route, share in self.routes_of(mix) if (stop := self.first_scanner(route))]
        chance = sum(share for _, share in stops)
        return round(chance, 2), sum(stop.offset_minutes * share for stop, share in stops) / (chance or 1)
