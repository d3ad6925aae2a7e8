"""Carrying the queue from one tick to the next, with the passengers who really came where that is known."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from lanecast.aviation.clock import STEP_MINUTES, from_minutes, to_minutes
from lanecast.queueing.planning.arrivals import played_paths, scans_see_everyone, unpacked
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.draws import Floats, draws_at, poisson_strata
from lanecast.queueing.planning.simulation import Start, busy_at_floor, rebound, vary
from lanecast.records.base import Time
from lanecast.records.forecasts import FlowForecast
from lanecast.records.paths import Paths

LanesAt = Callable[[float], int]

_NUMBERS = TypeAdapter(list[float])
_StoredFloats = Annotated[
    Floats,
    PlainValidator(lambda stored: np.array(_NUMBERS.validate_python(stored), dtype=np.float32)),
    PlainSerializer(lambda floats: floats.tolist()),
]


@dataclass(slots=True)
class LastFlow:
    """What is needed of one flow record to tell who came before the next."""

    as_of: Time
    scans: dict[Time, int] | None
    """By window. None unless the scans saw everyone."""
    paths: Paths

    @classmethod
    def of(cls, flow: FlowForecast) -> Self:
        scans = None
        if scans_see_everyone(flow):
            scans = {window.start: window.observed for window in flow.recent}
            scans[flow.windows[0].start] = flow.windows[0].observed
        return cls(as_of=flow.as_of, scans=scans, paths=flow.paths)

    def scanned_since(self, earlier: Self, *, window_minutes: int) -> int | None:
        """New scans, if they saw everyone at both ticks."""
        if self.scans is None or earlier.scans is None:
            return None
        # Scans that come long after their time are of people who have left the queue.
        since = earlier.as_of - timedelta(minutes=window_minutes + STEP_MINUTES)
        new = (count - earlier.scans.get(start, 0) for start, count in self.scans.items() if start > since)
        return max(sum(new), 0)


def counted_between(since: float, flow: FlowForecast) -> int | None:
    """Those who came from an epoch minute until `flow`'s tick, if whole counted windows make up that time."""
    counts = [one.observed for one in flow.recent if one.complete and to_minutes(one.start) >= since]
    covered = counts and since + len(counts) * flow.window_minutes == to_minutes(flow.as_of)
    return sum(counts) if covered else None


def step_edges(since: float, until: float) -> list[float]:
    """Two epoch minutes, and the start of each step between them."""
    steps = range(math.floor(since / STEP_MINUTES) + 1, math.ceil(until / STEP_MINUTES))
    return [since, *(float(STEP_MINUTES * step) for step in steps), until]


def arrived_between(edges: list[float], expected: Paths, total: int | None) -> NDArray[np.float64]:
    """Steps by paths: those who were expected, or else a known total in the shape that was expected."""
    paths = played_paths(expected.draws)
    if total is not None and len(edges) == 2:
        return np.full((1, paths), float(total))
    minutes = np.subtract(edges[1:], edges[:-1])[:, None]
    first = int((edges[0] - to_minutes(expected.start)) // STEP_MINUTES)
    counts = unpacked(expected)[first : first + len(minutes)]
    arrived = np.zeros((len(minutes), paths))
    arrived[: len(counts)] = counts if paths == expected.draws else np.tile(counts, paths // expected.draws)
    if total is None:
        return arrived * (minutes / STEP_MINUTES)
    # Those whom a path did not expect are spread evenly.
    arrived *= minutes / STEP_MINUTES
    arrived += np.maximum(total - arrived.sum(axis=0), 0) * minutes / minutes.sum()
    return np.asarray(arrived * total / np.maximum(arrived.sum(axis=0), 1e-9))


@dataclass(eq=False)
class CarriedQueue:
    """The backlog on each path at one moment, and the lanes open then."""

    backlog: _StoredFloats
    lanes: int | None

    @classmethod
    def empty(cls, paths: int, lanes: int | None = None) -> Self:
        return cls(backlog=np.full(paths, -(lanes or 0), np.float32), lanes=lanes)

    @cached_property
    def waiting(self) -> float:
        return float(self.backlog[self.backlog > 0].sum(dtype=float)) / len(self.backlog)

    def start(self, paths: int) -> Start:
        return Start(
            self.backlog if len(self.backlog) == paths else np.resize(self.backlog, paths), self.lanes
        )

    def counted(self, waiting: int) -> "CarriedQueue":
        """With so many known to be waiting. If nobody is, the lanes that were idle still are."""
        backlog = np.full_like(self.backlog, waiting) if waiting else np.minimum(self.backlog, 0)
        return CarriedQueue(backlog, self.lanes)

    def advanced(
        self, edges: list[float], arrived: NDArray[np.float64], lanes_at: LanesAt, checkpoint: Checkpoint
    ) -> "CarriedQueue":
        """The queue at the last of these epoch minutes, if `arrived` (steps by paths) came between them."""
        paths, variation = arrived.shape[1], checkpoint.service_variation
        if not self.waiting and not arrived.any():
            return self.empty(paths, lanes_at(edges[-2]))
        backlog, lanes = self.start(paths).backlog, self.lanes
        for begins, ends, people in zip(edges, edges[1:], arrived, strict=False):
            if ends == begins:
                continue
            draws = draws_at(round(60 * begins) + checkpoint.luck, paths)
            before, lanes = lanes, lanes_at(begins)
            each_lane = checkpoint.service_per_minute(from_minutes(begins)) * (ends - begins)
            came = np.floor(people + draws_at(round(60 * ends) + 1, paths).uniform, dtype=np.float32)
            capacity = round(lanes * each_lane, 6)
            served = vary(poisson_strata(capacity, paths)[draws.service_rank], capacity, variation)
            busy = np.minimum(came / max(each_lane, 1), busy_at_floor(lanes))
            floor = rebound(came, served, draws.exponential, variation) + np.floor(busy + draws.uniform)
            opened = 0 if before is None else max(lanes - before, 0)
            backlog = np.maximum(backlog + (came - served - opened), floor - lanes)
        return CarriedQueue(backlog, lanes)
