"""All that is said of one M/M/c queue, under the names of `lanecast lanes --json`."""

import math
from itertools import count
from typing import Any, Final

from lanecast.errors import UsageError
from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast.queueing.mmc import Queue, steady_state
from lanecast.queueing.targets import ServiceTarget, Sizing, assess, people_for, size_lanes

_DISTRIBUTION_ROWS: Final = 20


def describe_lanes(
    arrivals_per_minute: float,
    service_per_minute: float,
    target: ServiceTarget,
    *,
    lanes: int | None,
    min_lanes: int,
    max_lanes: int | None,
    staff_per_lane: float,
    shrinkage: float,
    distributions: bool,
) -> dict[str, Any]:
    """Of so many `lanes`, or else of the fewest that meet the target."""
    rates = (arrivals_per_minute, service_per_minute)
    if lanes is None:
        sizing = size_lanes(*rates, target, min_lanes=min_lanes, max_lanes=max_lanes)
    elif min_lanes or max_lanes is not None:
        raise UsageError("--lanes fixes the count, so --min-lanes and --max-lanes cannot go with it")
    else:
        sizing = assess(steady_state(*rates, lanes), target)
    answer = _measures(sizing, target) | {
        "lanes_needed": size_lanes(*rates, target, min_lanes=min_lanes).lanes,
        "people": people_for(sizing.lanes, staff_per_lane=staff_per_lane, shrinkage=shrinkage),
    }
    if distributions:
        answer |= _distributions(sizing.queue)
    return answer


def _measures(sizing: Sizing, target: ServiceTarget) -> dict[str, Any]:
    queue = sizing.queue
    return {
        "lanes": sizing.lanes,
        "utilisation": queue.utilisation,
        "mean_wait_minutes": queue.mean_wait_minutes,
        "share_within_target": sizing.share_within_target,
        "feasible": sizing.feasible,
        "overloaded": queue.overloaded,
        "backlog_per_minute": queue.backlog_per_minute,
        "empty_probability": queue.empty_probability,
        "delay_probability": queue.delay_probability,
        "mean_queue": queue.mean_queue,
        "mean_queue_per_lane": queue.mean_queue_per_lane,
        "mean_in_system": queue.mean_in_system,
        "mean_minutes_in_system": queue.mean_minutes_in_system,
        "long_queue_chance": queue.chance_queue_at_least(target.long_queue) if target.long_queue else None,
        "cost_per_hour": target.cost_per_hour(queue),
        "wait_quantiles": {str(level): queue.wait_quantile_minutes(level) for level in QUANTILE_LEVELS},
        "queue_quantiles": {str(level): queue.queue_quantile(level) for level in QUANTILE_LEVELS},
    }


def _distributions(queue: Queue) -> dict[str, Any]:
    """Both run to the 0.999 quantile. An overloaded queue has neither."""
    longest_wait, longest_queue = queue.wait_quantile_minutes(0.999), queue.queue_quantile(0.999)
    if longest_wait is None or longest_queue is None:
        return {"wait_distribution": None, "queue_distribution": None}
    return {
        "wait_distribution": [
            {"minutes": minutes, "at_most": queue.share_within(minutes)}
            for minutes in _round_steps(longest_wait, least_step=0.01)
        ],
        "queue_distribution": [
            {"people": int(people), "at_most": 1 - queue.chance_queue_at_least(int(people) + 1)}
            for people in _round_steps(longest_queue, least_step=1)
        ],
    }


def _round_steps(last: float, *, least_step: float) -> list[float]:
    steps = (digit * least_step * 10**power for power in count() for digit in (1, 2, 5))
    step = next(step for step in steps if step * _DISTRIBUTION_ROWS >= last)
    return [round(row * step, 2) for row in range(math.ceil(last / step) + 1)]
