"""What the commands that read a history share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Final

import typer

from lanecast.connection.history import SUFFIXES
from lanecast.errors import InputError, UsageError
from lanecast.files.columns import Column, TableOptions, header_key
from lanecast.files.folders import files_in
from lanecast.files.tables import read_header, read_table
from lanecast.history.reader import History, read_histories, spell_airport
from lanecast.model.model import Model
from lanecast.settings import AirportSettings, Settings
from lanecast_pipeline.remarks import print_notes, report

_PICTURE_SUFFIXES: Final = (".png", ".svg", ".pdf")

Histories = Annotated[
    list[Path],
    typer.Argument(metavar="HISTORY...", help="CSV or Parquet, one row a passenger, or a folder of them."),
]
LiveRecordings = Annotated[
    list[Path] | None,
    typer.Option(
        "--recording", help="A recording, to learn how wrong estimates are and to calibrate. Repeatable."
    ),
]
Tune = Annotated[
    bool,
    typer.Option("--tune", help="Choose depth, leaf size and copula family by five-fold cross-validation."),
]
Picture = Annotated[Path | None, typer.Option("--picture", help="Also draw it, as .png, .svg or .pdf.")]


def choose_hub(
    paths: Sequence[Path], settings: Settings, code: str | None, encoding: str | None
) -> AirportSettings:
    """The hub that the user named, or else the only one of the settings' that the histories hold."""
    if code is None and len(settings.airports) > 1:
        named: set[str] = set()
        # A pipe can be read only once.
        for path in filter(Path.is_file, files_in(paths, SUFFIXES)):
            if "airport" in map(header_key, read_header(path, encoding=encoding)):
                table = read_table(path, [Column("airport", "category")], TableOptions(encoding=encoding))
                named.update(map(spell_airport, table.rows["airport"].drop_nulls().unique()))
        if len(hubs := named & settings.airports.keys()) == 1:
            code = hubs.pop()
    return settings.airport(code)


def read_history(
    paths: Sequence[Path], settings: Settings, hub: AirportSettings, options: TableOptions
) -> History:
    """Times with no offset are the hub's, unless `options` names a zone."""
    options = replace(options, timezone=options.timezone or hub.timezone)
    history = read_histories(files_in(paths, SUFFIXES), options, settings.ingest.airline_codes)
    print_notes(history.notes)
    if history.unreadable > len(history.rows):
        raise InputError(
            f"Most of the history is unreadable: {history.unreadable:,} rows, for the reasons above."
        )
    return history


def check_output(out: Path, inputs: Iterable[Path]) -> None:
    """Fail before the work, and never write over an input."""
    if out.is_dir():
        raise UsageError(f"--out names a folder, {out}. Name a file in it.")
    if any(out.resolve() == path.resolve() for path in inputs):
        raise UsageError(f"--out names {out}, which is one of the inputs.")


def check_picture(path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in _PICTURE_SUFFIXES:
        raise UsageError(f"--picture is {path}, and must end in {', '.join(_PICTURE_SUFFIXES)}.")


def check_recordings(recordings: Sequence[Path] | None) -> None:
    """They are read last, so find a mistyped name before minutes of training."""
    for path in recordings or ():
        if not path.exists():
            raise InputError(f"There is no recording {path}.")


def with_recordings(
    model: Model,
    recordings: list[Path] | None,
    settings: Settings,
    hub: AirportSettings,
    timezone: str | None,
) -> Model:
    if not recordings:
        return model
    from lanecast_pipeline.models.live_training import learn_from_recordings

    report("Learning from the recordings")
    return learn_from_recordings(model, recordings, settings, hub, timezone=timezone)
