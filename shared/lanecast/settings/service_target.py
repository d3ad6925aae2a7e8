"""The service that a checkpoint must give, and whether a queue gives it."""

from dataclasses import dataclass
from typing import Protocol

from lanecast.errors import UsageError
from lanecast.numerics.ranges import ROUNDING, require


class Queue(Protocol):
    """What a target asks of a queue, such as the one that `steady_state` gives."""

    @property
    def lanes(self) -> int: ...
    @property
    def overloaded(self) -> bool: ...
    @property
    def utilisation(self) -> float | None: ...
    @property
    def mean_wait_minutes(self) -> float | None: ...
    @property
    def mean_queue(self) -> float | None: ...
    @property
    def mean_queue_per_lane(self) -> float | None: ...
    def share_within(self, minutes: float) -> float: ...
    def chance_queue_at_least(self, people: int) -> float: ...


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
