"""One source's simulated flow. A cohort is drawn again only when it, or its routes, have changed."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.flow.counting import Routing, StepCounts, count_stops
from lanecast.flow.rolling import RollingFlow
from lanecast.layout.layout import Routes, Stop
from lanecast_predictor.cohorts.source import Cohort, Mix
from lanecast_predictor.routes.router import Router

Entrance = tuple[str, str | None]
"""A checkpoint, and the queue from which people come to it, if any."""


class _Counted(NamedTuple):
    cohort: Cohort
    groups: tuple[Mix, ...]
    usual_revision: int
    routes: list[Routes]
    routing: Routing
    stops: tuple[Stop, ...] = ()


class DrawnFlow:
    def __init__(self, router: Router, *, steps: int, draws: int) -> None:
        self._router, self._steps, self._draws = router, steps, draws
        self._first_step = 0
        self._counted: dict[Hashable, _Counted] = {}
        self._flows: dict[Entrance, RollingFlow] = {}
        self._guessed: dict[Entrance, RollingFlow] = {}

    def update(self, cohorts: Mapping[Hashable, Cohort], first_step: int) -> None:
        self._first_step = first_step
        for flow in (*self._flows.values(), *self._guessed.values()):
            flow.move_to(first_step)
        for key in self._counted.keys() - cohorts.keys():
            self._remove(key)
        for key, cohort in cohorts.items():
            old = self._counted.get(key)
            new = self._routed(cohort, old)
            if old is None or old.routing is not new.routing or old.cohort != cohort:
                self._remove(key)
                new = new._replace(stops=self._add(key, cohort, new.routing))
            self._counted[key] = new

    def counts(self) -> dict[Entrance, NDArray[np.int32]]:
        """People by step and path."""
        return {entrance: flow.counts() for entrance, flow in self._flows.items()}

    def guessed_means(self) -> dict[Entrance, NDArray[np.float64]]:
        """Those of them who stand in for a list, by step."""
        return {entrance: flow.counts()[:, 0] / self._draws for entrance, flow in self._guessed.items()}

    def _routed(self, cohort: Cohort, old: _Counted | None) -> _Counted:
        groups, revision = cohort.groups, self._router.usual.revision
        if old is not None and old.groups is groups and old.usual_revision == revision:
            return old._replace(cohort=cohort)
        routes = [self._router.routes_of(mix) for mix in groups]
        if old is not None and old.routes == routes:
            return old._replace(cohort=cohort, groups=groups, usual_revision=revision)
        return _Counted(cohort, groups, revision, routes, Routing(routes))

    def _add(self, key: Hashable, cohort: Cohort, routing: Routing) -> tuple[Stop, ...]:
        drawn = cohort.draw(self._draws) if routing.passes else None
        counted = {} if drawn is None else count_stops(drawn, routing)
        for stop, part in counted.items():
            self._flow_of(self._flows, stop, self._draws).put((key, stop), part)
            if cohort.guessed:
                totals = StepCounts(part.first_step, part.counts.sum(1, np.uint32, keepdims=True))
                self._flow_of(self._guessed, stop, 1).put((key, stop), totals)
        return tuple(counted)

    def _remove(self, key: Hashable) -> None:
        old = self._counted.pop(key, None)
        for stop in old.stops if old else ():
            for flows in (self._flows, self._guessed):
                if (flow := flows.get((stop.checkpoint, stop.via))) is not None:
                    flow.put((key, stop), None)

    def _flow_of(self, flows: dict[Entrance, RollingFlow], stop: Stop, draws: int) -> RollingFlow:
        if (entrance := (stop.checkpoint, stop.via)) not in flows:
            flows[entrance] = RollingFlow(first_step=self._first_step, steps=self._steps, draws=draws)
        return flows[entrance]
