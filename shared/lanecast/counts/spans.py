"""How long each row's span is, judged from the gaps between the times that have a count."""

from typing import Final

import polars as pl

from lanecast.errors import InputError

_HOUR: Final = 60
_STEPS: Final = (30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1)
_LONG_STEPS: Final = (1440, 720, 480, 360, 240, 180, 120)
_ON_STEP: Final = 0.95
_FEW_GAPS: Final = 5
_MANY_GAPS: Final = 30
_STEADY: Final = 0.75
_MINUTE: Final = pl.col("time").dt.epoch("s") / 60


def with_spans(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `minutes`. Parts may be counted at different steps, and a counter may change its step one day."""
    rows = _without_padding(rows).with_columns(date=pl.col("time").dt.date())
    counted = rows.drop_nulls("count").select("part", "date", "count", minute=_MINUTE)
    counted = counted.unique(["part", "minute"]).sort("minute")
    gap, day = pl.col("minute").diff().drop_nulls(), ("part", "date")
    # A day shows its own step if most of its gaps are the shortest, and the days beside it show the same.
    steady = (gap.len() >= _FEW_GAPS) & ((gap == gap.min()).mean() >= _STEADY)
    usual = gap.min().is_in([float(step) for step in (*_STEPS, _HOUR, *_LONG_STEPS)])
    days = (
        counted.group_by(day)
        .agg(minutes=pl.when(steady & usual).then(gap.min()), mean=pl.col("count").mean())
        .drop_nulls()
        .sort(day)
    )
    step = pl.col("minutes")
    days = days.filter(((step == step.shift(1)) | (step == step.shift(-1))).over("part"))
    # Days that have lost every other row keep counts of the usual size. A longer span holds more people.
    size, shortest = pl.col("size"), step == step.min()
    days = days.with_columns(size=pl.col("mean").median().over("part", "minutes"))
    grown = (size / size.filter(shortest).first()) ** 2 >= step / step.min()
    days = days.filter((shortest | grown).over("part")).select(*day, step)
    rows = rows.join(days, day, "left", maintain_order="left").with_columns(
        step.fill_null(step.forward_fill().backward_fill().over("part", order_by="time"))
    )
    if rows["minutes"].has_nulls():
        whole_file = _step_of(rows.select(_MINUTE.unique().sort()).to_series())
        rows = rows.with_columns(step.fill_null(whole_file))
    return rows.with_columns(step.cast(pl.Int64)).drop("date")


def _without_padding(rows: pl.DataFrame) -> pl.DataFrame:
    """Counts of two to four hours may be listed by the hour, with a zero in every row between them."""
    busy = _MINUTE.filter(pl.col("count") > 0).unique().sort()
    for step in (120, 180, 240):
        on_step = (busy.diff() == step).sum()
        padded = ((busy % step).n_unique() == 1) & (on_step >= _MANY_GAPS) & (on_step >= busy.len() / 2)
        padding = (padded & (_MINUTE % step != busy.first() % step) & (pl.col("count") == 0)).over("part")
        rows = rows.filter(~padding.fill_null(False))
    return rows


def _step_of(minutes: pl.Series) -> int:
    """The longest usual step that nearly all the times keep to."""

    def keep_to(step: int) -> bool:
        return bool((minutes % step).unique_counts().to_numpy().max() >= _ON_STEP * len(minutes))

    # A few rows, or rows at hours that are far apart, show no step of over an hour.
    gaps = minutes.diff().drop_nulls()
    long = [step for step in _LONG_STEPS if (gaps == step).sum() >= max(2 * _FEW_GAPS, len(gaps) / 2)]
    if step := next(filter(keep_to, (*long, _HOUR, *_STEPS)), None):
        return step
    raise InputError(
        "The times are not evenly spaced. If each row is one passenger, leave out --count-column."
    )


def without_covered_blanks(rows: pl.DataFrame) -> pl.DataFrame:
    """A count of two hours may stand in the first hour's row, with the second's left blank."""
    start, counted = pl.col("start"), pl.col("count").is_not_null()
    length = pl.duration(minutes="minutes")
    until = pl.when(counted).then(start + length).forward_fill().over("part")
    next_start = pl.when(counted).then(start).backward_fill().over("part")
    return rows.filter(counted | ~((start < until) | (start + length > next_start)).fill_null(False))
