"""Reading the three exports, with their keys spelt alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Final
from unicodedata import normalize

import polars as pl

from lanecast.aviation.terminals import normalise_stand
from lanecast.files.columns import header_key
from lanecast.files.tables import Column, TableOptions, read_table
from lanecast.history.reader import spell_airport, spell_flight

FLIGHT_COLUMNS: Final = (
    Column("flight", required=True, aliases=("flight_number", "flight_no")),
    Column("direction", required=True),
    Column("scheduled", "time", required=True, aliases=("scheduled_time",)),
    Column("actual_chocks", "time", aliases=("chocks", "on_chocks")),
    *(Column(name) for name in ("airport", "other_airport", "status", "codeshares")),
    *(Column(name) for name in ("terminal", "stand_type", "body")),
    *(Column(name, "integer", minimum=0) for name in ("capacity", "pax_total", "pax_transfer")),
)
BAG_COLUMNS: Final = (
    *(Column(name, "category", required=True) for name in ("inbound_flight", "outbound_flight", "seat")),
    *(Column(name, "date", required=True) for name in ("inbound_date", "outbound_date")),
    Column("cabin", "category"),
    Column("inbound_chocks", "time"),
)
SCAN_COLUMNS: Final = (
    Column("scan_time", "time", required=True),
    *(Column(name, "category", required=True, blank_ok=True) for name in ("outbound_flight", "seat")),
    Column("outbound_date", "date"),
)
_DIRECTIONS: Final = {
    **dict.fromkeys(("arrival", "arr", "a", "inbound"), "arrival"),
    **dict.fromkeys(("departure", "dep", "d", "outbound"), "departure"),
}


@dataclass(frozen=True, slots=True)
class Exports:
    flights: pl.DataFrame
    bags: pl.DataFrame
    scans: pl.DataFrame
    notes: list[str]


def read_exports(
    flights: Sequence[Path],
    bags: Sequence[Path],
    scans: Sequence[Path],
    options: TableOptions,
    airline_codes: Mapping[str, str],
) -> Exports:
    flight = partial(spell_flight, airline_codes=airline_codes)
    spellers: dict[str, Callable[[str], str | None]] = {
        **dict.fromkeys(("flight", "inbound_flight", "outbound_flight"), flight),
        "codeshares": lambda text: ",".join(map(flight, listed_flights(text))),
        "direction": lambda text: _DIRECTIONS.get(header_key(text)),
        "airport": spell_airport,
        "seat": normalise_stand,
    }
    notes: list[str] = []

    def read(paths: Sequence[Path], columns: Sequence[Column]) -> pl.DataFrame:
        tables = [read_table(path, columns, options) for path in paths]
        notes.extend(note for table in tables for note in table.notes)
        rows = pl.concat(table.rows for table in tables)
        return rows.with_columns(_spelt(rows[name], spellers[name]) for name in spellers if name in rows)

    return Exports(read(flights, FLIGHT_COLUMNS), read(bags, BAG_COLUMNS), read(scans, SCAN_COLUMNS), notes)


def listed_flights(codeshares: str) -> list[str]:
    """A space parts two numbers only after a whole one, as `BA 5` is one flight."""
    numbers: list[str] = []
    for word in codeshares.translate(str.maketrans(",;/|", "    ")).split():
        if numbers and word[0].isdigit() and not any(map(str.isdigit, numbers[-1][2:])):
            numbers[-1] += word
        else:
            numbers.append(word)
    return numbers


def _spelt(column: pl.Series, spell: Callable[[str], str | None]) -> pl.Series:
    spellings = {text: spell(normalize("NFKC", text)) for text in column.drop_nulls().unique().to_list()}
    text = column.cast(pl.String)
    return text.replace_strict(spellings, default=None, return_dtype=pl.String) if spellings else text
