"""Flow records: the simulation and the scans, added up by window."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.flow.bands import extremes_of, stretch_at, stretched
from lanecast.flow.batch import count_quantiles, sum_windows
from lanecast.flow.counting import STEP_MINUTES
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.records.forecasts import FlowForecast, FlowWindow, ObservedWindow
from lanecast.records.paths import Paths
from lanecast.settings import AirportSettings
from lanecast_predictor.hub import Hub
from lanecast_predictor.simulation.simulation import FlowAhead

_RECENT_MINUTES: Final = 60


@dataclass(frozen=True, slots=True)
class WindowFigures:
    """A row for each window, scans included."""

    mean: NDArray[np.float64]
    quantiles: NDArray[np.int32]
    extremes: NDArray[np.int32]
    observed: NDArray[np.int32]
    imputed_share: NDArray[np.float64]


class FlowForecaster:
    def __init__(self, airport: AirportSettings) -> None:
        self._airport = airport
        self._window = timedelta(minutes=airport.window_minutes)
        self._steps_per_window = airport.window_minutes // STEP_MINUTES

    def figures(self, hub: Hub, name: str, flow: FlowAhead) -> WindowFigures:
        observed = flow.observed.reshape(-1, self._steps_per_window).sum(axis=1)
        counts = sum_windows(flow.to_come, self._steps_per_window)
        counts += observed[:, None]
        mean, extremes = counts.mean(axis=1), extremes_of(counts)
        quantiles = stretched(count_quantiles(counts), mean, extremes, self._stretch(hub, name, flow))
        imputed = flow.imputed.reshape(-1, self._steps_per_window).sum(axis=1)
        return WindowFigures(mean, quantiles, extremes, observed, imputed / mean.clip(1e-9))

    def records(self, hub: Hub, *, seq: int, passengers_at_risk: int) -> list[FlowForecast]:
        parts = {
            name: {
                "windows": self._windows(self.figures(hub, name, flow), flow.start),
                "recent": self._recent(hub, name, flow.start),
                "paths": self._paths(hub, name, flow),
                "ptm_coverage": _listed_share(flow),
            }
            for name, flow in hub.ahead().items()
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
            "unplaced_passengers": sum(hub.transfers.inbound.unplaced.values()),
        }
        return [
            FlowForecast.model_validate(
                {
                    **common,
                    **parts[name],
                    "checkpoint": name,
                    "report": hub.reports.get(name),
                }
            )
            for name in parts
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

    def _stretch(self, hub: Hub, name: str, flow: FlowAhead) -> NDArray[np.float64]:
        widths = hub.model.live.band_widths if self._airport.forecast.calibrate else ()
        return stretch_at(widths, name, self._airport.checkpoints[name].passengers, flow.lead_minutes)

    def _paths(self, hub: Hub, name: str, flow: FlowAhead) -> Paths:
        counts = flow.to_come[:, : self._airport.forecast.published_paths]
        stretch = self._stretch(hub, name, flow).repeat(self._steps_per_window)
        if (stretch != 1).any():
            counts = stretched(counts, flow.to_come.mean(axis=1), extremes_of(flow.to_come), stretch)
        return Paths.pack(counts.T + flow.observed, start=flow.start, step_minutes=STEP_MINUTES)

    def _recent(self, hub: Hub, name: str, end: datetime) -> tuple[ObservedWindow, ...]:
        coverage, length = hub.transfers.trusted_coverage(), self._airport.window_minutes
        if coverage is None:
            return ()
        recent = []
        for back in range(_RECENT_MINUTES // length, 0, -1):
            start = end - back * self._window
            minutes = to_minutes(start)
            first_step = round(minutes / STEP_MINUTES)
            steps = hub.simulation.observed(name, first_step, self._steps_per_window).tolist()
            complete = coverage.covers(minutes, minutes + length)
            recent.append(ObservedWindow(start=start, observed=sum(steps), complete=complete))
        return tuple(recent)


def _listed_share(flow: FlowAhead) -> float | None:
    to_come = float(flow.to_come.sum()) / flow.to_come.shape[1]
    return round(max(1 - float(flow.imputed.sum()) / to_come, 0), 3) if to_come else None
