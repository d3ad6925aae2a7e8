"""lanecast import"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from lanecast.errors import UsageError
from lanecast.files.folders import TABLE_SUFFIXES, files_in
from lanecast.recordings.files import write_recording
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Config, FirstDay, Json, LastDay
from lanecast_cli.options.counts import CountOptions
from lanecast_cli.options.groups import OptionGroup
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import Reading
from lanecast_cli.printing.plain import print_json, print_table
from lanecast_pipeline.importing.account import Account
from lanecast_pipeline.importing.messages import Notice
from lanecast_pipeline.importing.recording import Sources, Total, import_tables
from lanecast_pipeline.remarks import print_notes, report


def _files(text: str) -> Any:
    return typer.Option(metavar="FILE", help=f"{text} Repeatable, and may be a folder.")


def _sheet(what: str) -> Any:
    return typer.Option(
        help=f"The sheet of the {what}, in place of --sheet.", rich_help_panel="Reading files"
    )


def _when(text: str, *flags: str, **limits: Any) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="When things were known", **limits)


def _pairs(option: str, given: list[str] | None) -> dict[str, str]:
    pairs = [one.rpartition("=") for one in given or ()]
    if not all(left.strip() for left, _, _ in pairs):
        raise UsageError(f"{option} takes two names with = between them.")
    return {left.strip(): right.strip() for left, _, right in pairs}


def _sources(
    *,
    flights: Annotated[list[Path] | None, _files("A schedule, with one row a flight.")] = None,
    counts: Annotated[list[Path] | None, _files("People who passed, by checkpoint and hour or less.")] = None,
    aircraft: Annotated[list[Path] | None, _files("The model of each tail number, for its seats.")] = None,
    checkpoint: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=CHECKPOINT",
            help="The settings' checkpoint for a name in the counts. Several add up, and * is any text.",
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=HEADER", help="A column of the schedule whose name is not a usual one."),
    ] = None,
    absent: Annotated[
        Literal["unknown", "zero"], typer.Option(help="What an hour with no row of counts means.")
    ] = "unknown",
    count_columns: CountOptions,
    reading: Reading,
    flights_sheet: Annotated[str | None, _sheet("flights")] = None,
    aircraft_sheet: Annotated[str | None, _sheet("aircraft")] = None,
) -> Sources:
    return Sources(
        flights=files_in(flights or [], TABLE_SUFFIXES),
        counts=files_in(counts or [], TABLE_SUFFIXES),
        aircraft=files_in(aircraft or [], TABLE_SUFFIXES),
        flights_sheet=flights_sheet,
        aircraft_sheet=aircraft_sheet,
        headers=_pairs("--column", column),
        checkpoints=_pairs("--checkpoint", checkpoint),
        count_columns=count_columns,
        absent_is_zero=absent == "zero",
        options=reading,
    )


def _notice(
    flight_hours: Annotated[float, _when("A flight is known this long ahead.", min=0, max=9000)] = 12,
    cancellation_hours: Annotated[float, _when("A cancellation, this long ahead.", min=0, max=9000)] = 4,
    count_delay_minutes: Annotated[float, _when("A count, this long after its end.", min=0, max=9000)] = 0,
    flown_passengers: Annotated[
        bool, _when("A flight's passengers, only once it has flown.", "--flown-passengers")
    ] = False,
) -> Notice:
    return Notice(
        flight_hours=flight_hours,
        cancellation_hours=cancellation_hours,
        count_delay_minutes=count_delay_minutes,
        flown_passengers=flown_passengers,
    )


def command(
    *,
    config: Config,
    out: Annotated[Path, typer.Option(help="The recording to write, gzipped if its name ends in .gz.")],
    sources: Annotated[Sources, OptionGroup(_sources)],
    first_day: FirstDay = None,
    last_day: LastDay = None,
    notice: Annotated[Notice, OptionGroup(_notice)],
    airport: Airport = None,
    as_json: Json = False,
) -> None:
    """Turn a flight schedule and a table of counts into a recording, and report what was dropped or assumed.

    Example: lanecast import --flights flights.csv --counts counts.xlsx --config lanecast.toml
    --out recording.jsonl.gz
    """
    settings, account = load_settings(config), Account()
    hub = settings.airport(airport)
    guard_outputs({"--out": out}, sources.flights, sources.counts, sources.aircraft, config=config)
    try:
        imported = import_tables(
            sources, settings, hub, notice, account, first_day=first_day, last_day=last_day
        )
    finally:
        print_notes(account.notes)
    written = write_recording(out, imported.messages)
    if as_json:
        days = ({"first_day": str(one.first_day), "last_day": str(one.last_day)} for one in imported.totals)
        totals = [asdict(one) | each for one, each in zip(imported.totals, days, strict=True)]
        print_json({"airport": hub.code, "messages": written, "totals": totals, "notes": account.notes})
    else:
        print_table(
            ("", "Rows", "From", "To", "Cancelled", "With seats", "People"), map(_row, imported.totals)
        )
    report(f"Wrote {written:,} messages to {out}.")


def _row(total: Total) -> list[str | None]:
    figures = (
        None if one is None else f"{one:,}" for one in (total.cancelled, total.with_seats, total.people)
    )
    return [total.what, f"{total.rows:,}", str(total.first_day), str(total.last_day), *figures]
