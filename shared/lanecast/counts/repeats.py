"""Several rows for one time: in the hour that the clocks repeat, or by mistake, or one for each door."""

from typing import Final

import polars as pl

from lanecast.counts.columns import Repeats
from lanecast.counts.remarks import note
from lanecast.errors import InputError
from lanecast.files.columns import TableOptions

_RARE_CONFLICTS: Final = 0.02
_WITH_TOTAL: Final = 0.9
_COUNT: Final = pl.col("count")
_TIME: Final = pl.col("time")

WHOLE_SUM: Final = pl.when(~_COUNT.is_null().any()).then(_COUNT.sum())
"""One blank among the counts leaves their sum unknown."""


def with_instants(rows: pl.DataFrame, options: TableOptions, notes: list[str]) -> pl.DataFrame:
    """Add `start` in UTC, and put `time` on the clock of the options' zone, whatever offset it had."""
    zone = options.timezone or "UTC"
    first, second = (
        _TIME.dt.replace_time_zone(zone, ambiguous=which, non_existent="null").dt.convert_time_zone("UTC")
        for which in ("earliest", "latest")
    )
    given = (_TIME - pl.duration(minutes="offset")).dt.replace_time_zone("UTC")
    rows = rows.with_columns(first=given.fill_null(first), second=given.fill_null(second))
    note(notes, rows.filter(pl.col("first").is_null()), "rows left out, as the clocks skip their hour")
    rows, twice = rows.drop_nulls("first"), pl.col("first") != pl.col("second")
    note(notes, rows.filter(twice).unique("time"), "times that the clocks repeat, each one span's worth")
    if options.repeated_hour == "drop":
        rows = rows.filter(~twice)
    # The file's order tells a time's two rows apart. A lone one is the first, unless the user says not.
    place, many = (one.over("part", "time") for one in (pl.int_range(pl.len()), pl.len()))
    later = pl.when(many > 1).then(2 * place >= many).otherwise(pl.lit(options.repeated_hour == "second"))
    start = pl.when(later).then("second").otherwise("first") if rows.select(twice.any()).item() else "first"
    rows = rows.with_columns(start=start).drop("first", "second")
    return rows.with_columns(time=pl.col("start").dt.convert_time_zone(zone).dt.replace_time_zone(None))


def one_per_time(rows: pl.DataFrame, repeats: Repeats | None, notes: list[str]) -> pl.DataFrame:
    rules = {"sum": WHOLE_SUM, "mean": _COUNT.mean(), "last": _COUNT.drop_nulls().last()}
    times = rows.group_by("part", "start").agg(
        pl.col("day", "time", "minutes").first(),
        count=rules[repeats or "mean"],
        several=pl.len() > 1,
        differ=_COUNT.min() != _COUNT.max(),
        with_total=pl.when(_COUNT.sum() > 0).then((pl.len() > 2) & (2 * _COUNT.max() == _COUNT.sum())),
    )
    if repeats == "sum" and times.select(pl.col("with_total").mean() >= _WITH_TOTAL).item():
        raise InputError(
            "One row of each time equals the sum of the others, so it looks like their total. "
            "Choose rows with --where COLUMN=VALUE."
        )
    if repeats is not None:
        note(notes, times.filter("several"), f"times with several rows, of which the {repeats} was taken")
    elif (conflicts := times.filter("differ")).height > _RARE_CONFLICTS * times.height:
        raise InputError(
            f"{conflicts.height:,} times have several rows with different counts, the first "
            f"{conflicts['time'].min()!s:.16}. Choose rows with --where COLUMN=VALUE, or give "
            "--repeats sum, mean or last."
        )
    else:
        note(notes, times.filter("several", ~pl.col("differ")), "times repeated with one count, counted once")
        note(notes, conflicts, "times repeated with different counts, averaged (see --repeats)")
    return times.drop("several", "differ", "with_total").sort("part", "start")
