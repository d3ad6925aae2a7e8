"""`lanecast lanes`: one M/M/c answer."""

import math
from itertools import count
from typing import Annotated, Any

from typer import Option

from lanecast.errors import UsageError
from lanecast.queueing.mmc import Queue, steady_state
from lanecast.queueing.targets import ServiceTarget, Sizing, assess, people_for, size_lanes
from lanecast_cli.options.common import Json
from lanecast_cli.options.targets import TargetShare, TargetWait, target_option, with_service_level
from lanecast_cli.printing.plain import percent, print_json, print_table

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
DISTRIBUTION_ROWS = 20


def command(
    arrivals_per_minute: Annotated[float, Option(help="People who join the queue each minute.")],
    service_per_minute: Annotated[float, Option(help="People whom one busy lane serves each minute.")],
    target_wait_minutes: TargetWait = None,
    target_share: TargetShare = None,
    target_mean_wait_minutes: Annotated[float | None, target_option("Highest mean wait.")] = None,
    target_queue_per_lane: Annotated[float | None, target_option("Highest mean queue for each lane.")] = None,
    long_queue: Annotated[int | None, target_option("A long queue, in people over all lanes.")] = None,
    long_queue_chance: Annotated[float | None, target_option("Highest chance of a long queue.")] = None,
    max_utilisation: Annotated[float | None, target_option("Highest busy share of lane time.")] = None,
    waiting_cost_per_hour: Annotated[
        float | None, target_option("Cost of a person-hour in the queue.")
    ] = None,
    lane_cost_per_hour: Annotated[float | None, target_option("Cost of one lane for an hour.")] = None,
    min_lanes: Annotated[int, Option(help="Fewest lanes to open.")] = 0,
    max_lanes: Annotated[int | None, Option(help="Most lanes to open. No limit if not given.")] = None,
    lanes: Annotated[int | None, Option(help="Do not size: show what this many lanes give.")] = None,
    staff_per_lane: Annotated[float, Option(help="People who work one open lane.")] = 1,
    shrinkage: Annotated[float, Option(help="Share of paid time lost to breaks and leave.")] = 0,
    distributions: Annotated[
        bool, Option("--distributions", help="Add the distributions of the wait and the queue.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Size one checkpoint under M/M/c. With no target given, 95% wait at most 5 minutes.

    Example: lanecast lanes --arrivals-per-minute 19.2 --service-per-minute 2
    """
    target = ServiceTarget(
        mean_wait_minutes=target_mean_wait_minutes,
        mean_queue_per_lane=target_queue_per_lane,
        long_queue=long_queue,
        long_queue_chance=long_queue_chance,
        max_utilisation=max_utilisation,
        waiting_cost_per_hour=waiting_cost_per_hour,
        lane_cost_per_hour=lane_cost_per_hour,
    )
    target = with_service_level(target, target_wait_minutes, target_share)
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
    if as_json:
        print_json(answer)
    else:
        _show(answer, target)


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
        "wait_quantiles": {str(level): queue.wait_quantile_minutes(level) for level in LEVELS},
        "queue_quantiles": {str(level): queue.queue_quantile(level) for level in LEVELS},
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
    step = next(step for step in steps if step * DISTRIBUTION_ROWS >= last)
    return [round(row * step, 2) for row in range(math.ceil(last / step) + 1)]


def _show(answer: dict[str, Any], target: ServiceTarget) -> None:
    rows = [
        ("Lanes", answer["lanes"]),
        ("People", answer["people"]),
        ("Meets the target", answer["feasible"]),
        ("Utilisation", percent(answer["utilisation"])),
        (f"Wait at most {target.wait_minutes:g} minutes", percent(answer["share_within_target"])),
        ("Have to wait", percent(answer["delay_probability"])),
        ("Mean wait, minutes (Wq)", answer["mean_wait_minutes"]),
        ("Mean wait and service, minutes (W)", answer["mean_minutes_in_system"]),
        ("Mean queue (Lq)", answer["mean_queue"]),
        ("Mean queue per lane", answer["mean_queue_per_lane"]),
        ("Mean waiting or being served (L)", answer["mean_in_system"]),
        ("Chance of nobody there (P0)", f"{answer['empty_probability']:.3g}"),
    ]
    if target.long_queue is not None:
        rows.append((f"Chance of {target.long_queue} or more waiting", percent(answer["long_queue_chance"])))
    if target.lane_cost_per_hour is not None:
        rows.append(("Cost an hour", answer["cost_per_hour"]))
    print_table(None, rows)
    print()
    if answer["overloaded"]:
        growth = answer["backlog_per_minute"]
        print(f"Overloaded: the wait has no bound, and the backlog grows by {growth:.3g} people a minute.")
    else:
        waits, queues = answer["wait_quantiles"], answer["queue_quantiles"]
        print_table(["Quantile", *waits], [["Wait, minutes", *waits.values()], ["Queue", *queues.values()]])
    for name, unit in (("wait", "minutes"), ("queue", "people")):
        if points := answer.get(f"{name}_distribution"):
            print()
            shares = [(f"{point[unit]:g}", f"{point['at_most']:.2%}") for point in points]
            print_table([f"{name.title()}, {unit}", "At most"], shares)
    if not answer["feasible"]:
        print(f"Lanes needed to meet the target: {answer['lanes_needed']}.")
