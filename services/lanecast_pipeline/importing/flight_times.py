"""When a row's flight was due at the hub, and when it came or left."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Final
from zoneinfo import ZoneInfo

import polars as pl

from lanecast.aviation.airports import place_of
from lanecast.errors import InputError
from lanecast.files import times
from lanecast.files.columns import TableOptions
from lanecast_pipeline.importing.account import Account
from lanecast_pipeline.importing.flight_table import SCHEDULES, FlightTable, Row, of_direction

_DAY: Final = timedelta(days=1)
_MOST_EARLY: Final = {"departure": timedelta(hours=2), "arrival": timedelta(hours=4)}
_MOST_LATE: Final = timedelta(days=3)
# An airport's listed zone can be an hour out, and that must not move an arrival by a day.
_ZONE_SLACK: Final = timedelta(minutes=90)
_TIMES: Final = (*SCHEDULES, "actual", "actual_departure", "actual_arrival")
_HHMM: Final = re.compile(r"(?:([0-9])[,. '\u2019](?=[0-9]{3}))?([0-9]{1,4})(?:[.,]0)?")
_YEARS: Final = range(1971, 2200)
_MONTHS: Final = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class UnusableRowError(ValueError):
    """The message completes "rows left out, as ..."."""


@dataclass(frozen=True, slots=True)
class _Written:
    """A time of day, with its date and offset if the cell has them."""

    clock: timedelta
    day: date | None = None
    zone: tzinfo | None = None


class Clocks:
    """Reads the times of one table. Each spelling is parsed once."""

    def __init__(self, table: FlightTable, hub_zone: str, options: TableOptions, account: Account) -> None:
        self._path, self._options, self._account = table.path, options, account
        self._zone = ZoneInfo(options.timezone or hub_zone)
        self._hub_zone = hub_zone
        try:
            self._times, self._dates = _parsed(table, options)
        except InputError as error:
            raise InputError(f"{table.path}: {error}") from error

    def scheduled(self, row: Row) -> datetime:
        written = self._times.get(of_direction(row, "scheduled"))
        if written is None:
            raise UnusableRowError("their scheduled time is blank or unreadable")
        leaves = self._times.get(row["scheduled_departure"]) if row["direction"] == "arrival" else None
        if written.day is not None or leaves is None or row["origin"] is None:
            return self._noting_changes(row, written, written.day or self._day(row))
        # A leg is dated by its departure, on the origin's clock. It lands at the next such time of day.
        origin = place_of(row["origin"]) if self._zone.key == self._hub_zone else None
        zone = self._zone if origin is None else ZoneInfo(origin.timezone)
        left = self._instant(leaves, leaves.day or self._day(row), zone)
        return self._next(written, left - _ZONE_SLACK * (1 if origin else 3))

    def actual(self, row: Row, scheduled: datetime) -> datetime | None:
        text, delay_minutes = of_direction(row, "actual"), row[f"{row['direction']}_delay"]
        written, earliest = self._times.get(text), scheduled - _MOST_EARLY[row["direction"]]
        if written is not None and written.day is not None:
            actual = self._instant(written, written.day, self._zone)
            if written.zone == UTC and not written.clock:
                return self._unknown(row, "they are exactly 00:00 UTC, which is a date with no time")
        elif delay_minutes is not None and abs(delay_minutes) <= _MOST_LATE / timedelta(minutes=1):
            actual = scheduled + timedelta(minutes=round(delay_minutes))
        elif written is None:
            return None if self.is_blank(text) else self._unknown(row, "they are unreadable")
        else:
            # The delay at the origin tells an arrival that is a day late from one that is on time.
            late = timedelta(minutes=min(max(row["departure_delay"] or 0, 0), _MOST_LATE.days * 1440))
            actual = self._next(written, max(earliest, scheduled + late - _DAY / 2))
        if not earliest <= actual <= scheduled + _MOST_LATE:
            return self._unknown(row, "they are hours before the schedule, or days after it")
        return actual

    @staticmethod
    def is_blank(text: str | None) -> bool:
        return text is None or text.upper() in ("NA", "NAT", "NONE", "-")

    def _unknown(self, row: Row, why: str) -> datetime | None:
        self._account.count(f"{self._path}: actual times taken as unknown, as {why}", f"line {row['line']}")
        return None

    def _day(self, row: Row) -> date:
        if (day := self._dates.get(row["date"] or row["bts_date"] or row["day"])) is not None:
            return day
        try:
            month = str(row["month"]).lower()
            number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else _whole(month)
            if row["year"] not in _YEARS:
                raise ValueError(row["year"])
            return date(row["year"], number, _whole(row["day"]))
        except (TypeError, ValueError) as error:
            raise UnusableRowError("their date is blank or unreadable") from error

    def _instant(self, written: _Written, day: date, zone: tzinfo) -> datetime:
        """A time that the clocks skip is read on the old clock, so 02:30 becomes 03:30."""
        wall = datetime.combine(day, time()) + written.clock
        fold = int(self._options.repeated_hour == "second")
        return wall.replace(tzinfo=written.zone or zone, fold=fold).astimezone(UTC)

    def _next(self, written: _Written, earliest: datetime) -> datetime:
        day = earliest.astimezone(self._zone).date()
        instants = (self._instant(written, day + _DAY * days, self._zone) for days in (-1, 0, 1, 2))
        return next(instant for instant in instants if instant >= earliest)

    def _noting_changes(self, row: Row, written: _Written, day: date) -> datetime:
        wall = (datetime.combine(day, time()) + written.clock).replace(tzinfo=written.zone or self._zone)
        first, second = (wall.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
        if first < second and self._options.repeated_hour == "drop":
            raise UnusableRowError("their scheduled time occurs twice as the clocks go back")
        if first != second:
            which = self._options.repeated_hour or "first"
            what = f"repeat, taken as the {which}" if first < second else "skip, moved on by the change"
            self._account.count(f"{self._path}: times that the clocks {what}", f"line {row['line']}")
        return max(first, second) if first > second else self._instant(written, day, self._zone)


def _whole(text: str) -> int:
    return int(re.sub(r"[.,]0+$", "", text))


def _parsed(table: FlightTable, options: TableOptions) -> tuple[dict[str | None, _Written], dict[str, date]]:
    def spellings(*fields: str) -> pl.Series:
        return pl.concat(table.rows[field].rename("") for field in fields).drop_nulls().unique().sort()

    texts, dates = spellings(*_TIMES), spellings("date", "bts_date", "day")
    day_first = options.day_first
    if day_first is None:
        try:
            day_first = times.find_day_first([texts, dates])
        except InputError:
            if "bts_date" not in table.filled:
                raise
    written: dict[str | None, _Written] = {}
    whole = times.parse_times(texts, day_first=bool(day_first)).select("day", "clock", "offset").rows()
    for text, alone, (day, clock, offset) in zip(texts, times.parse_times_of_day(texts), whole, strict=True):
        if day is not None and day.year in _YEARS and abs(offset or 0) <= 14 * 60:
            zone = None if offset is None else timezone(timedelta(minutes=offset))
            written[text] = _Written(clock or timedelta(0), day, zone)
        elif (clock := _clock(text, alone)) is not None:
            written[text] = _Written(clock)
    _check_schedule([written[text] for text in spellings(*SCHEDULES) if text in written], table)
    days = zip(dates, times.parse_times(dates, day_first=bool(day_first))["day"], strict=True)
    return written, {text: day for text, day in days if day is not None and day.year in _YEARS}


def _clock(text: str, otherwise: timedelta | None) -> timedelta | None:
    """In a schedule a bare number is hhmm, so 5 is five past midnight and 2400 is the end of the day."""
    if match := _HHMM.fullmatch(text):
        hours, minutes = divmod(int("".join(match.groups(""))), 100)
        clock = timedelta(hours=hours, minutes=minutes)
        return clock if minutes < 60 and clock <= _DAY else None
    return otherwise


def _check_schedule(scheduled: list[_Written], table: FlightTable) -> None:
    if len(scheduled) > 1 and all(one.clock <= timedelta(minutes=24) for one in scheduled):
        raise InputError("its scheduled times are bare dates or hours. Give hours and minutes, as in 06:30.")
    if any(one.day is None for one in scheduled) and table.filled.isdisjoint(("date", "bts_date", "day")):
        raise InputError('its scheduled times have no date. Name the column with --column "date=HEADER".')
