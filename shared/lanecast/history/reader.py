"""Reading history files, with every label spelt as the live feeds spell it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Final
from unicodedata import normalize

import polars as pl

from lanecast.aviation.airports import iata_code
from lanecast.aviation.flight_numbers import normalise_flight
from lanecast.aviation.terminals import normalise_terminal
from lanecast.connection.columns import MOST_PEOPLE_ON_A_FLIGHT
from lanecast.connection.history import REQUIRED_COLUMNS, SCHEMA, TIME, as_history
from lanecast.files.columns import header_key
from lanecast.files.tables import Column, TableOptions, read_table

_WORDS: Final = {
    "cabin": {"economy": "economy y m", "premium": "premium business first club j c f"},
    "stand_type": {"pier": "pier pierserved pierserviced contact p", "remote": "remote bus r"},
    "body": {"narrow": "narrow narrowbody n", "wide": "wide widebody w"},
}
_SAME_PASSENGER: Final = list(REQUIRED_COLUMNS)


@dataclass(frozen=True, slots=True)
class History:
    rows: pl.DataFrame
    # Each row's line in its file.
    lines: pl.Series
    # Rows that could not be read, and what else the user should know.
    unreadable: int
    notes: list[str]


def read_histories(
    paths: Sequence[Path], options: TableOptions, airline_codes: Mapping[str, str] | None = None
) -> History:
    """The rows of all the files. Where exports overlap, a passenger counts once."""
    parts: list[pl.DataFrame] = []
    lines, unreadable, notes = [], 0, []
    for path in paths:
        table = read_table(path, [_column(name, kind) for name, kind in SCHEMA.items()], options)
        rows, respelt = respell(table.rows, airline_codes or {})
        notes += table.notes + [f"{path}: {note}" for note in respelt]
        repeated = _repeated(rows, parts)
        if repeated.any():
            notes.append(f"{path}: dropped {repeated.sum():,} rows that an earlier file holds")
            rows = rows.filter(~repeated)
        parts.append(rows)
        lines.append(table.lines.filter(~repeated))
        unreadable += sum(table.dropped.values())
    return History(pl.concat(parts), pl.concat(lines), unreadable, notes)


def _column(name: str, kind: pl.DataType) -> Column:
    if kind.is_integer():
        return Column(name, "integer", minimum=0)
    # A row that lacks a time was still a passenger on its flight, so cleaning decides what to do with it.
    return Column(
        name, "time" if kind == TIME else "category", required=name in REQUIRED_COLUMNS, blank_ok=True
    )


def respell(rows: pl.DataFrame, airline_codes: Mapping[str, str]) -> tuple[pl.DataFrame, list[str]]:
    """A history in the live feeds' spelling, and notes on the labels that were not understood."""
    notes = []
    for name in (name for name, kind in SCHEMA.items() if kind == pl.Categorical):
        field = name.removeprefix("inbound_").removeprefix("outbound_")
        spell = _speller(field, airline_codes)
        spelt = {text: spell(normalize("NFKC", text)) for text in rows[name].drop_nulls().unique().to_list()}
        if all(text == standard for text, standard in spelt.items()):
            continue
        column = rows[name].cast(pl.String).replace_strict(spelt, default=None, return_dtype=pl.String)
        if field in _WORDS and (lost := column.null_count() - rows[name].null_count()):
            example = min(text for text, standard in spelt.items() if standard is None)
            allowed = " or ".join(_WORDS[field])
            notes.append(
                f"{lost:,} values taken as unknown: {name} is not {allowed} (such as {example[:20]!r})"
            )
        rows = rows.with_columns(column.cast(pl.Categorical))
    return as_history(rows.with_columns(pl.col(pl.Int64).clip(upper_bound=MOST_PEOPLE_ON_A_FLIGHT))), notes


def _speller(field: str, airline_codes: Mapping[str, str]) -> Callable[[str], str | None]:
    if field in _WORDS:
        meanings = {word: meaning for meaning, words in _WORDS[field].items() for word in words.split()}
        return lambda text: meanings.get(header_key(text))
    if field == "flight":
        return partial(spell_flight, airline_codes=airline_codes)
    return normalise_terminal if field == "terminal" else spell_airport


def spell_airport(text: str) -> str:
    return iata_code(text.upper())


def spell_flight(text: str, airline_codes: Mapping[str, str]) -> str:
    try:
        return normalise_flight(text, airline_codes)
    except ValueError:
        # It still says who travelled together, though no live flight will match it.
        return text.upper()


def _repeated(rows: pl.DataFrame, earlier: Sequence[pl.DataFrame]) -> pl.Series:
    """Which rows an earlier file has. Within one file, equal rows are people who travel together."""
    during = pl.col("inbound_chocks").is_between(rows["inbound_chocks"].min(), rows["inbound_chocks"].max())
    keys = rows.select(_SAME_PASSENGER)
    known = pl.concat([keys.clear(), *(part.select(_SAME_PASSENGER).filter(during) for part in earlier)])
    if known.is_empty():
        return pl.repeat(False, len(rows), eager=True)
    marked = known.unique().with_columns(repeated=True)
    return keys.join(marked, _SAME_PASSENGER, "left", maintain_order="left")["repeated"].fill_null(False)
