"""`lanecast what-if`: the lane plan under other lanes, passengers or service."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

from pydantic import TypeAdapter
from typer import Argument, Option

from lanecast.aviation.clock import iso
from lanecast.errors import UsageError
from lanecast.queueing.planning.what_if import Scenario, WhatIfWindow, what_follows, what_if
from lanecast.records import topics
from lanecast.settings.file import load_settings
from lanecast_cli.options import common as options
from lanecast_cli.printing.plain import print_json
from lanecast_cli.printing.what_if import print_what_if
from lanecast_sizing.replanning import replan


def command(
    flow: Annotated[
        Path, Argument(metavar="FLOW", help="Flow records: the folder of `run`, or a file from `tail flow`.")
    ],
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

    Each queue that comes after the checkpoint is shown too.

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
    found = replan(path, hub, checkpoint or next(iter(hub.checkpoints)), at)
    for (code, other), count in found.left_out.items():
        print(f"lanecast: left out {count:,} records of {code!r} {other!r}", file=sys.stderr)
    planned = found.planned
    windows, later = what_if(planned, scenario), what_follows(planned, scenario, found.same_tick)
    if as_json:
        flows, adapter = planned.situation.flow, TypeAdapter(list[WhatIfWindow])
        print_json(
            {
                "airport": hub.code,
                "checkpoint": flows.checkpoint,
                "as_of": iso(flows.as_of),
                "flow_id": flows.id,
                "windows": adapter.dump_python(windows, mode="json"),
                "later": {name: adapter.dump_python(each, mode="json") for name, each in later.items()},
            }
        )
        return
    print_what_if(planned, windows)
    for other_plan in found.same_tick:
        if (name := other_plan.situation.checkpoint.name) in later:
            print()
            print_what_if(other_plan, later[name], is_later=True)


def _counts(text: str | None) -> tuple[int, ...]:
    try:
        return () if text is None else tuple(map(int, text.split(",")))
    except ValueError as error:
        raise UsageError(f"--lanes takes whole numbers such as 12 or 12,14,10, not {text!r}.") from error
