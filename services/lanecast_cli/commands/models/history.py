"""lanecast history"""

from dataclasses import asdict, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Final

import typer

from lanecast.connection.history import check_history_name, write_history
from lanecast.errors import InputError, UsageError
from lanecast.files.folders import TABLE_SUFFIXES, files_in
from lanecast.history.built import Built
from lanecast.history.export_files import read_exports
from lanecast.history.exports import join_exports
from lanecast.history.scans import AMBIGUOUS, NOT_ACTUAL, join_scans
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Config, Json, ModelFile
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, connect
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import Reading
from lanecast_cli.printing.plain import percent, print_json, print_table
from lanecast_pipeline.events.last_word import Recorder
from lanecast_pipeline.events.recorded import recorded_events
from lanecast_pipeline.events.stored import events_in_files, read_events_topic, recorded_files
from lanecast_pipeline.remarks import print_notes, report
from lanecast_pipeline.wiring import serving_model

_EXPORTS: Final = "From the airport's exports (each repeatable, and may be a folder)"
_EVENTS: Final = "From what Lanecast recorded"
_REMEDIES: Final = {
    AMBIGUOUS: "--guess-inbound matches scans that name no arrival to the PTMs, by their times.",
    NOT_ACTUAL: "--allow-estimates takes the last estimate of a flight that has no actual time.",
}

Paths = list[Path] | None


def command(
    config: Config,
    out: Annotated[Path, typer.Option(help="The history to write: .csv, .csv.gz or .parquet.")],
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
    airport: Airport = None,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
    *,
    reading: Reading,
    as_json: Json = False,
) -> None:
    """Build a history from the airport's exports or from recorded events, and report what did not join.

    Example: lanecast history --recording sim/recording.jsonl.gz --config sim/settings.toml --out day.parquet
    """
    tables = [files_in(paths or [], TABLE_SUFFIXES) for paths in (flights, bags, scans)]
    if [any(tables), bool(events), bool(recording), from_topic].count(True) != 1 or any(tables) != all(
        tables
    ):
        raise UsageError(
            "Give one source: --flights with --bags and --scans, or --events, --recording or --from-topic."
        )
    if any(tables) and (guess_inbound or allow_estimates):
        raise UsageError("--guess-inbound and --allow-estimates are for recorded events, not exports.")
    if (days is not None and not from_topic) or (model is not None and not guess_inbound):
        raise UsageError("--days goes with --from-topic, and --model with --guess-inbound.")
    settings = load_settings(config)
    hub, codes = settings.airport(airport), settings.ingest.airline_codes
    lines = recorded_files(events, recording)
    check_history_name(out)
    guard_outputs({"--out": out}, lines, *tables, model, config=config)

    if any(tables):
        reading = replace(reading, timezone=reading.timezone or hub.timezone)
        built = join_exports(read_exports(tables[0], tables[1], tables[2], reading, codes), hub, codes)
    else:
        guess_with = serving_model(model, hub) if guess_inbound else None
        recorder = Recorder(hub)
        if from_topic:
            since = None if days is None else datetime.now(UTC) - timedelta(days=days)
            read_events_topic(connect(bootstrap, settings.kafka), hub.code, recorder.apply, since=since)
        else:
            for event in (
                events_in_files(lines, hub.code)
                if events
                else recorded_events(lines, settings, hub, doing="Reading", timezone=reading.timezone)
            ):
                recorder.apply(event)
        built = join_scans(recorder.finish(), hub, guess_with=guess_with, estimates=allow_estimates)

    if len(built.rows):
        write_history(built.rows, out)
    _print_account(built, as_json=as_json)
    if not len(built.rows):
        cause = "No scan could be joined" if built.scans else f"There is no scan at {hub.code}"
        raise InputError(f"{cause}, so {out} was not written.")
    report(f"Wrote {len(built.rows):,} passengers to {out}.")


def _print_account(built: Built, *, as_json: bool) -> None:
    failures = dict(sorted(built.failures.items(), key=lambda item: (-item[1].scans, item[0])))
    print_notes(built.notes)
    if as_json:
        failed = {reason: asdict(failure) for reason, failure in failures.items()}
        print_json({"scans": built.scans, "joined": len(built.rows), "failed": failed, "notes": built.notes})
    elif built.scans:
        rows = [
            ("joined", len(built.rows), ""),
            *((why, one.scans, one.example) for why, one in failures.items()),
        ]
        print_table(
            ("Outcome", "Scans", "Share", "First"),
            [(why, f"{scans:,}", percent(scans / built.scans), first) for why, scans, first in rows],
        )
    for reason, remedy in _REMEDIES.items():
        if reason in failures and failures[reason].scans > built.scans / 10:
            report(remedy)
    if 0 < len(built.rows) < built.scans / 2:
        report("Most scans did not join, so this history may not be typical of the hub.")
