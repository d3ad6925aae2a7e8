"""lanecast init"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from lanecast.files.signed import refuse_unless_signed, write_signed
from lanecast.layout.starter import airport_named, starter_toml
from lanecast_cli.options.outputs import guard_outputs


def command(
    code: Annotated[str, typer.Argument(metavar="CODE", help="The airport's IATA or ICAO code.")],
    out: Annotated[
        Path | None, typer.Option(help="The file to write, or - to print it.", show_default="CODE.toml")
    ] = None,
    timezone: Annotated[str | None, typer.Option(help="Such as Europe/Zurich, for an unknown code.")] = None,
    country: Annotated[str | None, typer.Option(help="Such as CH, for an unknown code.")] = None,
) -> None:
    """Write a commented settings file to start from. A file that you have edited is never written over.

    Example: lanecast init ZRH
    """
    airport = airport_named(code, timezone, country)
    text, path = starter_toml(airport), out or Path(f"{airport.code}.toml")
    if path == Path("-"):
        print(text, end="")
        return
    guard_outputs({"--out": path})
    refuse_unless_signed(path, text)
    write_signed(path, text)
    print(f"Wrote {path}. Edit its checkpoints, then run: lanecast check --config {path}", file=sys.stderr)
