"""Flow records: the simulation and the scans, added up by window."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil
from typing import Final, Literal

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import floor_time, to_minutes
from lanecast.flow.bands import extremes_of, stretch_at, stretched
from lanecast.flow.batch import count_quantiles, sum_windows
from lanecast.flow.flight import STEP_MINUTES
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.records.forecasts import FlowForecast, FlowWindow, ObservedWindow
from lanecast.records.paths import Paths
from lanecast.settings import AirportSettings
from lanecast_predictor.hub import Hub
from lanecast_predictor.simulation import Simulation

Passengers = Literal["all", "domestic"]

_RECENT_MINUTES: Final = 60


@dataclass(frozen=True, slots=True)
class FlowAhead:
    """One kind of passenger, from the start of the window that holds the tick."""

    start: datetime
    to_come: NDArray[np.int32]
    """Steps by draws."""
    observed: NDArray[np.int32]
    imputed: NDArray[np.float64]
    """The mean of the people in each step whom no PTM lists."""
    lead_minutes: NDArray[np.float64]
    """From the tick to the end of each window."""


@dataclass(frozen=True, slots=True)
class WindowFigures:
    """A row for each window, scans included."""

    mean: NDArray[np.float64]
    quantiles: NDArray[np.int32]
    extremes: NDArray[np.int32]
    observed: NDArray[np.int32]
    imputed_share: NDArray[np.float64]


class FlowForecaster:
    """A forecast depends on the hub alone, never on which earlier ticks were forecast."""

    def __init__(self, airport: AirportSettings) -> None:
        self._airport = airport
        self._window = timedelta(minutes=airport.window_minutes)
        self._steps_per_window = airport.window_minutes // STEP_MINUTES
        most_windows = ceil(airport.horizon_minutes / airport.window_minutes) + 1
        self._simulation = Simulation(
            steps=most_windows * self._steps_per_window, draws=airport.forecast.draws
        )

    def ahead(self, hub: Hub) -> dict[Passengers, FlowAhead]:
        """For each kind of passenger that some checkpoint takes, before calibration."""
        airport = self._airport
        start = floor_time(hub.now, airport.window_minutes * 60)
        first_step = round(to_minutes(start) / STEP_MINUTES)
        elapsed_minutes = (hub.now - start).total_seconds() / 60
        windows = ceil((elapsed_minutes + airport.horizon_minutes) / airport.window_minutes)
        steps = windows * self._steps_per_window
        self._simulation.update(hub, first_step)

        def of_kind(domestic_only: bool) -> FlowAhead:
            imputed = self._simulation.unlisted_totals.counts(domestic_only=domestic_only)[:steps, 0]
            to_come = self._simulation.everyone.counts(domestic_only=domestic_only)[:steps]
            observed = np.array(hub.scans.observed(first_step, steps, domestic_only=domestic_only), np.int32)
            if hub.partial_scans:
                # The simulation then counts everyone, scanned or not.
                to_come = np.maximum(to_come - observed[:, None], 0)
            return FlowAhead(
                start,
                to_come,
                observed,
                imputed / airport.forecast.draws,
                np.arange(1.0, windows + 1) * airport.window_minutes - elapsed_minutes,
            )

        kinds = dict.fromkeys(checkpoint.passengers for checkpoint in airport.checkpoints.values())
        return {kind: of_kind(kind == "domestic") for kind in kinds}

    def figures(self, hub: Hub, kind: Passengers, flow: FlowAhead) -> WindowFigures:
        observed = flow.observed.reshape(-1, self._steps_per_window).sum(axis=1)
        counts = sum_windows(flow.to_come, self._steps_per_window)
        counts += observed[:, None]
        mean, extremes = counts.mean(axis=1), extremes_of(counts)
        quantiles = stretched(count_quantiles(counts), mean, extremes, self._stretch(hub, kind, flow))
        imputed = flow.imputed.reshape(-1, self._steps_per_window).sum(axis=1)
        return WindowFigures(mean, quantiles, extremes, observed, imputed / mean.clip(1e-9))

    def records(self, hub: Hub, *, seq: int, passengers_at_risk: int) -> list[FlowForecast]:
        parts = {
            kind: {
                "windows": self._windows(self.figures(hub, kind, flow), flow.start),
                "recent": self._recent(hub, kind, flow.start),
                "paths": self._paths(hub, kind, flow),
                "ptm_coverage": _listed_share(flow),
            }
            for kind, flow in self.ahead(hub).items()
        }
        common = {
            "airport": self._airport.code,
            "as_of": hub.now,
            "seq": seq,
            "model": hub.model.id,
            "window_minutes": self._airport.window_minutes,
            "scan_feed": hub.scan_feed,
            "feeds_last_heard": hub.last_heard,
            "passengers_at_risk": passengers_at_risk,
            "unplaced_passengers": sum(hub.flights.unplaced.values()),
        }
        return [
            FlowForecast.model_validate(
                {
                    **common,
                    **parts[checkpoint.passengers],
                    "checkpoint": name,
                    "report": hub.reports.get(name),
                }
            )
            for name, checkpoint in self._airport.checkpoints.items()
        ]

    def _windows(self, figures: WindowFigures, start: datetime) -> tuple[FlowWindow, ...]:
        columns = figures.mean.round(3), figures.quantiles, figures.observed, figures.imputed_share.round(3)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return tuple(
            FlowWindow(
                start=start + place * self._window,
                mean=mean,
                quantiles=dict(zip(QUANTILE_KEYS, quantiles, strict=True)),
                observed=observed,
                imputed_share=imputed_share,
            )
            for place, (mean, quantiles, observed, imputed_share) in enumerate(rows)
        )

    def _stretch(self, hub: Hub, kind: Passengers, flow: FlowAhead) -> NDArray[np.float64]:
        widths = hub.model.live.band_widths if self._airport.forecast.calibrate else ()
        return stretch_at(widths, kind, flow.lead_minutes)

    def _paths(self, hub: Hub, kind: Passengers, flow: FlowAhead) -> Paths:
        counts = flow.to_come[:, : self._airport.forecast.published_paths]
        stretch = self._stretch(hub, kind, flow).repeat(self._steps_per_window)
        if (stretch != 1).any():
            counts = stretched(counts, flow.to_come.mean(axis=1), extremes_of(flow.to_come), stretch)
        return Paths.pack(counts.T + flow.observed, start=flow.start, step_minutes=STEP_MINUTES)

    def _recent(self, hub: Hub, kind: Passengers, end: datetime) -> tuple[ObservedWindow, ...]:
        coverage, length = hub.coverage(), self._airport.window_minutes
        if coverage is None:
            return ()
        recent = []
        for back in range(_RECENT_MINUTES // length, 0, -1):
            start = end - back * self._window
            minutes = to_minutes(start)
            first_step = round(minutes / STEP_MINUTES)
            steps = hub.scans.observed(first_step, self._steps_per_window, domestic_only=kind == "domestic")
            complete = coverage.covers(minutes, minutes + length)
            recent.append(ObservedWindow(start=start, observed=sum(steps), complete=complete))
        return tuple(recent)


def _listed_share(flow: FlowAhead) -> float | None:
    to_come = float(flow.to_come.sum()) / flow.to_come.shape[1]
    return round(max(1 - float(flow.imputed.sum()) / to_come, 0), 3) if to_come else None
