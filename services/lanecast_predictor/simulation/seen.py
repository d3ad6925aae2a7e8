"""The people who have been seen: observed where a scan proves it, and drawn wherever else they may pass."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from math import ceil, inf
from typing import Final

import numpy as np

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.flow.counting import Routing
from lanecast.flow.draws import seeds_for
from lanecast.flow.flight import Drawn
from lanecast.layout.layout import Routes, Stop
from lanecast_predictor.board.sightings import Sighting
from lanecast_predictor.cohorts.source import Source
from lanecast_predictor.routes.router import Router
from lanecast_predictor.simulation.totals import Entrance, Totals

RECENT_STEPS: Final = 60 // STEP_MINUTES
_DRAWS: Final = 250


@dataclass(slots=True)
class _Step:
    """What the sightings of one step of time come to."""

    revision: Hashable
    sightings: tuple[Sighting, ...] = ()
    walking: list[tuple[float, Routes]] = field(default_factory=list)
    """Those with stops left to draw, each with when they set out."""
    observed: Counter[tuple[Entrance, int]] = field(default_factory=Counter)
    inferred: set[tuple[str, int]] = field(default_factory=set)
    """The checkpoints and steps that some of them passed, or may have, unobserved."""
    holds_until_minutes: float = inf
    """When the first of those who are walking on gets there."""


class Seen:
    def __init__(self, source: Source, router: Router, totals: Totals) -> None:
        self._source, self._router, self._totals = source, router, totals
        self._walk_steps = ceil(sum(router.layout.links.walk_minutes.values()) / STEP_MINUTES)
        self._steps: dict[int, _Step] = {}
        self.observed: Counter[tuple[Entrance, int]] = Counter()
        """By entrance and step."""
        self.inferred: set[tuple[str, int]] = set()

    def update(self, first_step: int, now_minutes: float, *, infer: bool) -> None:
        """Without `infer`, nobody is drawn."""
        steps = range(first_step - RECENT_STEPS - self._walk_steps, first_step + 2 * RECENT_STEPS)
        revision, changed = (self._router.revision, infer), False
        for step in self._steps.keys() - steps:
            self._forget(step)
            changed = True
        for step in steps:
            sightings, one = self._source.seen_in(step), self._steps.get(step)
            if one is None and not sightings:
                continue
            holds = one is not None and one.revision == revision and now_minutes < one.holds_until_minutes
            if one and holds and one.sightings is sightings:
                continue
            self._forget(step)
            # Most news of a step is a few more scans at its end.
            if not (one and holds and sightings[: len(one.sightings)] == one.sightings):
                one = _Step(revision)
            self._steps[step], changed = one, True
            self._count(step, one, sightings, now_minutes, infer=infer)
            self.observed.update(one.observed)
        if changed:
            self.inferred = set().union(*[one.inferred for one in self._steps.values()])

    def _forget(self, step: int) -> None:
        if (one := self._steps.pop(step, None)) is not None:
            self.observed -= one.observed
            self._totals.remove(step)

    def _count(
        self, step: int, counted: _Step, sightings: tuple[Sighting, ...], now_minutes: float, *, infer: bool
    ) -> None:
        """`sightings` begin with those that are counted already."""
        for sighting in sightings[len(counted.sightings) :]:
            start, routes = self._follow(sighting, counted, now_minutes)
            if any(route for route, _ in routes):
                counted.walking.append((start, routes))
        counted.sightings = sightings
        if counted.walking and infer:
            numbers: dict[Routes, int] = {}
            minutes = [start - step * STEP_MINUTES for start, _ in counted.walking]
            groups = [numbers.setdefault(routes, len(numbers)) for _, routes in counted.walking]
            name, times = f"seen/{step}", np.tile(np.array(minutes)[:, None], min(self._totals.paths, _DRAWS))
            drawn = Drawn(name, step * STEP_MINUTES, times, seeds_for(name, len(times)), np.array(groups))
            self._totals.add(step, drawn, Routing(list(numbers)))

    def _follow(self, seen: Sighting, counted: _Step, now_minutes: float) -> tuple[float, Routes]:
        """Count what a sighting proves. Give when the person set out, and the stops that are left to draw."""
        router, places = self._router, (seen.place, *seen.seen_later_at)
        routes = router.routes_through(seen.trip, places)
        start = seen.minutes
        if seen.place is not None:
            # A scan belongs to its own checkpoint, even if the rules would send the person elsewhere.
            likeliest = max(routes, key=lambda one: one[1])[0] if routes else ()
            here = next(
                (stop for stop in likeliest if stop.checkpoint == seen.place), Stop(seen.place, None, 0)
            )
            counted.observed[(here.checkpoint, here.via), int(seen.minutes // STEP_MINUTES)] += 1
            start -= here.offset_minutes
        if not seen.is_first:
            return start, ()

        def is_left_to_draw(stop: Stop) -> bool:
            minutes = start + stop.offset_minutes
            if stop.checkpoint in places:
                return False
            if minutes > now_minutes and stop.offset_minutes:
                counted.holds_until_minutes = min(counted.holds_until_minutes, minutes)
                return True
            if stop.checkpoint in router.scanning:
                return False  # Its own scans count those who have come.
            if seen.place is None and len(routes) == 1:
                counted.observed[(stop.checkpoint, stop.via), int(minutes // STEP_MINUTES)] += 1
                return False
            counted.inferred.add((stop.checkpoint, int(minutes // STEP_MINUTES)))
            return True

        return start, tuple((tuple(filter(is_left_to_draw, route)), share) for route, share in routes)
