"""Dates and times as they are spelt in exports and spreadsheets."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Final

import polars as pl

from lanecast.errors import InputError
from lanecast.files.columns import TableOptions

_MONTHS: Final = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH: Final = rf"(?:{'|'.join(_MONTHS)})[A-Z]*"
_CLOCK: Final = (
    r"(?P<hour>[0-9]{1,2}?)(?:[:.H]?(?P<minute>[0-9]{2})(?:[:.]?(?P<second>[0-9]{2})(?P<part>[.,][0-9]+)?)?)??"
    r" ?(?:(?P<half>[AP])\.?M\.?)?"
)
_OFFSET: Final = r" ?(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<zone_h>[0-9]{1,2}):?(?P<zone_m>[0-9]{2})?)?"
_AFTER_DATE: Final = rf"(?:(?:T|,? |_){_CLOCK}{_OFFSET})?$"
_YEAR: Final = r"(?P<year>[0-9]{4}|[0-9]{2})"
_WEEKDAY: Final = r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? "
_NUMERIC: Final = rf"^(?P<day>[0-9]{{1,2}})[-/.](?P<month>[0-9]{{1,2}})[-/.]{_YEAR}"
_MONTH_FIRST: Final = rf"^(?P<month>[0-9]{{1,2}})[-/.](?P<day>[0-9]{{1,2}})[-/.]{_YEAR}"
_DATES: Final = (
    r"^(?P<year>[0-9]{4})[-/.](?P<month>[0-9]{1,2})[-/.](?P<day>[0-9]{1,2})",
    r"^(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})",
    rf"^(?P<day>[0-9]{{1,2}})(?:ST|ND|RD|TH|\.)?[-/ ]?(?P<month>{_MONTH})[.,]?[-/ ]?{_YEAR}",
    rf"^(?P<month>{_MONTH})\.?[-/ ](?P<day>[0-9]{{1,2}})(?:ST|ND|RD|TH)?,?[-/ ]{_YEAR}",
)
# An operating day's clock runs on past midnight, to 25:00 and beyond.
_LONGEST_DAY: Final = timedelta(hours=36)
_ISO_UTC: Final = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-5][0-9](?:\.[0-9]+)?Z$"
_SPREADSHEET_DAYS_AT_EPOCH: Final = 25_569
_FEW_YEARS: Final = 3
_SLICE_ROWS: Final = 200_000
_WALL: Final = pl.Datetime("us")
_NO_OFFSET: Final = pl.lit(None, pl.Int32)


def find_day_first(columns: Sequence[pl.Series]) -> bool:
    """Whether dates such as 01/07/2016 start with the day, as the file's other dates show."""
    text = pl.concat([pl.Series(dtype=pl.String), *(column.rename("") for column in columns)])
    dates = text.str.extract(r"^(?:[A-Za-z]+\.?,? )?([0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2,4})").drop_nulls()
    dates = dates.unique(maintain_order=True)
    first, second, last = (dates.str.extract(_NUMERIC, group).cast(pl.Int32) for group in (1, 2, 3))
    # Days that run through the last figure would be read as one date in each of many years.
    if last.n_unique() > max(first.n_unique(), second.n_unique(), _FEW_YEARS) and (last <= 31).all():
        raise InputError(
            f"the date {dates[0]} seems to start with its year. Write years with four digits, or if the "
            "year is last, give --day-first or --month-first."
        )
    day_first = dates.filter((first > 12) & (second <= 12))
    month_first = dates.filter((second > 12) & (first <= 12))
    if len(day_first) and len(month_first):
        raise InputError(
            f"the dates {day_first[0]} and {month_first[0]} put day and month in different orders. "
            "Give --day-first or --month-first, and the others are dropped."
        )
    either = dates.filter((first != second) & (first <= 12) & (second <= 12))
    if len(day_first) or len(month_first) or either.is_empty():
        return month_first.is_empty()
    raise InputError(
        f"the date {either[0]} may start with the day or the month. Give --day-first or --month-first."
    )


