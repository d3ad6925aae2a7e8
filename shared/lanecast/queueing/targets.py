"""Service targets, the fewest lanes that meet them under M/M/c, and the people who staff those lanes."""

import math
from dataclasses import dataclass
from functools import lru_cache

from lanecast.errors import UsageError
from lanecast.numerics.ranges import ROUNDING, require
from lanecast.numerics.search import first_where
from lanecast.queueing.mmc import Queue, fewest_stable_lanes, offered_load, steady_state
from lanecast.settings.service_target import ServiceTarget as ServiceTarget


@dataclass(frozen=True, slots=True)
class Sizing:
    """A lane count and what it gives. `feasible` is false when it misses the target."""

    queue: Queue
    share_within_target: float
    feasible: bool

    @property
    def lanes(self) -> int:
        return self.queue.lanes


def assess(queue: Queue, target: ServiceTarget) -> Sizing:
    """The reverse question: how does a given number of lanes fare against the target?"""
    return Sizing(queue, queue.share_within(target.wait_minutes), target.is_met(queue))


@lru_cache(maxsize=16_384)
def size_lanes(
    arrivals_per_minute: float,
    service_per_minute: float,
    target: ServiceTarget,
    *,
    min_lanes: int = 0,
    max_lanes: int | None = None,
) -> Sizing:
    """The fewest lanes within the limits that meet the target, or else `max_lanes`, not feasible."""
    require("min_lanes", min_lanes, at_least=0)
    require("max_lanes", max_lanes, at_least=0)
    if max_lanes is not None and max_lanes < min_lanes:
        raise UsageError(f"min_lanes is {min_lanes}, which is more than max_lanes, {max_lanes}")
    load = offered_load(arrivals_per_minute, service_per_minute)

    def queue_with(lanes: int) -> Queue:
        return steady_state(arrivals_per_minute, service_per_minute, lanes)

    def next_lane_saves_nothing(lanes: int) -> bool:
        now, then = (target.cost_per_hour(queue_with(count)) for count in (lanes, lanes + 1))
        return now is None or then is None or then >= now

    by_utilisation = math.floor(load / (target.max_utilisation or 1))
    fewest = max(min_lanes, fewest_stable_lanes(load), by_utilisation)
    lanes = first_where(lambda count: target.is_met(queue_with(count)), fewest)
    if target.lane_cost_per_hour is not None:
        # The mean queue is convex in the lane count, so the first local minimum is the global one.
        lanes = first_where(next_lane_saves_nothing, lanes)
    return assess(queue_with(lanes if max_lanes is None else min(lanes, max_lanes)), target)


def people_for(lanes: int, *, staff_per_lane: float = 1, shrinkage: float = 0) -> int:
    """People to roster, when `shrinkage` is the share of paid time lost to breaks, training and leave."""
    require("lanes", lanes, at_least=0)
    require("staff_per_lane", staff_per_lane, above=0, at_most=1000)
    require("shrinkage", shrinkage, at_least=0, below=1)
    # 21 / 0.7 is a hair over 30 in floating point, which must not hire a 31st person.
    return math.ceil(lanes * staff_per_lane / (1 - shrinkage) * (1 - ROUNDING))
