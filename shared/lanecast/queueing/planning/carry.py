"""Carrying the queue from one tick to the next, with the passengers who really came where scans tell."""

import math
from collections.abc import Callable
from datetime import timedelta
from functools import cached_property, lru_cache
from typing import Final, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field
from scipy.special import gammaincc

from lanecast.aviation.clock import to_minutes
from lanecast.queueing.planning.arrivals import PATH_STEP_MINUTES, STEP_MINUTES, unpacked
from lanecast.queueing.planning.draws import Floats, draws_at, poisson_strata
from lanecast.queueing.planning.simulation import Start, busy_at_floor, rebound, vary
from lanecast.records.base import Time
from lanecast.records.forecasts import FlowForecast
from lanecast.records.paths import Paths

LanesAt = Callable[[float], int]

# Parties and shuttles bring people to a checkpoint together, about this many at a time.
_GROUP_PEOPLE: Final = 10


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
        counts = unpacked(self.paths).astype(np.float64)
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

    @cached_property
    def waiting(self) -> float:
        return math.fsum([people for people in self.backlog if people > 0]) / len(self.backlog)

    def start(self, paths: int) -> Start:
        backlog = np.array(self.backlog, dtype=np.float32)
        return Start(backlog if len(backlog) == paths else np.resize(backlog, paths), self.lanes)


def advance(
    start: Start,
    arrived: NDArray[np.float64],
    *,
    from_minute: float,
    to_minute: float,
    lanes_at: LanesAt,
    service_per_minute: float,
    variation: float,
    wait_minutes: float | None,
) -> tuple[CarriedQueue, float]:
    """The queue after `arrived` came between two epoch minutes, and how many of them will be late.

    Without `wait_minutes` nobody is counted late.
    """
    backlog, lanes, paths = start.backlog, start.lanes, len(start.backlog)
    steps = math.ceil((to_minute - from_minute) / STEP_MINUTES)
    to_come, late = np.floor(arrived + draws_at(round(60 * to_minute) + 1, paths).uniform), 0.0
    for step in range(steps):
        minutes = (to_minute - from_minute) / steps
        begins = from_minute + step * minutes
        draws = draws_at(round(60 * begins), paths)
        before, lanes = lanes, lanes_at(begins)
        opening = backlog - np.float32(0 if before is None else max(lanes - before, 0))
        came = _part_of(to_come, 1 / (steps - step), draws.normal)
        to_come -= came
        capacity = lanes * service_per_minute * minutes
        served = vary(poisson_strata(capacity, paths)[draws.service_rank], capacity, variation)
        busy = np.minimum(came / max(service_per_minute * minutes, 1), busy_at_floor(lanes))
        floor = rebound(came, served, draws.exponential, variation) + np.floor(busy + draws.uniform) - lanes
        backlog = np.maximum(opening + came - served, floor)
        if wait_minutes is not None and came.any():
            reach = _reach(begins + minutes / 2, wait_minutes, lanes_at, service_per_minute)
            # The first to come finds the opening backlog, and the last is part of the closing one.
            turns = np.rint([opening + 1, backlog]).astype(np.intp)
            late += float((came * _late_chances(reach, variation).take(turns, mode="clip")).mean())
    return CarriedQueue(backlog=backlog.tolist(), lanes=lanes), late


def _part_of(people: NDArray[np.float64], share: float, normal: Floats) -> Floats:
    """Those who come in a share of the time, if each group picks a moment at random."""
    if share == 1:
        return people.astype(np.float32)
    part = np.rint(share * people + np.sqrt(share * (1 - share) * _GROUP_PEOPLE * people) * normal)
    return np.asarray(np.clip(part, 0, people), dtype=np.float32)


def _reach(minute: float, wait_minutes: float, lanes_at: LanesAt, service_per_minute: float) -> float:
    """People whom the lanes can take within one target wait of `minute`."""
    lanes = [lanes_at(minute + wait_minutes * part) for part in (0.1, 0.3, 0.5, 0.7, 0.9)]
    opened = max(max(lanes) - lanes_at(minute), 0)
    return sum(lanes) / len(lanes) * service_per_minute * wait_minutes + opened


@lru_cache(maxsize=1024)
def _late_chances(reach: float, variation: float) -> NDArray[np.float64]:
    """By the services that someone must wait for, from none to so many that they are sure to be late."""
    scale = max(variation**2, 1e-4)
    turns = np.arange(1, reach + 8 * math.sqrt(scale * reach) + 16 * scale + 2)
    return np.append(0, gammaincc(turns / scale, reach / scale))
