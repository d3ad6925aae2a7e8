"""Service targets, the fewest lanes that meet them under M/M/c, and the people who staff those lanes."""

import math
from dataclasses import dataclass
from functools import lru_cache

from lanecast.errors import UsageError
from lanecast.queueing.checks import require
from lanecast.queueing.mmc import ROUNDING, Queue, fewest_stable_lanes, offered_load, steady_state
from lanecast.queueing.search import first_where


@dataclass(frozen=True, kw_only=True)
class ServiceTarget:
    """Every part that is given must hold. With none given, the queue only has to be stable.

    `share` of arrivals wait at most `wait_minutes`. `long_queue` or more people are waiting, over all
    lanes together, with a chance of at most `long_queue_chance`. With the two costs, the cheapest lane
    count that meets the other parts is chosen; `waiting_cost_per_hour` is for one person in the queue.
    """

    wait_minutes: float = 5
    share: float | None = None
    mean_wait_minutes: float | None = None
    mean_queue_per_lane: float | None = None
    long_queue: int | None = None
    long_queue_chance: float | None = None
    max_utilisation: float | None = None
    waiting_cost_per_hour: float | None = None
    lane_cost_per_hour: float | None = None

    def __post_init__(self) -> None:
        require("the target wait", self.wait_minutes, at_least=0)
        require("the target share", self.share, above=0, below=1)
        require("the target mean wait", self.mean_wait_minutes, above=0)
        require("the target mean queue per lane", self.mean_queue_per_lane, above=0)
        require("the length of a long queue", self.long_queue, at_least=1)
        require("the chance of a long queue", self.long_queue_chance, above=0, below=1)
        require("the maximum utilisation", self.max_utilisation, at_least=0.001, at_most=1)
        require("the cost of waiting", self.waiting_cost_per_hour, at_least=0)
        require("the cost of a lane", self.lane_cost_per_hour, above=0)
        if (self.long_queue is None) != (self.long_queue_chance is None):
            raise UsageError("a target for long queues needs both the length and its chance")
        if (self.waiting_cost_per_hour is None) != (self.lane_cost_per_hour is None):
            raise UsageError("least cost needs both the cost of waiting and the cost of a lane")

    def is_met(self, queue: Queue) -> bool:
        return (
            not queue.overloaded
            and (self.share is None or queue.share_within(self.wait_minutes) >= self.share)
            and _within(queue.mean_wait_minutes, self.mean_wait_minutes)
            and _within(queue.mean_queue_per_lane, self.mean_queue_per_lane)
            and _within(queue.utilisation, self.max_utilisation)
            and _within(queue.chance_queue_at_least(self.long_queue or 0), self.long_queue_chance)
        )

    def cost_per_hour(self, queue: Queue) -> float | None:
        """Waiting plus lanes. None without costs, or when the queue is unbounded."""
        waiting = queue.mean_queue
        if waiting is None or self.waiting_cost_per_hour is None or self.lane_cost_per_hour is None:
            return None
        return self.waiting_cost_per_hour * waiting + self.lane_cost_per_hour * queue.lanes


def _within(value: float | None, limit: float | None) -> bool:
    return limit is None or (value is not None and value <= limit * (1 + ROUNDING))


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
