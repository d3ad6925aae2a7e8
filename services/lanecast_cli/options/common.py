"""Options that several commands share."""

from datetime import UTC, date, datetime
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


def parse_day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError as error:
        raise typer.BadParameter(f"{text!r} is not a date such as 2026-03-14") from error
    if not 1971 <= day.year <= 2199:
        raise typer.BadParameter(f"{text!r} is not in the years 1971 to 2199")
    return day


Config = Annotated[Path, typer.Option("--config", envvar="LANECAST_CONFIG", help="The settings file (TOML).")]
OptionalConfig = Annotated[
    Path | None, typer.Option("--config", envvar="LANECAST_CONFIG", help="The settings file (TOML).")
]
ModelFile = Annotated[
    Path | None,
    typer.Option(
        "--model", help="A model file, for airports that set no `model`. Else Heathrow's segments serve."
    ),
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
FirstDay = Annotated[
    date | None, typer.Option("--from", parser=parse_day, metavar="DATE", help="The first local day.")
]
LastDay = Annotated[
    date | None, typer.Option("--to", parser=parse_day, metavar="DATE", help="The last local day, included.")
]
