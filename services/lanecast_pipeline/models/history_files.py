"""Reading the histories that a user names, for one of the settings' hubs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from lanecast.errors import InputError
from lanecast.files.columns import Column, TableOptions, header_key
from lanecast.files.folders import TABLE_SUFFIXES, files_in
from lanecast.files.tables import read_header, read_table
from lanecast.history.reader import History, read_histories, spell_airport
from lanecast.settings import AirportSettings, Settings
from lanecast_pipeline.remarks import print_notes


def history_files(paths: Sequence[Path]) -> list[Path]:
    return files_in(paths, TABLE_SUFFIXES)


def choose_hub(
    paths: Sequence[Path], settings: Settings, code: str | None, options: TableOptions
) -> AirportSettings:
    """The hub that the user named, or else the only one of the settings' that the histories hold."""
    if code is None and len(settings.airports) > 1:
        named: set[str] = set()
        # A pipe can be read only once.
        for path in filter(Path.is_file, history_files(paths)):
            if "airport" in map(
                header_key, read_header(path, encoding=options.encoding, sheet=options.sheet)
            ):
                table = read_table(path, [Column("airport", "category")], options)
                named.update(map(spell_airport, table.rows["airport"].drop_nulls().unique()))
        if len(hubs := named & settings.airports.keys()) == 1:
            code = hubs.pop()
    return settings.airport(code)


def read_history(
    paths: Sequence[Path], settings: Settings, hub: AirportSettings, options: TableOptions
) -> History:
    """Times with no offset are the hub's, unless `options` names a zone."""
    options = replace(options, timezone=options.timezone or hub.timezone)
    history = read_histories(history_files(paths), options, settings.ingest.airline_codes)
    print_notes(history.notes)
    if history.unreadable > len(history.rows):
        raise InputError(
            f"Most of the history is unreadable: {history.unreadable:,} rows, for the reasons above."
        )
    return history
