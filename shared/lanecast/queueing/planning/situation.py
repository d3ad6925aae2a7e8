"""One checkpoint at one tick: the forecast, the queue as it stands, and the simulation of what follows."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.queueing.planning.arrivals import Arrivals
from lanecast.queueing.planning.carry import CarriedQueue
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.outcomes import outcomes
from lanecast.queueing.planning.simulation import QueueSimulation, Start
from lanecast.records.forecasts import FlowForecast
from lanecast.records.lanes import QueueOutcome

# People come in bus loads and flights come early, more often than a forecast's paths hold.
_WIDENING: Final = 1.15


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

    @cached_property
    def starts(self) -> list[datetime]:
        return [window.start for window in self.flow.windows]

    @cached_property
    def service_per_minute(self) -> NDArray[np.float64]:
        return np.array([self.service_factor * self.checkpoint.service_per_minute(t) for t in self.starts])

    @cached_property
    def minutes_left(self) -> NDArray[np.float64]:
        minutes = np.full(len(self.starts), float(self.flow.window_minutes))
        minutes[0] -= (self.flow.as_of - self.starts[0]).total_seconds() / 60
        return minutes

    @cached_property
    def to_come(self) -> NDArray[np.float64]:
        """The passengers still expected in each window."""
        flow, people = self.flow, np.array([window.mean for window in self.flow.windows])
        unscanned = max(people[0] - flow.windows[0].observed, 0)
        evenly = people[0] * self.minutes_left[0] / flow.window_minutes
        people[0] = unscanned if flow.scan_feed == "live" else min(unscanned, evenly)
        people *= self.passenger_factor
        return people

    @cached_property
    def arrivals(self) -> Arrivals:
        return Arrivals.of_flow(self.flow).scaled(self.passenger_factor)

    @cached_property
    def simulation(self) -> QueueSimulation:
        return self._simulation_of(self.arrivals)

    @cached_property
    def cautious_simulation(self) -> QueueSimulation:
        """On paths spread wider than the forecast's. Lanes are chosen on these."""
        return self._simulation_of(self.arrivals.widened(_WIDENING))

    def _simulation_of(self, arrivals: Arrivals) -> QueueSimulation:
        variation = self.checkpoint.service_variation
        return QueueSimulation(arrivals, self.service_per_minute, variation=variation)

    @cached_property
    def start(self) -> Start:
        return self.queue.start(self.arrivals.paths)

    def outcomes(self, lanes: list[int]) -> list[QueueOutcome]:
        """What one lane count for each window gives."""
        settings = self.checkpoint.settings
        return outcomes(
            self.simulation,
            np.array(lanes, dtype=np.int64),
            self.start,
            wait_minutes=settings.target_wait_minutes,
            share=settings.target_share,
        )