def parse_times(text: pl.Series, *, day_first: bool) -> pl.DataFrame:
    """The `day`, the `clock` and the `offset` in minutes, as written. `day` is null if unreadable."""
    slices = range(0, max(len(text), 1), _SLICE_ROWS)
    times = pl.concat(_parse_slice(text.slice(start, _SLICE_ROWS), day_first) for start in slices)
    return times.with_columns(offset=_NO_OFFSET) if _are_spans(times.drop_nulls()) else times


def split_wall(wall: pl.Expr) -> list[pl.Expr]:
    return [wall.dt.truncate("1d").alias("day"), (wall - wall.dt.truncate("1d")).alias("clock")]


def _are_spans(times: pl.DataFrame) -> bool:
    """09:00-10:00 is a time in Hawaii, unless the offsets keep step with the clock: then they end spans."""
    if times["offset"].n_unique() < 3:
        return False
    clock = pl.col("clock").dt.total_minutes()
    lengths = times.select((-pl.col("offset") - clock) % (24 * 60)).to_series()
    return bool(lengths.unique_counts().to_numpy().max() >= 0.9 * len(lengths))


def _parse_slice(text: pl.Series, day_first: bool) -> pl.DataFrame:
    if text.str.contains(_ISO_UTC).all():
        wall = text.str.to_datetime("%Y-%m-%dT%H:%M:%S%.fZ", time_unit="us", strict=False, cache=False)
        return pl.select(split_wall(pl.lit(wall).dt.replace_time_zone(None)), offset=pl.lit(0, pl.Int32))
    text = text.str.to_uppercase().str.replace_all(r"\s+", " ").str.replace(_WEEKDAY, "")
    text = text.str.replace(r"^(20[0-9]{6})([0-9]{2}|[0-9]{4}|[0-9]{6})(Z?)$", "${1}T${2}${3}")
    left = text.to_frame("text").with_row_index()
    parsed = []
    for date in (*_DATES, _NUMERIC if day_first else _MONTH_FIRST):
        fits = left["text"].str.contains(date + _AFTER_DATE).fill_null(False)
        groups = left.filter(fits).select("index", pl.col("text").str.extract_groups(date + _AFTER_DATE))
        bare, clock = pl.col("hour").is_null(), _since_midnight()
        day = pl.when(clock.is_not_null()).then(_day())
        parsed.append(
            groups.unnest("text").select("index", day=day, clock=pl.when(~bare).then(clock), offset=_offset())
        )
        left = left.filter(~fits)
    numbers = left["text"].str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    parsed.append(
        times_from_numbers(numbers).with_columns(left["index"]).select("index", pl.exclude("index"))
    )
    return pl.concat(parsed).sort("index").drop("index")


def times_from_numbers(numbers: pl.Series) -> pl.DataFrame:
    """Spreadsheet day numbers and Unix seconds or milliseconds. Their ranges are far apart."""
    value = pl.col("value")
    spreadsheet = value.is_between(30_000, 80_000)
    seconds = (
        pl.when(spreadsheet)
        .then(((value - _SPREADSHEET_DAYS_AT_EPOCH) * 86_400).round())
        # Above 2e9, ten digits are more likely a year, month, day and hour run together.
        .when(value.is_between(1e9, 1.99e9))
        .then(value)
        .when(value.is_between(1e12, 1.99e12))
        .then(value / 1000)
    )
    wall = (seconds * 1e6).round().cast(pl.Int64).cast(_WALL)
    offset = pl.when(~spreadsheet).then(pl.lit(0, pl.Int32))
    return numbers.cast(pl.Float64).to_frame("value").select(split_wall(wall), offset=offset)


