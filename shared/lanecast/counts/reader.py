"""Reading a table of counts as spans of time, each with its people. Every judgement is put in the notes."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Final

import polars as pl

from lanecast.counts import clocks, repeats, spans, totals
from lanecast.counts.columns import CountColumns, name_of
from lanecast.counts.guessing import guess_columns
from lanecast.counts.rows import read_rows
from lanecast.errors import InputError, UsageError
from lanecast.files.columns import TableOptions

_FEW_ROWS: Final = 10
_TIME: Final = pl.col("time")
_LENGTH: Final = pl.duration(minutes="minutes")


@dataclass(frozen=True)
class CountTable:
    """`rows` has one row for each checkpoint and span, in that order.

    `start` and `end` are in UTC, and `local_start` is on the wall clock. `people` is null where the file is
    blank, which is not zero. `checkpoint` is the name as spelt, and `part` is the same with its terminal,
    checkpoint and lane kept apart. `omits_zeros` marks a kind of export that has no row for an empty hour.
    """

    rows: pl.DataFrame
    omits_zeros: bool = False


def read_count_table(
    path: Path, columns: CountColumns, options: TableOptions, notes: list[str], *, before: date = date.max
) -> CountTable:
    """Times with no offset are in the options' zone, or else in UTC.

    Rows from the local day `before` on go before any count is judged. `notes` is filled as the work goes, so
    that it can explain a failure too.
    """
    columns = guess_columns(path, columns, options)
    written = read_rows(path, columns, options, notes)
    rows = totals.without_day_totals(clocks.to_the_minute(written.rows, notes), notes)
    labels = "start" if columns.end else columns.labels
    rows, labels = clocks.settle_clock(rows, written.clock_name, labels, notes)
    if written.is_cbp:
        notes.append("this is a CBP wait-time export, which has no row for an hour with no flight")
    rows = _before(path, rows.filter("wanted"), before, options, ends=labels == "end")
    rows = _with_minutes(path, rows, columns.span_minutes or (60 if written.is_cbp else None), options)
    if labels == "end":
        rows = rows.with_columns(_TIME - _LENGTH)
    rows = repeats.one_per_time(repeats.with_instants(rows, options, notes), columns.repeats, notes)
    rows = totals.without_running_totals(spans.without_covered_blanks(rows), columns.running_totals, notes)
    names = {part: name_of(part) for part in rows["part"].unique()}
    rows = rows.select(
        checkpoint=pl.col("part").replace(names),
        start="start",
        end=pl.col("start") + _LENGTH,
        people="count",
        local_start="time",
        part="part",
    )
    return CountTable(rows, written.is_cbp)


def read_passenger_times(
    path: Path, columns: CountColumns, options: TableOptions, notes: list[str], *, before: date = date.max
) -> pl.Series:
    """The wall-clock times of a table that has a row for each passenger."""
    rows = read_rows(path, replace(columns, counts=()), options, notes).rows.filter("wanted")
    rows = _before(path, rows.with_columns(time=clocks.wall_time()), before, options)
    rows = rows.with_columns(time=_local(options))
    _refuse_counts(path, rows)
    return rows["time"]


def _local(options: TableOptions) -> pl.Expr:
    given = (_TIME - pl.duration(minutes="offset")).dt.replace_time_zone("UTC")
    return given.dt.convert_time_zone(options.timezone or "UTC").dt.replace_time_zone(None).fill_null(_TIME)


def _before(
    path: Path, rows: pl.DataFrame, day: date, options: TableOptions, *, ends: bool = False
) -> pl.DataFrame:
    days = rows.select((_local(options) - pl.duration(seconds=int(ends))).dt.date()).to_series()
    if not (days < day).any():
        raise InputError(f"Too little data: {path} starts on {days.min()!s}, so no row is before {day}.")
    return rows.filter(days < day)


def _with_minutes(path: Path, rows: pl.DataFrame, minutes: int | None, options: TableOptions) -> pl.DataFrame:
    if rows["end"].dtype == pl.Null:
        return rows.with_columns(minutes=minutes) if minutes else spans.with_spans(rows)
    ends = rows["end"].struct.unnest().select("offset", time=clocks.wall_time())
    instant = _TIME - pl.duration(minutes=pl.col("offset").fill_null(0))
    seconds = (ends.select(instant)[:, 0] - rows.select(instant)[:, 0]).dt.total_seconds()
    lengths = (seconds / 60).round().cast(pl.Int64)
    # On the wall clock, a span across a change of the clocks seems an hour too long or too short.
    zone = options.timezone or "UTC"
    shifts = [
        one.select(_TIME.dt.replace_time_zone(zone, ambiguous="null", non_existent="null").dt.dst_offset())[
            :, 0
        ]
        for one in (rows, ends)
    ]
    doubtful = rows["offset"].is_null() & (shifts[0] != shifts[1]).fill_null(True)
    usual = lengths.mode().min()
    rows = rows.with_columns(minutes=pl.when(doubtful).then(pl.lit(usual)).otherwise(lengths))
    if (backward := rows.filter(pl.col("minutes") < 1)).height:
        raise InputError(f"{path}: the span from {backward['time'][0]} does not end after it starts.")
    return rows


def _refuse_counts(path: Path, rows: pl.DataFrame) -> None:
    """Passengers come at uneven times and in uneven numbers. Rows of counts do neither."""

    def commonest_share(values: pl.Series) -> float:
        return float(values.unique_counts().to_numpy().max() / len(values))

    each = rows.group_by("part", "time").len()["len"]
    seconds = rows["time"].dt.round("1s").unique().sort().dt.epoch("s")
    if len(seconds) < _FEW_ROWS:
        return
    on_a_step = max(commonest_share(seconds % 300), commonest_share(seconds.diff())) >= 0.9
    few_on_the_hour = commonest_share(seconds % 3600) >= 0.9 and (each <= _FEW_ROWS).all()
    if few_on_the_hour or (on_a_step and commonest_share(each) >= 0.6):
        raise UsageError(
            f"{path} has its rows at even steps of time, so they look like counts, not passengers. "
            "Name the column of counts with --count-column."
        )
