"""`lanecast lanes`: one M/M/c answer."""

from typing import Annotated

from typer import Option

from lanecast.queueing.measures import describe_lanes
from lanecast.queueing.targets import ServiceTarget
from lanecast_cli.options.common import Json
from lanecast_cli.options.groups import OptionGroup
from lanecast_cli.options.targets import (
    TargetMeanWait,
    TargetShare,
    TargetWait,
    target_option,
    with_service_level,
)
from lanecast_cli.printing.lanes import print_lanes
from lanecast_cli.printing.plain import print_json


def _target(
    target_wait_minutes: TargetWait = None,
    target_share: TargetShare = None,
    target_mean_wait_minutes: TargetMeanWait = None,
    target_queue_per_lane: Annotated[float | None, target_option("Highest mean queue for each lane.")] = None,
    long_queue: Annotated[int | None, target_option("A long queue, in people over all lanes.")] = None,
    long_queue_chance: Annotated[float | None, target_option("Highest chance of a long queue.")] = None,
    max_utilisation: Annotated[float | None, target_option("Highest busy share of lane time.")] = None,
    waiting_cost_per_hour: Annotated[
        float | None, target_option("Cost of a person-hour in the queue.")
    ] = None,
    lane_cost_per_hour: Annotated[float | None, target_option("Cost of one lane for an hour.")] = None,
) -> ServiceTarget:
    target = ServiceTarget(
        mean_wait_minutes=target_mean_wait_minutes,
        mean_queue_per_lane=target_queue_per_lane,
        long_queue=long_queue,
        long_queue_chance=long_queue_chance,
        max_utilisation=max_utilisation,
        waiting_cost_per_hour=waiting_cost_per_hour,
        lane_cost_per_hour=lane_cost_per_hour,
    )
    return with_service_level(target, target_wait_minutes, target_share)


def command(
    arrivals_per_minute: Annotated[float, Option(help="People who join the queue each minute.")],
    service_per_minute: Annotated[float, Option(help="People whom one busy lane serves each minute.")],
    target: Annotated[ServiceTarget, OptionGroup(_target)],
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
    answer = describe_lanes(
        arrivals_per_minute,
        service_per_minute,
        target,
        lanes=lanes,
        min_lanes=min_lanes,
        max_lanes=max_lanes,
        staff_per_lane=staff_per_lane,
        shrinkage=shrinkage,
        distributions=distributions,
    )
    if as_json:
        print_json(answer)
    else:
        print_lanes(answer, target)
