"""`lanecast lanes`: one M/M/c answer."""

from dataclasses import replace
from typing import Annotated, Any

from typer import Option

from lanecast.errors import UsageError
from lanecast.queueing.mmc import steady_state
from lanecast.queueing.targets import ServiceTarget, Sizing, assess, people_for, size_lanes
from lanecast_cli.options import Json
from lanecast_cli.printing import percent, print_json, print_table

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


def _target(text: str) -> Any:
    return Option(help=text, rich_help_panel="Targets (all that are given must hold)")


def command(
    arrivals_per_minute: Annotated[float, Option(help="People who join the queue each minute.")],
    service_per_minute: Annotated[float, Option(help="People whom one busy lane serves each minute.")],
    target_wait_minutes: Annotated[float | None, _target("An acceptable wait; 5 if not given.")] = None,
    target_share: Annotated[float | None, _target("Share who wait no longer; 0.95 if not given.")] = None,
    target_mean_wait_minutes: Annotated[float | None, _target("Highest mean wait.")] = None,
    target_queue_per_lane: Annotated[float | None, _target("Highest mean queue for each lane.")] = None,
    long_queue: Annotated[int | None, _target("People waiting, in all, that make a long queue.")] = None,
    long_queue_chance: Annotated[float | None, _target("Highest chance of a long queue.")] = None,
    max_utilisation: Annotated[float | None, _target("Highest share of time that lanes are busy.")] = None,
    waiting_cost_per_hour: Annotated[float | None, _target("Cost of one person waiting an hour.")] = None,
    lane_cost_per_hour: Annotated[float | None, _target("Cost of one lane for an hour.")] = None,
    min_lanes: Annotated[int, Option(help="Fewest lanes to open.")] = 0,
    max_lanes: Annotated[int | None, Option(help="Most lanes to open. No limit if not given.")] = None,
    lanes: Annotated[int | None, Option(help="Do not size: show what this many lanes give.")] = None,
    staff_per_lane: Annotated[float, Option(help="People who work one open lane.")] = 1,
    shrinkage: Annotated[float, Option(help="Share of paid time lost to breaks and leave.")] = 0,
    as_json: Json = False,
) -> None:
    """Size one checkpoint under M/M/c. With no target given, 95% wait at most 5 minutes."""
    target = ServiceTarget(
        mean_wait_minutes=target_mean_wait_minutes,
        mean_queue_per_lane=target_queue_per_lane,
        long_queue=long_queue,
        long_queue_chance=long_queue_chance,
        max_utilisation=max_utilisation,
        waiting_cost_per_hour=waiting_cost_per_hour,
        lane_cost_per_hour=lane_cost_per_hour,
    )
    if target == ServiceTarget() or target_wait_minutes is not None or target_share is not None:
        target = replace(
            target,
            wait_minutes=target.wait_minutes if target_wait_minutes is None else target_wait_minutes,
            share=0.95 if target_share is None else target_share,
        )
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
    if not answer["feasible"]:
        print(f"Lanes needed to meet the target: {answer['lanes_needed']}.")
