"""The flow ahead at each checkpoint: every source's draws and what was observed, added up."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from math import ceil

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import floor_time, to_minutes
from lanecast.flow.counting import STEP_MINUTES
from lanecast.settings import AirportSettings
from lanecast_predictor.cohorts.source import Source
from lanecast_predictor.routes.router import Router
from lanecast_predictor.simulation.drawn_flow import DrawnFlow
from lanecast_predictor.simulation.observed import Observed


@dataclass(frozen=True, slots=True)
class FlowAhead:
    """One checkpoint, from the start of the window that holds the tick."""

    start: datetime
    to_come: NDArray[np.int32]
    """Steps by draws."""
    observed: NDArray[np.int32]
    imputed: NDArray[np.float64]
    """The mean of the people in each step whom no PTM lists."""
    lead_minutes: NDArray[np.float64]
    """From the tick to the end of each window."""


class Simulation:
    """A forecast depends on the sources alone, never on which earlier ticks were forecast."""

    def __init__(self, airport: AirportSettings, sources: Sequence[Source], router: Router) -> None:
        self._airport, self._router = airport, router
        self._steps_per_window = airport.window_minutes // STEP_MINUTES
        self._steps = (ceil(airport.horizon_minutes / airport.window_minutes) + 1) * self._steps_per_window
        draws = airport.forecast.draws
        self._drawn = [(source, DrawnFlow(router, steps=self._steps, draws=draws)) for source in sources]
        self._observed = [Observed(source, router) for source in sources]

    def observed(self, checkpoint: str, first_step: int, steps: int) -> NDArray[np.int32]:
        return sum(
            (one.counts(checkpoint, first_step, steps) for one in self._observed), np.zeros(steps, np.int32)
        )

    def ahead(self, now: datetime, *, partial_scans: bool) -> dict[str, FlowAhead]:
        """Before calibration."""
        airport = self._airport
        start = floor_time(now, airport.window_minutes * 60)
        first_step = round(to_minutes(start) / STEP_MINUTES)
        elapsed_minutes = (now - start).total_seconds() / 60
        windows = ceil((elapsed_minutes + airport.horizon_minutes) / airport.window_minutes)
        steps = windows * self._steps_per_window
        names = self._router.layout.checkpoints
        to_come = {name: np.zeros((steps, airport.forecast.draws), np.int32) for name in names}
        imputed = {name: np.zeros(steps) for name in names}
        for source, flow in self._drawn:
            span_minutes = first_step * STEP_MINUTES, (first_step + self._steps) * STEP_MINUTES
            flow.update(source.cohorts(*span_minutes), first_step)
            for (name, _), counts in flow.counts().items():
                to_come[name] += counts[:steps]
            for (name, _), means in flow.guessed_means().items():
                imputed[name] += means[:steps]
        leads = np.arange(1.0, windows + 1) * airport.window_minutes - elapsed_minutes
        flows = {}
        for name in names:
            observed = self.observed(name, first_step, steps)
            if partial_scans:
                # The simulation then counts everyone, scanned or not.
                to_come[name] = np.maximum(to_come[name] - observed[:, None], 0)
            flows[name] = FlowAhead(start, to_come[name], observed, imputed[name], leads)
        return flows