def parse_times_of_day(text: pl.Series) -> pl.Series:
    """The duration since midnight of 9, 09:30, 0930, 9:30 PM, or the start of a span such as 0900 - 1000."""
    # A spreadsheet's times, when they lose their format, are parts of a day such as 0.041667.
    parts = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    if text.str.contains(r"^0[.,][0-9]{3}").any() and (parts.drop_nulls() < 1.5).all():
        return ((parts * 24 * 60).round() * 60e6).cast(pl.Int64, strict=False).cast(pl.Duration("us"))
    start = text.str.to_uppercase().str.replace(r"^([0-9]{1,2})[.,]0$", "$1")
    # A span such as 1-2 PM is left unread, since its start does not say which half of the day it is in.
    start = start.str.replace(r"^([0-9:.]+) ?(?:-|\u2013|TO) ?[0-9:.]+$", "$1")
    start = start.str.replace(r"^(.*M\.?) ?(?:-|\u2013|TO) ?[0-9].*$", "$1")
    return (
        start.str.extract_groups(f"^{_CLOCK}$")
        .struct.unnest()
        .select(pl.when(pl.col("hour").is_not_null()).then(_since_midnight()))[:, 0]
    )


def to_utc(times: pl.DataFrame, options: TableOptions) -> pl.Series:
    """UTC for `wall` and `offset`. Null for a local time that never was, or a repeated one to be dropped."""
    local = times.select(pl.when(pl.col("offset").is_null()).then("wall"))[:, 0]
    given = _without_offset(times).dt.replace_time_zone("UTC")
    return given if local.null_count() == len(local) else given.fill_null(localise(local, options))


def to_wall_clock(times: pl.DataFrame, options: TableOptions) -> pl.Series:
    """The clock in the options' time zone, or in UTC if they have none."""
    given = _without_offset(times).dt.replace_time_zone("UTC")
    local = given.dt.convert_time_zone(options.timezone or "UTC").dt.replace_time_zone(None)
    return local.fill_null(times["wall"])


def localise(wall: pl.Series, options: TableOptions) -> pl.Series:
    """UTC for wall-clock times. Null for one that never was, or a repeated one to be dropped."""
    if options.timezone is None:
        raise InputError(f"the time {wall.drop_nulls()[0]} has no offset. Give its zone with --timezone.")
    first = wall.dt.replace_time_zone(options.timezone, ambiguous="earliest", non_existent="null")
    second = wall.dt.replace_time_zone(options.timezone, ambiguous="latest", non_existent="null")
    twice = (first != second).fill_null(False)
    if options.repeated_hour is None and twice.any():
        raise InputError(
            f"the time {wall.filter(twice)[0]} occurs twice in {options.timezone}, as the clocks go back. "
            "Give --repeated-hour first, second or drop."
        )
    chosen = second if options.repeated_hour == "second" else first
    kept = pl.select(pl.when(~twice).then(chosen))[:, 0] if options.repeated_hour == "drop" else chosen
    return kept.dt.convert_time_zone("UTC")


def _without_offset(times: pl.DataFrame) -> pl.Series:
    return times.select(pl.col("wall") - pl.duration(minutes="offset"))[:, 0]


def _whole(group: str) -> pl.Expr:
    return pl.col(group).cast(pl.Int32).fill_null(0)


def _day() -> pl.Expr:
    names = {name: str(number) for number, name in enumerate(_MONTHS, start=1)}
    year = _whole("year")
    century = pl.when(pl.col("year").str.len_bytes() > 2).then(0).when(year < 70).then(2000).otherwise(1900)
    date = pl.format("{}-{}-{}", year + century, pl.col("month").str.head(3).replace(names), "day")
    return date.str.to_date("%Y-%m-%d", strict=False).cast(_WALL)


def _since_midnight() -> pl.Expr:
    hour, minute, second, half = _whole("hour"), _whole("minute"), _whole("second"), pl.col("half")
    part = pl.col("part").str.replace(",", ".", literal=True).cast(pl.Float64).fill_null(0)
    of_day = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "P").cast(pl.Int32))
    span = pl.duration(hours=of_day, minutes=minute, seconds=second, microseconds=(part * 1e6).round())
    valid = (minute < 60) & (second < 60) & (half.is_null() | (hour <= 12)) & (span < _LONGEST_DAY)
    return pl.when(valid).then(span)


def _offset() -> pl.Expr:
    minutes = _whole("zone_h") * 60 + _whole("zone_m")
    signed = pl.when(pl.col("sign") == "-").then(-minutes).otherwise(minutes)
    return (
        pl.when(pl.col("sign").is_not_null() | pl.col("utc").is_not_null()).then(signed).otherwise(_NO_OFFSET)
    )
