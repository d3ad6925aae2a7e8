"""The wanted rows of a table, in one shape: a day, a clock, a part and a count, still as written."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Final

import polars as pl

from lanecast.aviation.airports import iata_code, place_of
from lanecast.counts.columns import SEPARATOR, CountColumns
from lanecast.counts.guessing import HOUR_NAMES
from lanecast.errors import InputError, UsageError
from lanecast.files.columns import header_key
from lanecast.files.html_tables import is_html, read_html_table
from lanecast.files.tables import Column, Table, TableOptions, read_table

_PARTS: Final = (
    Column("terminal", "category", aliases=("terminal name",), carry_down=True),
    Column("checkpoint", "category", carry_down=True),
    Column("lane", "category", carry_down=True),
)
_AIRPORTS: Final = tuple(
    Column(name, "category", carry_down=True)
    for name in ("airport code", "iata", "icao", "airport", "airport name")
)
# These two mark a wait-time export of US Customs and Border Protection.
_CBP: Final = (
    Column("flights", "category", aliases=("flight count", "all flights")),
    Column("booths", "category", aliases=("booths used", "all booths")),
)
_MOST_PEOPLE: Final = 1e9


@dataclass(frozen=True)
class Written:
    """`rows` has `day`, `clock`, `offset`, `end`, `part`, `count` and `wanted`, in the file's order.

    Rows that are not wanted stay for now: one terminal may close before the hour that shows how the whole
    file numbers its hours. `clock_name` is the heading of the column that the clock came from.
    """

    rows: pl.DataFrame
    clock_name: str
    is_cbp: bool


def read_rows(path: Path, columns: CountColumns, options: TableOptions, notes: list[str]) -> Written:
    columns, table = _read_either_way(path, columns, options)
    rows, time = table.rows, str(columns.time)
    hour = columns.hour or next((one for one in HOUR_NAMES if _holds_hours(table, one)), None)
    stamps = rows[time].struct.unnest()
    # Where the dates have their own times, a column of hours only repeats them.
    apart = columns.hour is not None or (stamps["clock"].drop_nulls().cast(pl.Int64) == 0).all()
    unused = [name for name in HOUR_NAMES if name != hour or not apart]
    notes += [one for one in table.notes if not any(f"unknown: {name} is" in one for name in unused)]
    if apart:
        if hour is None:
            raise InputError(
                f"{path}: {time} holds dates with no time of day. Name the hour with --hour-column."
            )
        notes.append(f"took the date from {time} and the time of day from the {hour} column")
        stamps = _with_hours(path, stamps, rows[hour], notes)

    wanted = _chosen(path, rows, columns.where)
    wanted &= _of_one_airport(path, rows, wanted, columns, notes)
    labels = [columns.checkpoint] if columns.checkpoint else _filled(rows, _PARTS)
    part = [pl.col(name).cast(pl.String).fill_null("") for name in labels]
    end = rows[columns.end] if columns.end else pl.lit(None)
    stamps = stamps.with_columns(end=end, wanted=wanted, dated=pl.col("clock").is_not_null() | (not apart))
    # A wide table's headings name its checkpoints. So does a lone count's, if nothing else does.
    headed = len(columns.counts) > 1 or not labels
    long = [
        stamps.with_columns(
            part=rows.select(pl.concat_str([*part, *[pl.lit(name)] * headed], separator=SEPARATOR))[:, 0]
            if part
            else pl.lit(name),
            count=_counts(path, table, name) if name else pl.lit(None, pl.Float64),
        )
        for name in columns.counts or ("",)
    ]
    is_cbp = all(column.name in table.present for column in _CBP)
    return Written(pl.concat(long).filter("dated").drop("dated"), str(hour) if apart else time, is_cbp)


def _read_either_way(path: Path, columns: CountColumns, options: TableOptions) -> tuple[CountColumns, Table]:
    """Where date and hour stand apart, the user may name either as the time column."""
    try:
        return columns, _read(path, columns, options)
    except InputError as error:
        if columns.hour or header_key(str(columns.time)) not in map(header_key, HOUR_NAMES):
            raise
        columns = replace(columns, time="Date", hour=columns.time)
        try:
            return columns, _read(path, columns, options)
        except InputError as second:
            raise error from second


def _read(path: Path, columns: CountColumns, options: TableOptions) -> Table:
    time = str(columns.time)
    also = ("flight date",) if header_key(time) == "date" else ()
    # A passenger with no time is not one more at the time above.
    named = [Column(time, "written_time", required=True, aliases=also, carry_down=bool(columns.counts))]
    # The older CBP export puts a heading of "All" over its totals.
    named += [
        Column(name, "number", required=True, blank_ok=True, aliases=(f"all {name}",), minimum=0)
        for name in columns.counts
    ]
    named += [Column(columns.hour, "written_clock", required=True)] if columns.hour else []
    named += [Column(columns.end, "written_time", required=True)] if columns.end else []
    labels = dict.fromkeys(filter(None, (*columns.where, columns.checkpoint)))
    named += [Column(name, "category", required=True, blank_ok=True, carry_down=True) for name in labels]
    taken = {header_key(column.name) for column in named}
    if len(taken) < len(named):
        raise UsageError("The time, hour, count and --where columns must all differ.")
    hours = [] if columns.hour else [name for name in HOUR_NAMES if header_key(name) not in taken]
    guessed = [Column(name, "written_clock") for name in hours]
    guessed += [one for one in (*_PARTS, *_AIRPORTS, *_CBP) if one.name not in (each.name for each in named)]
    # A pipe can be read only once.
    read = read_html_table if path.is_file() and is_html(path) else read_table
    return read(path, [*named, *guessed], options)


def _holds_hours(table: Table, name: str) -> bool:
    return name in table.present and table.rows[name].dtype == pl.Duration and table.rows[name].count() > 0


def _with_hours(path: Path, stamps: pl.DataFrame, hours: pl.Series, notes: list[str]) -> pl.DataFrame:
    if 2 * hours.null_count() > len(hours):
        raise InputError(f"Most of {path} is unreadable: {hours.null_count():,} rows have no {hours.name}.")
    if hours.null_count():
        notes.append(f"rows left out, as they have no hour: {hours.null_count():,}")
    return stamps.with_columns(clock=hours, offset=pl.lit(None, pl.Int32))


def _counts(path: Path, table: Table, name: str) -> pl.Series:
    counts = table.rows[name]
    if (counts > _MOST_PEOPLE).any():
        raise InputError(f"{path}: {name} reaches {counts.max()!s}.")
    if table.unreadable.get(name, 0) > counts.count():
        raise InputError(f"Most of {path} is unreadable: {table.unreadable[name]:,} of {name} are no counts.")
    return counts


def _chosen(path: Path, rows: pl.DataFrame, where: Mapping[str, str]) -> pl.Series:
    chosen = pl.repeat(True, rows.height, eager=True)
    for name, value in where.items():
        text = rows[name].cast(pl.String)
        fits = chosen & (text.str.to_lowercase() == value.strip().lower()).fill_null(False)
        if not fits.any():
            held = "; ".join(sorted(text.filter(chosen).drop_nulls().unique())[:20])
            raise UsageError(f"No row of {path} has {value!r} in {name}. It holds: {held}.")
        chosen = fits
    return chosen


def _filled(rows: pl.DataFrame, columns: tuple[Column, ...]) -> list[str]:
    """Those that the file has as labels, and that the user has not named for something else."""
    held = (rows[column.name] for column in columns)
    return [one.name for one in held if one.dtype == pl.Categorical and one.is_not_null().any()]


def _of_one_airport(
    path: Path, rows: pl.DataFrame, among: pl.Series, columns: CountColumns, notes: list[str]
) -> pl.Series:
    names, airport = _filled(rows.filter(among), _AIRPORTS), columns.airport
    chosen = {header_key(name) for name in columns.where} & {header_key(one.name) for one in _AIRPORTS}
    if not names or chosen:
        return among
    text = rows[names[0]].cast(pl.String)
    codes = {value: iata_code(value.upper()) for value in text.filter(among).drop_nulls().unique()}
    held = sorted(set(codes.values()))
    # A lone name that is no code, such as Heathrow, may well be the configured airport.
    if len(held) == 1 and (airport in (None, held[0]) or place_of(held[0]) is None):
        return among
    if airport not in held:
        wanted = f", and none for {airport}" if airport else ""
        raise UsageError(
            f"{path} has rows for {'; '.join(held[:20])}{wanted}. "
            f'Choose an airport with --where "{names[0]}=VALUE".'
        )
    ours = text.is_in([value for value, code in codes.items() if code == airport]).fill_null(False)
    notes.append(f"rows left out, as they are not for {airport}: {(among & ~ours).sum():,}")
    return ours
