"""Options that several commands share."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer


def parse_time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError as error:
        raise typer.BadParameter(f"{text!r} is not an ISO 8601 time such as 2026-03-14T12:00:00Z") from error
    if time.tzinfo is None:
        raise typer.BadParameter(f"{text!r} has no time zone. End it with Z or an offset such as +08:00.")
    return time.astimezone(UTC)


Config = Annotated[Path, typer.Option("--config", envvar="LANECAST_CONFIG", help="The settings file (TOML).")]
OptionalConfig = Annotated[
    Path | None, typer.Option("--config", envvar="LANECAST_CONFIG", help="The settings file (TOML).")
]
ModelFile = Annotated[
    Path | None,
    typer.Option("--model", help="A model file. Without one, Heathrow's published segments serve."),
]
Airport = Annotated[str | None, typer.Option("--airport", help="The hub, if the settings hold several.")]
Recordings = Annotated[
    list[Path], typer.Argument(metavar="RECORDING...", help="JSON Lines, plain or gzipped.")
]
Until = Annotated[
    datetime | None,
    typer.Option(parser=parse_time, metavar="TIME", help="Read no later message, and tick up to this time."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
