"""One checkpoint at one tick: the forecast, the queue as it stands, and the simulation of what follows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.queueing.planning.arrivals import Arrivals, scans_see_everyone
from lanecast.queueing.planning.carry import CarriedQueue
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.curves import Curves
from lanecast.queueing.planning.metering import Held, Metering, Passage, meter, reaching
from lanecast.queueing.planning.outcomes import no_waits, outcomes
from lanecast.queueing.planning.simulation import QueueSimulation, Start
from lanecast.records.forecasts import FlowForecast
from lanecast.records.lanes import QueueOutcome


@dataclass(frozen=True)
class Earlier:
    """A queue that comes before another, with the lanes that serve it."""

    situation: "Situation"
    lanes: list[int]

    @cached_property
    def passage(self) -> Passage:
        situation = self.situation
        now, backlog = situation.demand.now, situation.run(self.lanes)[0]
        behind = np.maximum(backlog, 0) + situation.held
        return Passage(situation.minutes[now:], situation.demand.cumulative[now:], behind[now:])


@dataclass(frozen=True)
class Situation:
    """The factors multiply the passengers to come and the speed of service. Most ticks never simulate."""

    flow: FlowForecast
    checkpoint: Checkpoint
    queue: CarriedQueue
    limits: list[tuple[int, int]]
    """The fewest and most lanes in each window."""
    passenger_factor: float = 1
    service_factor: float = 1
    earlier: Mapping[str, Earlier] = field(default_factory=dict)
    carried: Mapping[str, Held] = field(default_factory=dict)
    """What each earlier queue was last found to hold back."""

    @cached_property
    def starts(self) -> list[datetime]:
        return [window.start for window in self.flow.windows]

    def first(self, windows: int) -> "Situation":
        """The same with a shorter horizon, which is cheaper to simulate."""
        if windows >= len(self.starts):
            return self
        if windows not in self._shorter:
            flow = self.flow.model_copy(update={"windows": self.flow.windows[:windows]})
            self._shorter[windows] = replace(self, flow=flow, limits=self.limits[:windows])
        return self._shorter[windows]

    @cached_property
    def _shorter(self) -> dict[int, "Situation"]:
        return {}

    @cached_property
    def service_per_minute(self) -> NDArray[np.float64]:
        return np.array([self.service_factor * self.checkpoint.service_per_minute(t) for t in self.starts])

    @cached_property
    def minutes_left(self) -> NDArray[np.float64]:
        minutes = np.full(len(self.starts), float(self.flow.window_minutes))
        minutes[0] -= (self.flow.as_of - self.starts[0]).total_seconds() / 60
        return minutes

    @cached_property
    def is_quiet(self) -> bool:
        """Whether nobody waits, is held before, or is expected."""
        expected = any(window.mean for window in self.flow.windows)
        return not (expected or self.queue.waiting or self.meterings)

    @cached_property
    def to_come(self) -> NDArray[np.float64]:
        """The passengers still expected to reach the checkpoint in each window."""
        if self.meterings:
            return np.asarray(self.arrivals.by_window().mean(axis=1, dtype=float))
        flow, people = self.flow, np.array([window.mean for window in self.flow.windows])
        unscanned = max(people[0] - flow.windows[0].observed, 0)
        evenly = people[0] * self.minutes_left[0] / flow.window_minutes
        people[0] = unscanned if scans_see_everyone(flow) else min(unscanned, evenly)
        people *= self.passenger_factor
        return people

    @cached_property
    def forecast(self) -> Arrivals:
        return Arrivals.of_flow(self.flow, luck=self.checkpoint.luck)

    def _via(self, name: str) -> Arrivals:
        return Arrivals.of_flow(self.flow, via=name, luck=self.checkpoint.luck)

    @cached_property
    def minutes(self) -> NDArray[np.float64]:
        """The edges of the steps, in epoch minutes."""
        return to_minutes(self.flow.paths.start) + self.forecast.edges

    @cached_property
    def demand(self) -> Arrivals:
        """People as they would come with no queue before, in the scenario here and at the earlier queues."""
        more = [
            (earlier.situation.growth - 1) * self._via(name).cumulative
            for name, earlier in self.earlier.items()
            if earlier.situation.growth != 1
        ]
        demand = self.forecast.instead(sum(more, self.forecast.cumulative)) if more else self.forecast
        return demand.scaled(self.passenger_factor)

    @cached_property
    def growth(self) -> float:
        """The demand as a multiple of the forecast."""
        if self.passenger_factor == 1 and all(one.situation.growth == 1 for one in self.earlier.values()):
            return 1
        return float(self.demand.cumulative[-1].sum() / max(self.forecast.cumulative[-1].sum(), 1))

    @cached_property
    def meterings(self) -> dict[str, Metering]:
        """By each earlier queue that anyone comes through."""
        found = {}
        for name, earlier in self.earlier.items():
            held = self.carried.get(name, Held())
            if (name in self.flow.via and not earlier.situation.is_quiet) or held.walking or held.share:
                via, now = self._via(name), self.forecast.now
                factor = np.float32(earlier.situation.growth * self.passenger_factor)
                passage = earlier.passage.at(self.minutes[now:], paths=via.paths)
                walk = self.checkpoint.walk_minutes
                found[name] = meter(passage, factor * via.cumulative[now:], held, walk_minutes=walk)
        return found

    @cached_property
    def held(self) -> Curves:
        """Edges by paths: the demand that the earlier queues have kept back by then."""
        each = (metering.at(self.minutes) for metering in self.meterings.values())
        return sum(each, np.zeros_like(self.demand.cumulative))

    @cached_property
    def arrivals(self) -> Arrivals:
        """People as they reach the checkpoint."""
        demand = self.demand
        return demand.instead(reaching(demand.cumulative, self.held)) if self.meterings else demand

    @cached_property
    def simulation(self) -> QueueSimulation:
        return self._simulation_of(self.arrivals)

    def cautious_simulation(self, widening: float) -> QueueSimulation:
        """On paths spread wider than the forecast's. Lanes are chosen on these."""
        return self._simulation_of(self.arrivals.widened(widening))

    def _simulation_of(self, arrivals: Arrivals) -> QueueSimulation:
        return QueueSimulation(arrivals, self.service_per_minute, variation=self.checkpoint.service_variation)

    @cached_property
    def start(self) -> Start:
        return self.queue.start(self.forecast.paths)

    @cached_property
    def _runs(self) -> dict[tuple[int, ...], tuple[Curves, Curves]]:
        return {}

    def run(self, lanes: list[int]) -> tuple[Curves, Curves]:
        """The backlog and the services at each edge. The waits and a later queue both need them."""
        if (key := tuple(lanes)) not in self._runs:
            self._runs[key] = self.simulation.run(np.array(lanes, dtype=np.int64), self.start)
        return self._runs[key]

    def outcomes(self, lanes: list[int]) -> list[QueueOutcome]:
        """What one lane count for each window gives."""
        if self.is_quiet:
            return [no_waits(count) for count in lanes]
        settings = self.checkpoint.settings
        return outcomes(
            self.simulation,
            np.array(lanes, dtype=np.int64),
            self.run(lanes),
            wait_minutes=settings.target_wait_minutes,
            share=settings.target_share,
        )
