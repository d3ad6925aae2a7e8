"""lanecast check"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from lanecast.recordings.files import read_recordings
from lanecast.settings.file import load_settings
from lanecast_cli.options import common as options
from lanecast_cli.options.tables import Timezone
from lanecast_cli.printing.layouts import document, print_findings
from lanecast_cli.printing.plain import print_json
from lanecast_pipeline.layouts.checking import check


def command(
    config: options.Config,
    recordings: Annotated[
        list[Path] | None, typer.Argument(metavar="[RECORDING]...", help="JSON Lines, plain or gzipped.")
    ] = None,
    airport: Annotated[str | None, typer.Option(help="One hub. Without it, all in the settings.")] = None,
    timezone: Timezone = None,
    as_json: options.Json = False,
) -> None:
    """Check the settings and draw each layout. With recordings, count who passes which checkpoint, or none.

    Example: lanecast check --config sim/settings.toml sim/recording.jsonl.gz
    """
    settings = load_settings(config)
    airports = [settings.airport(airport)] if airport else list(settings.airports.values())
    checked = check(
        settings, airports, read_recordings(recordings, timezone=timezone) if recordings else None
    )
    if as_json:
        print_json(document(checked))
        return
    for found in checked.airports:
        print_findings(found)
    warnings = [warning for found in checked.airports for warning in found.warnings]
    warnings += [f"{count:,} messages: {reason}." for reason, count in checked.left_out.most_common()]
    print(f"{config} is valid.", flush=True)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
