"""The tables of `lanecast what-if`."""

from lanecast.aviation.clock import iso
from lanecast.queueing.planning.planner import Planned
from lanecast.queueing.planning.what_if import WhatIfWindow
from lanecast.records.lanes import QueueOutcome
from lanecast_cli.printing.plain import Cell, percent, print_table

_HEADINGS = (
    "Local",
    "To come",
    "Plan",
    "In time",
    "What if",
    "In time",
    "Wait",
    "Queue",
    "Miss",
    "Replan",
    "Short",
)


def print_what_if(planned: Planned, windows: list[WhatIfWindow], *, is_later: bool = False) -> None:
    flow, checkpoint = planned.situation.flow, planned.situation.checkpoint
    title = f"{flow.airport} {checkpoint.name} at {iso(flow.as_of)}"
    print_table(
        _HEADINGS,
        (
            [
                f"{window.start.astimezone(checkpoint.zone):%H:%M}",
                round(window.passengers),
                window.with_plan.lanes,
                percent(window.with_plan.share_within_target),
                *_cells(window.with_scenario),
                window.replanned_lanes,
                window.shortfall_lanes,
            ]
            for window in windows
        ),
        title=f"{title}, a later queue that keeps its planned lanes" if is_later else title,
    )
    lanes = [(w.with_plan.lanes, w.with_scenario.lanes, w.replanned_lanes) for w in windows]
    plan, tried, replanned = planned.situation.minutes_left / 60 @ lanes
    print(
        f"\nLane-hours: plan {plan:.1f}, what if {tried:.1f}, replan {replanned:.1f}.\n"
        f"In time: a wait of at most {checkpoint.settings.target_wait_minutes:g} minutes. "
        "Wait (minutes) and Queue are 0.95 quantiles.\n"
        f"Miss: the chance that under {checkpoint.settings.target_share:.0%} of the window are in time."
    )


def _cells(outcome: QueueOutcome) -> list[Cell]:
    wait = outcome.wait_quantiles["0.95"]
    return [
        outcome.lanes,
        percent(outcome.share_within_target),
        "no end" if wait is None else f"{wait:.1f}",
        outcome.queue_quantiles["0.95"],
        percent(outcome.miss_probability),
    ]
