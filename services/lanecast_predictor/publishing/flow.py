"""Flow records: each checkpoint's simulated paths, added up by window."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import accumulate, repeat
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import STEP_MINUTES, to_minutes
from lanecast.flow.bands import extremes_of, stretch_at, stretched
from lanecast.flow.batch import sorted_quantiles, sum_windows
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.records.base import JourneyKind
from lanecast.records.forecasts import FlowForecast, FlowWindow, ObservedWindow
from lanecast.records.paths import Paths
from lanecast.settings import AirportSettings
from lanecast_predictor.hub import Hub
from lanecast_predictor.simulation.simulation import FlowAhead

_RECENT_MINUTES: Final = 60


@dataclass(frozen=True, slots=True)
class WindowTable:
    """A row for each window, scans included."""

    mean: NDArray[np.float64]
    quantiles: NDArray[np.int32]
    extremes: NDArray[np.int32]
    observed: NDArray[np.int32]
    imputed_share: NDArray[np.float64]
    by_journey: dict[JourneyKind, NDArray[np.float64]]
    stretch: NDArray[np.float64]


class FlowPublisher:
    def __init__(self, airport: AirportSettings) -> None:
        self._airport = airport
        self._window = timedelta(minutes=airport.window_minutes)
        self._steps_per_window = airport.window_minutes // STEP_MINUTES
        self._last: dict[str, dict[tuple[Any, ...], FlowWindow]] = {}
        """Each checkpoint's windows by their figures. Most are the same at the next tick."""
        self._empty: dict[str, tuple[tuple[datetime, int], dict[str, Any]]] = {}
        """The start, steps and fields of each checkpoint's last forecast, if it was of nobody."""

    def table(self, hub: Hub, name: str, flow: FlowAhead) -> WindowTable:
        def by_window(steps: NDArray[Any]) -> NDArray[Any]:
            return np.asarray(np.add.reduce(steps.reshape(-1, self._steps_per_window), axis=1))

        observed, counts = by_window(flow.observed), sum_windows(flow.drawn, self._steps_per_window)
        counts.sort(axis=1)
        mean = counts.sum(axis=1, dtype=np.int32) / counts.shape[1] + observed
        extremes, stretch = counts[:, [0, -1]] + observed[:, None], self._stretch(hub, name, flow)
        quantiles = stretched(sorted_quantiles(counts) + observed[:, None], mean, extremes, stretch)
        by_journey = {journey: by_window(means) for journey, means in flow.by_journey.items()}
        return WindowTable(
            mean,
            quantiles,
            extremes,
            observed,
            by_window(flow.imputed) / np.maximum(mean, 1e-9),
            by_journey,
            stretch,
        )

    def records(
        self, hub: Hub, flows: dict[str, FlowAhead], *, seq: int, passengers_at_risk: int
    ) -> list[FlowForecast]:
        common = {
            "airport": self._airport.code,
            "as_of": hub.now,
            "seq": seq,
            "model": hub.model.id,
            "window_minutes": self._airport.window_minutes,
            "feeds_last_heard": hub.last_heard,
            "passengers_at_risk": passengers_at_risk,
            "unplaced_passengers": sum(hub.transfers.inbound.unplaced.values()),
        }
        return [
            FlowForecast.model_validate(common | self._fields(hub, name, flow))
            for name, flow in flows.items()
        ]

    def _fields(self, hub: Hub, name: str, flow: FlowAhead) -> dict[str, Any]:
        return self._forecast(hub, name, flow) | {
            "checkpoint": name,
            "scan_feed": hub.scan_feed(name),
            "report": hub.reports.get(name),
            "counter": hub.crowds.counted[name].status(to_minutes(hub.now)),
            "counted": hub.crowds.counted[name].spans(to_minutes(hub.now), self._airport.window_minutes),
            "recent": self._recent(hub, name, flow.start),
            "ptm_coverage": _listed_share(flow),
        }

    def _forecast(self, hub: Hub, name: str, flow: FlowAhead) -> dict[str, Any]:
        """The fields that follow from the paths. With nobody on them, they last for the whole window."""
        span, empty = (flow.start, len(flow.observed)), self._empty.pop(name, None)
        is_empty = flow.is_empty()
        if is_empty and empty is not None and empty[0] == span:
            fields = empty[1]
        else:
            table = self.table(hub, name, flow)
            fields = {
                "windows": self._windows(name, table, flow.start),
                "paths": self._paths(flow, table.stretch),
                "via": {earlier: self._packed(counts, flow) for earlier, counts in flow.via.items()},
            }
        if is_empty:
            self._empty[name] = span, fields
        return fields

    def _windows(self, name: str, table: WindowTable, start: datetime) -> tuple[FlowWindow, ...]:
        columns = table.mean, table.observed, table.imputed_share, *table.quantiles.T
        figures = np.array([*columns, *table.by_journey.values()]).round(3).tolist()
        starts = accumulate(repeat(self._window), initial=start)
        rows, last = zip(starts, repeat(tuple(table.by_journey)), *figures), self._last.get(name, {})
        self._last[name] = {row: last.get(row) or _window(*row) for row in rows}
        return tuple(self._last[name].values())

    def _stretch(self, hub: Hub, name: str, flow: FlowAhead) -> NDArray[np.float64]:
        widths = hub.model.live.band_widths if self._airport.forecast.calibrate else ()
        settings = self._airport.checkpoints[name]
        return stretch_at(widths, name, None if settings.takes else settings.passengers, flow.lead_minutes)

    def _paths(self, flow: FlowAhead, stretch: NDArray[np.float64]) -> Paths:
        counts = np.ascontiguousarray(flow.drawn[:, : self._airport.forecast.published_paths])
        if (stretch != 1).any():
            mean = counts.sum(axis=1, dtype=np.int32) / counts.shape[1]
            counts = stretched(counts, mean, extremes_of(counts), stretch.repeat(self._steps_per_window))
        return self._packed(counts + flow.observed[:, None], flow)

    def _packed(self, counts: NDArray[np.int32], flow: FlowAhead) -> Paths:
        published = counts[:, : self._airport.forecast.published_paths]
        return Paths.pack(published.T, start=flow.start, step_minutes=STEP_MINUTES)

    def _recent(self, hub: Hub, name: str, end: datetime) -> tuple[ObservedWindow, ...]:
        """A count holds everyone who was scanned, so scans serve only where counts do not."""
        counted, length = hub.crowds.counted[name], self._airport.window_minutes
        if hub.transfers.trusted_coverage() is None and counted.is_empty:
            return ()
        recent = []
        for back in range(_RECENT_MINUTES // length, 0, -1):
            start = end - back * self._window
            minutes = to_minutes(start)
            people, complete = counted.between(minutes, minutes + length)
            if not complete:
                scans, complete = self._scanned(hub, name, minutes)
                people = scans if complete else max(people, scans)
            recent.append(_observed_window(start, people, complete))
        return tuple(recent)

    def _scanned(self, hub: Hub, name: str, minutes: float) -> tuple[int, bool]:
        """The scans in the window that starts then, and whether they are everyone who passed."""
        first_step, end = round(minutes / STEP_MINUTES), minutes + self._airport.window_minutes
        people, are_all = hub.simulation.recent(name, range(first_step, first_step + self._steps_per_window))
        others, journeys = (
            hub.crowds.counted[name].scans_between(minutes, end),
            hub.router.layout.journeys(name),
        )
        if "transfer" not in journeys:
            return people + others, hub.crowds.counted[name].scans_cover(minutes, end)
        coverage = hub.transfers.trusted_coverage()
        watched = coverage is not None and coverage.covers(minutes, end) and hub.transfers.capture == 1
        scanned = journeys == ("transfer",) and bool({None, name} & hub.router.scanning)
        return people + others, scanned and are_all and watched


def _window(
    start: datetime,
    journeys: tuple[JourneyKind, ...],
    mean: float,
    observed: float,
    imputed_share: float,
    *people: float,
) -> FlowWindow:
    """`people` holds the quantiles, and then the mean of each journey."""
    return FlowWindow(
        start=start,
        mean=mean,
        quantiles=dict(zip(QUANTILE_KEYS, people, strict=False)),
        observed=int(observed),
        imputed_share=imputed_share,
        by_journey=dict(zip(journeys, people[len(QUANTILE_KEYS) :], strict=True)),
    )


@lru_cache(maxsize=256)
def _observed_window(start: datetime, people: int, complete: bool) -> ObservedWindow:
    return ObservedWindow(start=start, observed=people, complete=complete)


def _listed_share(flow: FlowAhead) -> float | None:
    """Of the transfer passengers who are still to come."""
    to_come = flow.unobserved.get("transfer", 0)
    return round(max(1 - float(flow.imputed.sum()) / to_come, 0), 3) if to_come > 1e-6 else None
