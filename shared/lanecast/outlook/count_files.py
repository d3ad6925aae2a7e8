"""Reading a table of counts, or of passengers, up to the first day of an outlook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Final

import polars as pl

from lanecast.aviation.airports import iata_code, place_of
from lanecast.errors import InputError, UsageError
from lanecast.files.columns import header_key
from lanecast.files.html_tables import is_html, read_html_table
from lanecast.files.tables import Column, Table, TableOptions, read_table
from lanecast.outlook.counts import Counts
from lanecast.outlook.parts import SEPARATOR
from lanecast.outlook.tidying import Absent, Repeats, Tidier

_HOUR_NAMES: Final = ("hour", "hour range", "hour of day", "time of day", "time", "hr")
_PARTS: Final = (
    Column("terminal", "category", aliases=("terminal name",)),
    Column("checkpoint", "category"),
    Column("lane", "category"),
)
_AIRPORTS: Final = tuple(
    Column(name, "category") for name in ("airport code", "iata", "icao", "airport", "airport name")
)
# These two mark a wait-time export of US Customs and Border Protection.
_CBP: Final = (
    Column("flights", "category", aliases=("flight count", "all flights")),
    Column("booths", "category", aliases=("booths used", "all booths")),
)
_MOST_IN_AN_HOUR: Final = 1e9
_FEW_ROWS: Final = 10


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Without `count_column` each row is one passenger. None leaves the other choices to the file."""

    time_column: str
    count_column: str | None = None
    hour_column: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    airport: str | None = None
    repeats: Repeats | None = None
    absent: Absent | None = None


def read_counts(path: Path, layout: Layout, options: TableOptions, tidier: Tidier, *, before: date) -> Counts:
    """Later rows go before anything is judged from the rest. What was done is in the tidier's notes."""
    layout, table, hour = _read_either_way(path, layout, options)
    rows = table.rows.filter(pl.col(layout.time_column).dt.date() < before)
    if rows.is_empty():
        first = table.rows[layout.time_column].min()
        raise InputError(f"Too little data: {path} starts on {first!s:.10}, so no row is before {before}.")
    # One terminal may close before the hour that shows how the whole file numbers them.
    clock = rows[hour]
    rows = _of_one_airport(path, _chosen(path, rows, layout.where), layout, tidier)
    time = pl.col(layout.time_column)
    dates_only = rows.select((time == time.dt.truncate("1d")).all()).item()
    if layout.hour_column is None and not dates_only:
        tidier.notes += [note for note in table.notes if f"unknown: {hour} is" not in note]
    else:
        tidier.notes += table.notes
        rows = _with_hours(path, rows, layout.time_column, clock, tidier).filter(time.dt.date() < before)
    labels = [pl.col(name).cast(pl.String).fill_null("") for name in _filled(rows, _PARTS)]
    part = pl.concat_str(labels or [pl.lit("")], separator=SEPARATOR)
    if layout.count_column is None:
        _check_passengers(path, rows.select(time=time, part=part))
        return tidier.scans(rows[layout.time_column])

    if (rows[layout.count_column] > _MOST_IN_AN_HOUR).any():
        raise InputError(f"{path}: {layout.count_column} reaches {rows[layout.count_column].max()!s}.")
    absent = layout.absent
    if absent is None and all(column.name in table.present for column in _CBP):
        tidier.notes.append("this is a CBP wait-time export, which has no row for an hour with no flight")
        absent = "zero"
    rows = rows.select(time=time, count=layout.count_column, part=part)
    return tidier.hourly(rows, repeats=layout.repeats, absent=absent or "unknown")


def _read_either_way(path: Path, layout: Layout, options: TableOptions) -> tuple[Layout, Table, str]:
    """Where date and hour stand apart, the user may name either as the time column."""
    try:
        return layout, *_read(path, layout, options)
    except InputError as error:
        if layout.hour_column or header_key(layout.time_column) not in map(header_key, _HOUR_NAMES):
            raise
        layout = replace(layout, time_column="Date", hour_column=layout.time_column)
        try:
            return layout, *_read(path, layout, options)
        except InputError as second:
            raise error from second


