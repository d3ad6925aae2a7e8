"""Crowds with the checkpoints that they pass. A crowd is routed again only when something has moved."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from lanecast.layout.layout import Stop
from lanecast.local_passengers.crowds import Crowd
from lanecast_predictor.cohorts.source import CrowdSource, Travelling
from lanecast_predictor.routes.router import Router


class _Routed(NamedTuple):
    travelling: Travelling
    revision: object
    """Of what is usual. None if the routes do not depend on that."""
    crowd: Crowd


class RoutedCrowds:
    def __init__(self, drawn: Sequence[CrowdSource], others: Sequence[CrowdSource], router: Router) -> None:
        """The crowds of `others` only explain counts."""
        self._drawn, self._others, self._router = drawn, others, router
        self._routed: dict[str, _Routed] = {}
        self._earlier: dict[str, _Routed] = {}

    def between(self, start_minutes: float, end_minutes: float, seen_until_minutes: float) -> list[Crowd]:
        """In an order that does not depend on the order of the news."""
        before, self._earlier, self._routed = self._earlier | self._routed, self._routed, {}
        others = self._others if seen_until_minutes > start_minutes else ()
        current = None, self._router.revision
        for sources, end in ((self._drawn, end_minutes), (others, seen_until_minutes)):
            for travelling in chain.from_iterable(source.crowds(start_minutes, end) for source in sources):
                old = before.get(name := travelling.crowd.name)
                holds = old and old.travelling is travelling and old.revision in current
                self._routed[name] = old if old and holds else self._route(travelling, old)
        return [crowd for name in sorted(self._routed) if (crowd := self._routed[name].crowd).stops]

    def _route(self, travelling: Travelling, old: _Routed | None) -> _Routed:
        router = self._router
        if old and old.revision in (None, router.revision) and old.travelling.trips == travelling.trips:
            return _Routed(travelling, old.revision, replace(travelling.crowd, stops=old.crowd.stops))
        shares: dict[Stop, float] = {}
        for route, share in router.routes_of(travelling.trips):
            for stop in route:
                shares[stop] = shares.get(stop, 0) + share
        stops = tuple(shares.items())
        if old is not None and old.travelling is travelling and old.crowd.stops == stops:
            return old._replace(revision=router.revision)
        by_habit = any(router.layout.uses_usual(trip) for trip, _ in travelling.trips)
        return _Routed(
            travelling, router.revision if by_habit else None, replace(travelling.crowd, stops=stops)
        )
