"""The answer of `lanecast lanes`, for people."""

from typing import Any

from lanecast.queueing.targets import ServiceTarget
from lanecast_cli.printing.plain import percent, print_table


def print_lanes(answer: dict[str, Any], target: ServiceTarget) -> None:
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