def _read(path: Path, layout: Layout, options: TableOptions) -> tuple[Table, str]:
    """The table, and the name under which it holds the hour if the file has a column for that."""
    also = ("flight date",) if header_key(layout.time_column) == "date" else ()
    named = [Column(layout.time_column, "local_time", required=True, aliases=also)]
    if (count := layout.count_column) is not None:
        # The older CBP export puts a heading of "All" over its totals.
        named.append(
            Column(count, "number", required=True, blank_ok=True, aliases=(f"all {count}",), minimum=0)
        )
    if layout.hour_column is not None:
        named.append(Column(layout.hour_column, "time_of_day", required=True))
    named += [Column(name, "category", required=True, blank_ok=True) for name in layout.where]
    taken = {header_key(column.name) for column in named}
    if len(taken) < len(named):
        raise UsageError("The time, hour, count and --where columns must all differ.")
    hour, *others = (name for name in _HOUR_NAMES if header_key(name) not in taken)
    guessed = [] if layout.hour_column else [Column(hour, "time_of_day", aliases=tuple(others))]
    guessed += [
        column for column in (*_PARTS, *_AIRPORTS, *_CBP) if column.name not in (one.name for one in named)
    ]
    # A pipe can be read only once.
    read = read_html_table if path.is_file() and is_html(path) else read_table
    return read(path, [*named, *guessed], options), layout.hour_column or hour


def _chosen(path: Path, rows: pl.DataFrame, where: Mapping[str, str]) -> pl.DataFrame:
    for name, value in where.items():
        text = rows[name].cast(pl.String)
        rows = rows.filter(text.str.to_lowercase() == value.strip().lower())
        if rows.is_empty():
            held = "; ".join(sorted(text.drop_nulls().unique())[:20])
            raise UsageError(f"No row of {path} has {value!r} in {name}. It holds: {held}.")
    return rows


def _filled(rows: pl.DataFrame, columns: Sequence[Column]) -> list[str]:
    """Those that the file has as labels, and that the user has not named for something else."""
    held = (rows[column.name] for column in columns)
    return [one.name for one in held if one.dtype == pl.Categorical and one.is_not_null().any()]


def _of_one_airport(path: Path, rows: pl.DataFrame, layout: Layout, tidier: Tidier) -> pl.DataFrame:
    names = _filled(rows, _AIRPORTS)
    chosen = {header_key(name) for name in layout.where} & {header_key(one.name) for one in _AIRPORTS}
    if not names or chosen:
        return rows
    text = rows[names[0]].cast(pl.String)
    codes = {value: iata_code(value.upper()) for value in text.drop_nulls().unique()}
    held = sorted(set(codes.values()))
    # A lone name that is no code, such as Heathrow, may well be the configured airport.
    if len(held) == 1 and (layout.airport in (None, held[0]) or place_of(held[0]) is None):
        return rows
    if layout.airport not in held:
        wanted = f", and none for {layout.airport}" if layout.airport else ""
        raise UsageError(
            f"{path} has rows for {'; '.join(held[:20])}{wanted}. "
            f'Choose an airport with --where "{names[0]}=VALUE".'
        )
    ours = rows.filter(text.is_in([value for value, code in codes.items() if code == layout.airport]))
    tidier.notes.append(f"rows left out, as they are not for {layout.airport}: {rows.height - ours.height:,}")
    return ours


def _check_passengers(path: Path, rows: pl.DataFrame) -> None:
    """Passengers come at uneven times and in uneven numbers. Rows of counts do neither."""

    def commonest_share(values: pl.Series) -> float:
        return float(values.unique_counts().to_numpy().max() / len(values))

    if rows.is_empty():
        return
    each = rows.group_by("part", "time").len()["len"]
    seconds = rows["time"].unique().sort().dt.epoch("s")
    if len(seconds) < _FEW_ROWS:
        return
    on_a_step = max(commonest_share(seconds % 300), commonest_share(seconds.diff())) >= 0.9
    few_on_the_hour = commonest_share(seconds % 3600) >= 0.9 and (each <= _FEW_ROWS).all()
    if few_on_the_hour or (on_a_step and commonest_share(each) >= 0.6):
        raise UsageError(
            f"{path} has its rows at even steps of time, so they look like counts, not passengers. "
            "Name the column of counts with --count-column."
        )


def _with_hours(path: Path, rows: pl.DataFrame, day: str, clock: pl.Series, tidier: Tidier) -> pl.DataFrame:
    """`clock` is the column of hours before any rows were chosen."""
    hour = clock.name
    if rows[hour].is_null().all():
        raise InputError(f"{path}: {day} holds dates with no time of day. Name the hour with --hour-column.")
    tidier.notes.append(f"took the date from {day} and the time of day from the {hour} column")
    if unknown := rows[hour].null_count():
        tidier.notes.append(f"rows left out, as they have no hour: {unknown:,}")
    since = pl.col(hour)
    marks: list[timedelta] = clock.drop_nulls().unique().sort().to_list()
    if marks[-1] == timedelta(days=1) and marks[0] > timedelta(0):
        step = min([timedelta(hours=1), *(later - earlier for earlier, later in pairwise(marks))])
        tidier.notes.append(
            f"hours run to 24 and none is 0, so each was taken to name the end of its "
            f"{step.total_seconds() / 60:g} minutes"
        )
        since -= step
    return rows.drop_nulls(hour).with_columns(pl.col(day).dt.truncate("1d") + since)
