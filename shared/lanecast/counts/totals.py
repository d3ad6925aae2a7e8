"""Counts that are sums of other counts: a day's total among its hours, and a counter that runs up."""

from datetime import timedelta
from typing import Final

import polars as pl

from lanecast.counts.columns import name_of
from lanecast.counts.remarks import note
from lanecast.errors import InputError

_COUNT: Final = pl.col("count")
_FEW_ROWS: Final = 4
_RISES_TO_A_FALL: Final = 4
_FEW_RISES: Final = 12
_SEVERAL_DAYS: Final = 1.5
# A counter can begin again with each of three shifts.
_FALLS_A_DAY: Final = 3.5


def without_day_totals(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """A total stands under the date alone or at one fixed time, and is the sum of the day's other rows."""
    day = ("part", "day")
    rows = _without_longer_totals(rows, notes)
    clock = pl.col("clock").fill_null(timedelta(0))
    rows = rows.with_columns(
        busy=((_COUNT > 0).sum() >= _FEW_ROWS).over(day),
        total=((_COUNT > 0) & ((2 * _COUNT - _COUNT.sum().over(day)).abs() <= _COUNT / 200)).fill_null(False),
        bare=pl.col("clock").is_null(),
    )
    found, days = rows.filter("busy", "total"), rows.filter("busy").n_unique(day)
    total = pl.col("busy") & pl.col("total") & (clock == timedelta(0)) & pl.col("bare")
    if found.height:
        at_usual_time = clock == found.select(clock.mode().min()).item()
        if 2 * found.filter(at_usual_time).height > max(days, 1) + (not found["bare"].any()):
            # As most days have a total there, so does one whose hours were corrected afterwards.
            largest = _COUNT.fill_null(0).rank("ordinal", descending=True).over(*day, at_usual_time) == 1
            written_apart = found["bare"].all() and (rows["clock"] == timedelta(0)).any()
            total = pl.col("bare") if written_apart else at_usual_time & largest
    dates = rows.filter(total).select(time="day")
    note(notes, dates, "totals rows left out, as each is the sum of its day")
    return rows.filter(~total).drop("busy", "total", "bare")


def _without_longer_totals(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """A week's or a month's total stands under a bare date, and dwarfs all the hours of that day."""
    day, bare = ("part", "day"), pl.col("clock").is_null()
    hours = _COUNT.filter(~bare)
    dwarfs = ((hours > 0).sum().over(day) >= _FEW_ROWS) & (_SEVERAL_DAYS * hours.sum().over(day) < _COUNT)
    total = rows.select((bare & dwarfs).fill_null(False)).to_series()
    # On most days, it is a busy midnight that was written without its time.
    if 2 * total.sum() > rows.n_unique(day):
        return rows
    note(
        notes, rows.filter(total).select(time="day"), "totals rows left out, as each is far more than its day"
    )
    return rows.filter(~total)


def without_running_totals(rows: pl.DataFrame, running: bool | None, notes: list[str]) -> pl.DataFrame:
    """Real counts fall about as often as they rise. `rows` are in order of time within each part."""
    if running is None:
        _refuse_running_totals(rows)
    if not running:
        return rows
    notes.append("took each count less the one before it, or the count itself where the counter began again")
    latest, clock = _COUNT.forward_fill().shift().over("part"), pl.col("time").dt.time()
    begins = (latest > _COUNT).fill_null(False)
    resets, days = rows.filter(begins).select(clock).to_series(), rows.n_unique(["part", "day"])
    # A counter that begins again at set times each day does so even where its first count is the higher.
    if 2 * len(resets) >= days:
        often = resets.value_counts().filter(2 * pl.col("count") >= days)["time"]
        begins |= (clock == resets.mode().min()) | clock.is_in(often.implode())
    rise = _COUNT - _COUNT.shift().over("part")
    return rows.with_columns(count=pl.when(begins).then(_COUNT).otherwise(rise))


def _refuse_running_totals(rows: pl.DataFrame) -> None:
    change = _COUNT.drop_nulls().diff()
    parts = rows.group_by("part", maintain_order=True).agg(
        rises=(change > 0).sum(),
        falls=(change < 0).sum(),
        days=pl.col("day").n_unique(),
        # A counter that begins again shows one span's people, which is no more than it rises by.
        begins_low=(_COUNT.drop_nulls().filter(change < 0).median() <= 2 * change.max()).fill_null(True),
    )
    for part, rises, falls, days in parts.filter("begins_low").drop("begins_low").iter_rows():
        if falls <= _FALLS_A_DAY * days and rises >= max(_FEW_RISES, _RISES_TO_A_FALL * max(falls, days)):
            raise InputError(
                f"The counts of {name_of(part)} hardly ever fall within a day, so they look like running "
                "totals. Give --running-totals to take their differences, or --no-running-totals if each "
                "counts its own span."
            )
