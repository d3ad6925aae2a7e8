"""What a table's times mean: which day they are on, and whether they start or end their spans."""

import re
from datetime import timedelta
from itertools import pairwise
from typing import Final

import polars as pl

from lanecast.counts.columns import Labels
from lanecast.counts.remarks import note

_DAY: Final = timedelta(days=1)
_MINUTE: Final = timedelta(minutes=1)
_SECOND_US: Final = 1_000_000
_MINUTE_US: Final = 60 * _SECOND_US
_NEARLY_ALL: Final = 0.95
_NAMES_AN_END: Final = re.compile(
    r"(?i:(^|[\W_])(end|ends|ending|ended|until|to|he)($|[\W_]))|[a-z]End(ing)?$"
)
_CLOCK: Final = pl.col("clock")


def wall_time() -> pl.Expr:
    """A bare date is midnight."""
    return pl.col("day").cast(pl.Datetime("us")) + _CLOCK.fill_null(timedelta(0))


def to_the_minute(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """A spreadsheet's column of times drifts by parts of a second as it is filled down.

    The drift can add up, and a logger's clock can be out, so times near 5-minute marks get more room.
    """
    exact = _CLOCK.cast(pl.Int64)
    nearest = (exact + _MINUTE_US // 2) // _MINUTE_US * _MINUTE_US
    off = (exact - nearest).abs()
    marked, slight = nearest % (5 * _MINUTE_US) == 0, off <= _SECOND_US
    wide = rows.select((marked.mean() >= _NEARLY_ALL) & (marked & ~slight).any()).item()
    near = ((off > 0) & ((marked | slight) if wide else slight)).fill_null(False)
    drifted, reach = rows.filter(near).select(time=wall_time()), "30 seconds" if wide else "a second"
    note(notes, drifted, f"times within {reach} of a whole minute, taken as that minute")
    # 23:59:59.9 is the next day's 00:00, and no sign that the file's hours run to 24.
    over = near & (exact < nearest) & (nearest == 24 * 60 * _MINUTE_US)
    return rows.with_columns(
        day=pl.when(over).then(pl.col("day") + _DAY).otherwise("day"),
        clock=pl.when(over).then(0).when(near).then(nearest).otherwise(exact).cast(pl.Duration("us")),
    )


def settle_clock(
    rows: pl.DataFrame, heading: str, labels: Labels | None, notes: list[str]
) -> tuple[pl.DataFrame, Labels]:
    """The rows with their `time` on the wall clock, and which end of a span that is."""
    rows = _without_strays(rows, notes)
    marks = _marks(rows)
    rows = _past_midnight(rows, notes)
    last_minutes = (
        len(marks) > 1 and rows.select((_CLOCK.dt.total_minutes() % 5 == 4).mean() >= _NEARLY_ALL).item()
    )
    rows = rows.with_columns(time=wall_time() + _MINUTE * last_minutes)
    if labels is not None:
        return rows, labels
    if last_minutes:
        sign = "times such as 09:59 are last minutes"
    elif _NAMES_AN_END.search(heading):
        sign = f"the column is named {heading}"
    elif marks and marks[-1] == _DAY and marks[0] > timedelta(0):
        sign = "hours run to 24 and none is 0"
    elif _ends_at_midnight(rows):
        sign = "the times start just after one midnight and stop at another"
    else:
        if marks and marks[-1] > _DAY:
            notes.append("hours run past 24, so they start their spans, and those from 24 are the next day's")
        return rows, "start"
    notes.append(f"{sign}, so each time was taken to name the end of its span (see --labels)")
    return rows, "end"


def _marks(rows: pl.DataFrame) -> list[timedelta]:
    return rows["clock"].drop_nulls().unique().sort().to_list()


def _without_strays(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """An operating day runs on from 24 with no jump, and stops before the next begins. A lone 25 does not."""
    marks, last = _marks(rows), _DAY
    if not marks or marks[-1] <= _DAY:
        return rows
    step = max(timedelta(hours=1), min((b - a for a, b in pairwise(marks)), default=timedelta(0)))
    for mark in marks:
        if last < mark <= last + step and (mark - _DAY < marks[0] or not marks[0]):
            last = mark
    stray = (last < _CLOCK).fill_null(False)
    note(notes, rows.filter(stray).select(time=wall_time()), "rows left out, as no day has their hour")
    return rows.filter(~stray)


def _past_midnight(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """An operating day may be listed under one date, as 22:00, 23:00, 00:00, 01:00."""
    day = ("part", "day")
    fall = (_CLOCK.diff() < timedelta(0)).fill_null(False)
    wraps = (fall.sum() == 1) & (_CLOCK.last() < _CLOCK.first()) & (_CLOCK.last() < timedelta(hours=6))
    late = wraps & (_CLOCK.first() > _CLOCK) & (pl.len() > 3)
    rows = rows.with_columns(late=late.over(day).fill_null(False))
    early = rows.filter(_CLOCK.filter("late").max() >= _CLOCK)
    if early.is_empty() or early["late"].sum() < _NEARLY_ALL * early.height:
        return rows.drop("late")
    notes.append("hours that follow midnight under the same date were taken as the next day's")
    return rows.with_columns(day=pl.when("late").then(pl.col("day") + _DAY).otherwise("day")).drop("late")


def _ends_at_midnight(rows: pl.DataFrame) -> bool:
    """Whole days run from 00:00 to 23:00 by their starts, and from 01:00 to 00:00 by their ends."""
    times = rows["time"].unique().sort()
    if len(times) < 3 or times[-1] - times[0] < _DAY:
        return False
    before = times[0] - (times[1] - times[0])
    return all((one.hour, one.minute, one.second) == (0, 0, 0) for one in (before, times[-1]))
