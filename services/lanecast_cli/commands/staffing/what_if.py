"""`lanecast what-if`: the lane plan under other lanes, passengers or service."""

import sys
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from pydantic import TypeAdapter
from typer import Argument, Option

from lanecast.aviation.clock import iso
from lanecast.errors import InputError, UsageError
from lanecast.files.text import open_text
from lanecast.queueing.planning.planner import Planned, Planner
from lanecast.queueing.planning.what_if import Scenario, WhatIfWindow, what_if
from lanecast.records import topics
from lanecast.records.forecasts import FlowForecast
from lanecast.records.lanes import QueueOutcome
from lanecast.settings import AirportSettings
from lanecast.settings.file import load_settings
from lanecast_cli.options import common as options
from lanecast_cli.printing.plain import Cell, percent, print_json, print_table
from lanecast_sizing.calibrations import load_calibrations
from lanecast_sizing.flows import read_flow


def command(
    flow: Annotated[Path, Argument(help="Flow records: the folder of `run`, or a file from `tail flow`.")],
    config: options.Config,
    at: Annotated[
        datetime | None,
        Option(parser=options.parse_time, metavar="TIME", help="The tick to use. The last if not given."),
    ] = None,
    checkpoint: Annotated[str | None, Option(help="The first in the settings if not given.")] = None,
    lanes: Annotated[
        str | None, Option(metavar="N[,N...]", help="Lanes from the current window on. The last count stays.")
    ] = None,
    add_lanes: Annotated[int, Option(help="Lanes to add in every window. Negative closes some.")] = 0,
    passenger_factor: Annotated[float, Option(help="1.2 brings a fifth more passengers.")] = 1,
    service_factor: Annotated[float, Option(help="0.8 makes each lane serve a fifth fewer.")] = 1,
    queue: Annotated[int | None, Option(help="People waiting now, in place of the tracked queue.")] = None,
    airport: options.Airport = None,
    as_json: options.Json = False,
) -> None:
    """Show the waits that other lanes, more passengers or slower service would give, beside the plan's.

    Example: lanecast what-if out --config sim/settings.toml --at 2025-06-02T07:00:00Z --passenger-factor 1.2
    """
    scenario = Scenario(
        lanes=_counts(lanes),
        add_lanes=add_lanes,
        passenger_factor=passenger_factor,
        service_factor=service_factor,
        queue=queue,
    )
    hub = load_settings(config).airport(airport)
    path = flow / f"{topics.FLOW}.jsonl" if flow.is_dir() else flow
    planned = _plan_at(path, hub, checkpoint or next(iter(hub.checkpoints)), at)
    windows, situation = what_if(planned, scenario), planned.situation
    answer = {
        "airport": hub.code,
        "checkpoint": situation.checkpoint.name,
        "as_of": iso(situation.flow.as_of),
        "flow_id": situation.flow.id,
        "windows": TypeAdapter(list[WhatIfWindow]).dump_python(windows, mode="json"),
    }
    if as_json:
        print_json(answer)
    else:
        _show(answer, windows, planned)


def _counts(text: str | None) -> tuple[int, ...]:
    try:
        return () if text is None else tuple(map(int, text.split(",")))
    except ValueError as error:
        raise UsageError(f"--lanes takes whole numbers such as 12 or 12,14,10, not {text!r}.") from error


def _plan_at(path: Path, hub: AirportSettings, name: str, at: datetime | None) -> Planned:
    """The records are planned in turn as the service plans them, which gives its queue and fixed lanes."""
    if name not in hub.checkpoints:
        raise UsageError(f"{hub.code} has no checkpoint {name!r}. It has {', '.join(hub.checkpoints)}.")
    planner, planned = Planner(hub, load_calibrations(hub)), None
    others: Counter[tuple[str, str]] = Counter()
    for flow in _flows(path):
        if flow.airport != hub.code or flow.checkpoint not in hub.checkpoints:
            others[flow.airport, flow.checkpoint] += 1
            continue
        if planner.is_repeat(flow):
            continue
        if at is not None and flow.as_of > at:
            break
        latest = planner.plan(flow)
        planned = latest if flow.checkpoint == name else planned
    for (code, other), count in others.items():
        print(f"lanecast: left out {count:,} records of {code!r} {other!r}", file=sys.stderr)
    if planned is None:
        when = "" if at is None else f" at or before {iso(at)}"
        raise InputError(f"{path} holds no flow record of {hub.code} {name}{when}.")
    last = planned.situation.flow.as_of
    if at is not None and (at - last).total_seconds() >= hub.tick_seconds:
        raise InputError(f"{path} has no tick at {iso(at)}. The last before it is at {iso(last)}.")
    return planned


def _flows(path: Path) -> Iterator[FlowForecast]:
    with open_text(path) as lines:
        for number, line in enumerate(lines, start=1):
            try:
                if line.strip():
                    yield read_flow(line)
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from error


def _show(answer: dict[str, Any], windows: list[WhatIfWindow], planned: Planned) -> None:
    checkpoint, hours = planned.situation.checkpoint, planned.situation.minutes_left / 60
    print_table(
        [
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
        ],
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
        title=f"{answer['airport']} {answer['checkpoint']} at {answer['as_of']}",
    )
    lanes = [(w.with_plan.lanes, w.with_scenario.lanes, w.replanned_lanes) for w in windows]
    plan, tried, replanned = hours @ lanes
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
