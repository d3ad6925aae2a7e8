"""From spans of any length to hours of the wall clock."""

from typing import Final

import polars as pl

from lanecast.counts.remarks import note
from lanecast.counts.repeats import WHOLE_SUM
from lanecast.errors import InputError

_LONGEST_MINUTES: Final = 240
_TIME: Final = pl.col("time")
_MINUTES: Final = pl.col("minutes")
_HOUR: Final = _TIME.dt.truncate("1h")
_PAST: Final = (_TIME - _HOUR).dt.total_seconds() / 60


def into_hours(spans: pl.DataFrame, notes: list[str], *, absent_is_zero: bool) -> pl.DataFrame:
    """From the rows of a `CountTable`. `blank` marks an hour with no count at all."""
    # An hour that the clocks repeat holds one hour's worth.
    rows = spans.group_by("part", time="local_start").agg(
        count=pl.col("people").mean(), minutes=(pl.col("end") - pl.col("start")).dt.total_minutes().first()
    )
    lengths = sorted(rows["minutes"].unique())
    if lengths[-1] > _LONGEST_MINUTES:
        raise InputError(
            f"Counts that last {lengths[-1] / 60:g} hours do not show the hours of a day. If each lasts "
            "less, and the hours between have no row, give --span-minutes."
        )
    if shorter := [str(length) for length in lengths if length < 60]:
        notes.append(f"added counts of {', '.join(shorter):.60} minutes into hours")
    note(
        notes,
        rows.filter(_MINUTES > 60),
        "counts of over an hour, shared evenly among their hours, which flattens peaks (see --span-minutes)",
    )
    hourly = _MINUTES == 60
    note(notes, rows.filter(hourly, _PAST > 0), "counts past the hour, given to the hour that they start in")
    rows = rows.with_columns(time=pl.when(hourly).then(_HOUR).otherwise(_TIME))
    covered = _MINUTES.sum().round(3)
    hours = (
        _cut_at_hours(rows)
        .group_by("part", "time")
        .agg(
            count=WHOLE_SUM,
            whole=(covered <= 60) if absent_is_zero else (covered == 60),
            blank=pl.col("count").is_null().all(),
        )
    )
    note(notes, hours.filter(~pl.col("whole")), "hours taken as unknown, as rows are missing or off the step")
    return hours.with_columns(pl.when("whole").then("count"))


def _cut_at_hours(rows: pl.DataFrame) -> pl.DataFrame:
    begins, ends, nth = _PAST, _PAST + _MINUTES, pl.col("nth")
    pieces = rows.with_columns(nth=pl.int_ranges((ends / 60).ceil().cast(pl.Int64))).explode("nth")
    inside = pl.min_horizontal(ends, 60 * (nth + 1)) - pl.max_horizontal(begins, 60 * nth)
    return pieces.select(
        "part",
        time=_HOUR + pl.duration(hours=nth),
        minutes=inside,
        count=pl.col("count") * (inside / _MINUTES),
    )
