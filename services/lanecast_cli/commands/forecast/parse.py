"""`lanecast parse`: what a message means, or why it is refused."""

import json
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from lanecast.errors import InputError
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import OptionalConfig, parse_time
from lanecast_cli.options.tables import Timezone
from lanecast_pipeline.parsing import parse_files

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="One message a file, or a recording. - is standard input."),
]
ReceivedAt = Annotated[
    datetime | None,
    typer.Option(
        parser=parse_time,
        metavar="TIME",
        help="Judge dates from this time of receipt. Without it, the date nearest today is meant.",
    ),
]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with status 1 if any message is refused.")]


def command(
    files: Files,
    config: OptionalConfig = None,
    received_at: ReceivedAt = None,
    timezone: Timezone = None,
    strict: Strict = False,
) -> None:
    """Print a JSON line for each event, skipped message and refusal.

    Without --config, every airport counts as a hub.

    Example: lanecast parse arrival.txt --received-at 2031-03-14T12:00:00Z
    """
    refused = 0
    for line in parse_files(files, load_settings(config) if config else None, received_at, timezone):
        refused += line["kind"] == "refused"
        print(json.dumps(line))
    if refused and strict:
        raise InputError(f"messages refused: {refused}")
    if refused:
        print(f"Messages refused: {refused}", file=sys.stderr)
