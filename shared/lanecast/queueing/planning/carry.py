"""Carrying the queue from one tick to the next, with the passengers who really came where scans tell."""

import math
from collections.abc import Callable
from datetime import timedelta
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field
from scipy.special import gammaincc

from lanecast.clock import to_minutes
from lanecast.queueing.planning.arrivals import PATH_STEP_MINUTES, STEP_MINUTES
from lanecast.queueing.planning.draws import Floats
from lanecast.queueing.planning.outcomes import ALL_BUSY
from lanecast.queueing.planning.simulation import Start, busy_at_floor, rebound, vary
from lanecast.records.base import Time
from lanecast.records.forecasts import FlowForecast
from lanecast.records.paths import Paths

LanesAt = Callable[[float], int]


class LastFlow(BaseModel):
    """What is needed of one flow record to tell who came before the next."""

    as_of: Time
    scans: dict[Time, int] | None = Field(description="By window. Null unless the feed was live.")
    paths: Paths

    @classmethod
    def of(cls, flow: FlowForecast) -> Self:
        return cls(as_of=flow.as_of, scans=_scans(flow), paths=flow.paths)

    def scanned_before(self, flow: FlowForecast) -> int | None:
        """New scans, if the feed was live at both ticks."""
        now = _scans(flow)
        if self.scans is None or now is None:
            return None
        # Scans that come long after their time are of people who have left the queue.
        since = self.as_of - timedelta(minutes=flow.window_minutes + PATH_STEP_MINUTES)
        return max(sum(count - self.scans.get(start, 0) for start, count in now.items() if start > since), 0)

    def expected_before(self, flow: FlowForecast, paths: int) -> NDArray[np.float64]:
        """On each path, those who were forecast to come between the two ticks."""
        counts = self.paths.unpack().astype(np.float64)
        starts = to_minutes(self.paths.start) + PATH_STEP_MINUTES * np.arange(counts.shape[1])
        ends, begin = starts + PATH_STEP_MINUTES, to_minutes(self.as_of)
        overlap = np.minimum(ends, to_minutes(flow.as_of)) - np.maximum(starts, begin)
        return np.resize((counts * overlap.clip(0)).sum(axis=1) / PATH_STEP_MINUTES, paths)


def _scans(flow: FlowForecast) -> dict[Time, int] | None:
    if flow.scan_feed != "live":
        return None
    ended = {window.start: window.observed for window in flow.recent}
    return ended | {flow.windows[0].start: flow.windows[0].observed}


class CarriedQueue(BaseModel):
    """The backlog on each path at one moment, and the lanes open then."""

    backlog: list[float]
    lanes: int | None

    @classmethod
    def empty(cls, paths: int, lanes: int | None = None) -> Self:
        return cls(backlog=[-float(lanes or 0)] * paths, lanes=lanes)

    @property
    def waiting(self) -> float:
        return math.fsum(people for people in self.backlog if people > 0) / len(self.backlog)

    def start(self, paths: int) -> Start:
        return Start(np.resize(np.array(self.backlog, dtype=np.float32), paths), self.lanes)


def advance(
    start: Start,
    arrived: NDArray[np.float64],
    *,
    from_minute: float,
    to_minute: float,
    lanes_at: LanesAt,
    service_per_minute: float,
    variation: float,
    wait_minutes: float,
) -> tuple[CarriedQueue, float]:
    """The queue after `arrived` came evenly between two epoch minutes, and how many of them will be late."""
    random = np.random.default_rng(abs(round(60 * to_minute)))
    backlog, lanes, paths = start.backlog, start.lanes, len(start.backlog)
    steps = math.ceil((to_minute - from_minute) / STEP_MINUTES)
    dither, late = random.random(paths), 0.0
    for step in range(steps):
        minutes = (to_minute - from_minute) / steps
        begins = from_minute + step * minutes
        before, lanes = lanes, lanes_at(begins)
        opening = backlog - np.float32(0 if before is None else max(lanes - before, 0))
        whole = np.floor(arrived * (step + 1) / steps + dither) - np.floor(arrived * step / steps + dither)
        came = whole.astype(np.float32)
        capacity = lanes * service_per_minute * minutes
        served = vary(random.poisson(capacity, paths).astype(np.float32), capacity, variation)
        busy = np.minimum(came / max(service_per_minute * minutes, 1), busy_at_floor(lanes))
        floor = rebound(came, served, random.standard_exponential(paths, np.float32), variation)
        floor += np.floor(busy + random.random(paths)) - lanes
        backlog = np.maximum(opening + came - served, floor)
        if came.any() and max(opening.max(), backlog.max()) > ALL_BUSY:
            middle = begins + minutes / 2
            reach = _reach(middle, wait_minutes, lanes_at, service_per_minute)
            chances = _late_chance(opening, reach, variation) + _late_chance(backlog, reach, variation)
            late += float((came * chances).mean()) / 2
    return CarriedQueue(backlog=backlog.tolist(), lanes=lanes), late


def _reach(minute: float, wait_minutes: float, lanes_at: LanesAt, service_per_minute: float) -> float:
    """People whom the lanes can take within one target wait of `minute`."""
    lanes = [lanes_at(minute + wait_minutes * part) for part in (0.1, 0.3, 0.5, 0.7, 0.9)]
    opened = max(max(lanes) - lanes_at(minute), 0)
    return sum(lanes) / len(lanes) * service_per_minute * wait_minutes + opened


def _late_chance(backlog: Floats, reach: float, variation: float) -> NDArray[np.float64]:
    """For someone who joins now. Their wait is the time to serve one more than the backlog."""
    turn, which = np.unique(np.rint(backlog.astype(np.float64)) + 1, return_inverse=True)
    scale = max(variation**2, 1e-4)
    return np.where(turn > 0, gammaincc(np.maximum(turn, 1) / scale, reach / scale), 0)[which]
