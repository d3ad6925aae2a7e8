"""The flow of the people who come as crowds, which the checkpoints' counts correct and teach."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b
from typing import Final

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.flow.crowds import Strand, draw_crowds
from lanecast.layout.layout import Layout
from lanecast.local_passengers.counters import Counter, Tally
from lanecast.local_passengers.knowledge import Knowledge
from lanecast.local_passengers.learner import SETTLE_MINUTES, Learner, Lesson, Site
from lanecast.model.model import Model
from lanecast.settings import AirportSettings
from lanecast_predictor.board.counts import CheckpointLog
from lanecast_predictor.routes.crowds import RoutedCrowds
from lanecast_predictor.simulation.steady_crowds import SteadyCrowds, SteadyState
from lanecast_predictor.simulation.tallies import tallies_of

_LESSON_MINUTES: Final = 60


class LearntState(BaseModel):
    knowledge: Knowledge | None = None
    began_with: str | None = None
    """The id of the model's knowledge that it grew from."""
    steady: SteadyState = SteadyState()


@dataclass(frozen=True)
class CrowdsAhead:
    counts: Mapping[Strand, NDArray[np.int32]]
    """Steps by draws, before any are replaced by those who were seen."""
    counters: Mapping[str, Counter]
    doubted: Sequence[Tally]

    @cached_property
    def means(self) -> dict[Strand, NDArray[np.float64]]:
        return {strand: one.sum(axis=1, dtype=np.int32) / one.shape[1] for strand, one in self.counts.items()}


class CrowdFlow:
    def __init__(
        self,
        airport: AirportSettings,
        model: Model,
        crowds: RoutedCrowds,
        logs: Mapping[str, CheckpointLog],
        layout: Layout,
        state: LearntState,
    ) -> None:
        """A model that brings other loads and curves replaces what was learnt. Any other leaves it."""
        self._airport, self._logs, self._layout = airport, logs, layout
        self._crowds, self._steady = crowds, SteadyCrowds(state.steady)
        knowledge, self._began_with = state.knowledge, state.began_with
        own = model.local_at(airport)
        if own is not None and own.id != state.began_with:
            knowledge, self._began_with = own, own.id
        sites = sites_of(airport, layout)
        self._take_crowds = {name for name, site in sites.items() if site.journey}
        self._learner = Learner(knowledge or Knowledge(airport=airport.code), sites, airport.zone)
        self._tallies: dict[str, tuple[list[int], list[Tally]]] = {}
        self._ahead: tuple[object, CrowdsAhead] | None = None

    def state(self) -> LearntState:
        return LearntState(
            knowledge=self._learner.knowledge(), began_with=self._began_with, steady=self._steady.state()
        )

    def tallies(self, name: str) -> list[Tally]:
        logs = [self._logs[one] for one in (name, *self._layout.before(name))]
        revisions = [log.revision for log in logs]
        if name not in self._tallies or self._tallies[name][0] != revisions:
            self._tallies[name] = (
                revisions,
                tallies_of(name, logs[0], self._airport.checkpoints[name], logs[1:]),
            )
        return self._tallies[name][1]

    def lesson(self, until_minutes: float) -> Lesson:
        tallies = self._tallies_until(until_minutes)
        if not tallies and not self._take_crowds:
            return Lesson((), (), until_minutes)
        start = min([until_minutes - SETTLE_MINUTES, *(one.start_minutes for one in tallies)])
        return Lesson(self._crowds.between(start, until_minutes, until_minutes), tallies, until_minutes)

    def learn(self, now_minutes: float) -> int:
        """Once an hour, learn from what has settled. It returns how many tallies were not believed."""
        if self._learner.has_learnt(until := settled_by(now_minutes)):
            return 0
        self._ahead = None
        return self._learner.learn(self.lesson(until)).doubted

    def ahead(self, now_minutes: float, first_step: int, steps: int) -> CrowdsAhead:
        tallies = self._learner.unsettled(self._tallies_until(now_minutes), now_minutes)
        if not tallies and not self._take_crowds:
            return CrowdsAhead({}, self._learner.counters, ())
        span = first_step * STEP_MINUTES, (first_step + steps) * STEP_MINUTES
        start = min([span[0], *(one.start_minutes for one in tallies)])
        seen_until = max([start, *(one.end_minutes for one in tallies)])
        bounds = start, span[1], seen_until
        crowds = self._steady.take(self._crowds.between(*bounds), bounds, now_minutes)
        if self._ahead is None or self._ahead[0] != (span, tallies, crowds):
            prospect = self._learner.prospect(crowds, tallies, span, seen_until)
            counts = draw_crowds(
                prospect, first_step=first_step, steps=steps, draws=self._airport.forecast.draws
            )
            self._ahead = (span, tallies, crowds), CrowdsAhead(counts, prospect.counters, prospect.doubted)
        return self._ahead[1]

    def _tallies_until(self, minutes: float) -> list[Tally]:
        return [
            one
            for name in self._layout.checkpoints
            for one in self.tallies(name)
            if one.end_minutes <= minutes and (one.counted is not None or name in self._take_crowds)
        ]


def settled_by(now_minutes: float) -> float:
    return now_minutes // _LESSON_MINUTES * _LESSON_MINUTES - SETTLE_MINUTES


def sites_of(airport: AirportSettings, layout: Layout) -> dict[str, Site]:
    sites = {}
    for name in layout.checkpoints:
        own = airport.checkpoints[name]
        kin = [one for one in sorted(airport.checkpoints) if name == airport.checkpoints[one].instead_of]
        kin += [name, own.instead_of] if own.instead_of else [name]
        rules = [rule.model_dump_json(exclude_defaults=True) for one in kin for rule in airport.rules(one)]
        journey = next((one for one in layout.journeys(name) if one != "transfer"), None)
        sites[name] = Site(journey, blake2b(repr((kin, rules)).encode(), digest_size=4).hexdigest())
    return sites
