"""lanecast history"""

from pathlib import Path
from typing import Annotated, Final

import typer

from lanecast.connection.history import check_history_name, write_history
from lanecast.errors import InputError
from lanecast.files.folders import TABLE_SUFFIXES, files_in
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Config, Json, ModelFile
from lanecast_cli.options.groups import OptionGroup
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, connect
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import Reading
from lanecast_cli.printing.history import print_account
from lanecast_pipeline.events.stored import recorded_files
from lanecast_pipeline.models.histories import HistorySource, build_history
from lanecast_pipeline.remarks import report

_EXPORTS: Final = "From the airport's exports (each repeatable, and may be a folder)"
_EVENTS: Final = "From what Lanecast recorded"

Paths = list[Path] | None


def _source(
    flights: Annotated[Paths, typer.Option(help="One row a flight.", rich_help_panel=_EXPORTS)] = None,
    bags: Annotated[Paths, typer.Option(help="One row a transfer bag.", rich_help_panel=_EXPORTS)] = None,
    scans: Annotated[Paths, typer.Option(help="One row a desk scan.", rich_help_panel=_EXPORTS)] = None,
    events: Annotated[
        Paths, typer.Option(help="An events.jsonl, or a folder of them. Repeatable.", rich_help_panel=_EVENTS)
    ] = None,
    recording: Annotated[
        Paths, typer.Option(help="A recording, or a folder of them. Repeatable.", rich_help_panel=_EVENTS)
    ] = None,
    from_topic: Annotated[
        bool, typer.Option("--from-topic", help="Read the events topic.", rich_help_panel=_EVENTS)
    ] = False,
    days: Annotated[
        int | None,
        typer.Option(min=1, max=3660, help="Read only the topic's last days.", rich_help_panel=_EVENTS),
    ] = None,
    guess_inbound: Annotated[
        bool,
        typer.Option(
            "--guess-inbound", help="Let --model match scans that name no arrival.", rich_help_panel=_EVENTS
        ),
    ] = False,
    allow_estimates: Annotated[
        bool,
        typer.Option(
            "--allow-estimates", help="Take an estimate where no actual time came.", rich_help_panel=_EVENTS
        ),
    ] = False,
    model: ModelFile = None,
) -> HistorySource:
    return HistorySource(
        flights=files_in(flights or [], TABLE_SUFFIXES),
        bags=files_in(bags or [], TABLE_SUFFIXES),
        scans=files_in(scans or [], TABLE_SUFFIXES),
        events=recorded_files(events, None),
        recordings=recorded_files(None, recording),
        from_topic=from_topic,
        days=days,
        guess_inbound=guess_inbound,
        allow_estimates=allow_estimates,
        model=model,
    )


def command(
    *,
    config: Config,
    out: Annotated[Path, typer.Option(help="The history to write: .csv, .csv.gz or .parquet.")],
    source: Annotated[HistorySource, OptionGroup(_source)],
    airport: Airport = None,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
    reading: Reading,
    as_json: Json = False,
) -> None:
    """Build a history from the airport's exports or from recorded events, and report what did not join.

    Example: lanecast history --recording sim/recording.jsonl.gz --config sim/settings.toml --out day.parquet
    """
    settings = load_settings(config)
    hub = settings.airport(airport)
    guard_outputs({"--out": out}, source.files, config=config)
    check_history_name(out)
    built = build_history(source, settings, hub, reading, lambda: connect(bootstrap, settings.kafka))
    if len(built.rows):
        write_history(built.rows, out)
    print_account(built, as_json=as_json)
    if not len(built.rows):
        cause = "No scan could be joined" if built.scans else f"There is no scan at {hub.code}"
        raise InputError(f"{cause}, so {out} was not written.")
    report(f"Wrote {len(built.rows):,} passengers to {out}.")
