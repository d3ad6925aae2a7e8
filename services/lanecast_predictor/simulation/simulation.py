"""The flow ahead at each checkpoint: every source's draws and what was observed, added up."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import STEP_MINUTES, floor_time, to_minutes
from lanecast.records.base import JourneyKind
from lanecast.settings import AirportSettings
from lanecast_predictor.cohorts.source import Source
from lanecast_predictor.routes.router import Router
from lanecast_predictor.simulation.seen import Seen
from lanecast_predictor.simulation.totals import Entrance, Totals
from lanecast_predictor.simulation.unseen import Unseen


@dataclass(slots=True)
class FlowAhead:
    """One checkpoint, from the start of the window that holds the tick. Arrays have a row for each step."""

    start: datetime
    lead_minutes: NDArray[np.float64]
    """From the tick to the end of each window."""
    drawn: NDArray[np.int32]
    """All who were not observed, by step and path."""
    observed: NDArray[np.int32]
    imputed: NDArray[np.float64]
    """The mean of the people whom no PTM lists."""
    by_journey: dict[JourneyKind, NDArray[np.float64]]
    """Means, with the observed."""
    via: dict[str, NDArray[np.int32]]
    """By step and path: those who first pass another checkpoint, with the observed."""
    unobserved: dict[JourneyKind, float] = field(default_factory=dict)
    """The mean of `drawn` over the whole span."""

    def is_empty(self) -> bool:
        means: list[NDArray[Any]] = [*self.by_journey.values(), self.imputed]
        return not any(
            np.count_nonzero(one) for one in (*means, self.observed, self.drawn, *self.via.values())
        )


class _Journey:
    """One source's part of the flow."""

    def __init__(self, source: Source, router: Router, totals: Totals) -> None:
        self.source, self.totals = source, totals
        self.unseen, self.seen = Unseen(router, totals), Seen(source, router, totals)


class Simulation:
    """A forecast depends on the sources alone, never on which earlier ticks were forecast."""

    def __init__(self, airport: AirportSettings, sources: Sequence[Source], router: Router) -> None:
        self._airport, self._layout = airport, router.layout
        self._steps_per_window = airport.window_minutes // STEP_MINUTES
        self._steps = (ceil(airport.horizon_minutes / airport.window_minutes) + 1) * self._steps_per_window
        self._walk_minutes = sum(router.layout.links.walk_minutes.values())
        self._journeys = [
            _Journey(source, router, Totals(steps=self._steps, paths=airport.forecast.draws))
            for source in sources
            if source.journey in router.layout.journeys()
        ]

    def ahead(self, now: datetime, *, partial_scans: bool) -> dict[str, FlowAhead]:
        """Before calibration. With `partial_scans`, the cohorts still hold the people who were scanned."""
        start = floor_time(now, self._airport.window_minutes * 60)
        first_step = round(to_minutes(start) / STEP_MINUTES)
        flows = {name: self._empty(name, start, now) for name in self._layout.checkpoints}
        span_minutes = (
            first_step * STEP_MINUTES - self._walk_minutes,
            (first_step + self._steps) * STEP_MINUTES,
        )
        for one in self._journeys:
            one.totals.move_to(first_step)
            one.unseen.update(one.source.cohorts(*span_minutes))
            one.seen.update(first_step, to_minutes(now), infer=not partial_scans)
            self._add(flows, one, first_step, partial_scans=partial_scans)
        return flows

    def recent(self, checkpoint: str, steps: range) -> tuple[int, bool]:
        """The people observed in some of the last hour's steps, and whether they are all who passed."""
        entrances = [(checkpoint, via) for via in (None, *self._layout.before(checkpoint))]
        seen = [one.seen for one in self._journeys]
        people = sum(
            one.observed.get((entrance, step), 0) for one in seen for entrance in entrances for step in steps
        )
        return people, not any((checkpoint, step) in one.inferred for one in seen for step in steps)

    def _empty(self, name: str, start: datetime, now: datetime) -> FlowAhead:
        airport, elapsed_minutes = self._airport, (now - start).total_seconds() / 60
        windows = ceil((elapsed_minutes + airport.horizon_minutes) / airport.window_minutes)
        shape = windows * self._steps_per_window, airport.forecast.draws
        return FlowAhead(
            start,
            np.arange(1.0, windows + 1) * airport.window_minutes - elapsed_minutes,
            np.zeros(shape, np.int32),
            np.zeros(shape[0], np.int32),
            np.zeros(shape[0]),
            {journey: np.zeros(shape[0]) for journey in self._layout.journeys(name)},
            {earlier: np.zeros(shape, np.int32) for earlier in self._layout.before(name)},
        )

    def _add(
        self, flows: dict[str, FlowAhead], one: _Journey, first_step: int, *, partial_scans: bool
    ) -> None:
        steps = len(next(iter(flows.values())).observed)
        observed: defaultdict[Entrance, NDArray[np.int32]] = defaultdict(lambda: np.zeros(steps, np.int32))
        for (entrance, step), people in one.seen.observed.items():
            if 0 <= step - first_step < steps and entrance[0] in flows:
                observed[entrance][step - first_step] = people
        counts, guessed = one.totals.counts(), one.totals.guessed_means()
        for entrance in sorted(counts.keys() | observed.keys(), key=str):
            flow, seen = flows[entrance[0]], observed[entrance]
            drawn = counts[entrance][:steps] if entrance in counts else np.zeros_like(flow.drawn)
            if partial_scans:
                drawn = np.maximum(drawn - seen[:, None], 0)
            flow.drawn += drawn
            flow.observed += seen
            if entrance in guessed:
                flow.imputed += guessed[entrance][:steps]
            journey, mean = one.source.journey, drawn.sum(axis=1, dtype=np.int32) / drawn.shape[1]
            flow.unobserved[journey] = flow.unobserved.get(journey, 0) + float(mean.sum())
            if journey in flow.by_journey or seen.any():
                flow.by_journey[journey] = flow.by_journey.get(journey, 0) + mean + seen
            if entrance[1] is not None:
                flow.via[entrance[1]] += drawn + seen[:, None]
