"""Messages leave out the year, the month or the day. These put it back, from a time nearby."""

import calendar
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from typing import Final

from lanecast_ingest.refusals import RefusalError

DAY: Final = timedelta(days=1)
FIRST_YEAR: Final = 1990
LAST_YEAR: Final = 2199

_MONTH_NAMES: Final = "JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC"
_MONTHS: Final = {name: number for number, name in enumerate(_MONTH_NAMES.split("|"), 1)}

# As in 14, 14MAR or 14MAR31.
DATE_PATTERN: Final = rf"(?P<day>[0-9]{{1,2}})(?:(?P<month>{_MONTH_NAMES})(?P<year>[0-9]{{4}}|[0-9]{{2}})?)?"


def nearest_day(day: int, near: date, *, line: int | None = None) -> date:
    """The date nearest to `near` that is this day of its month."""
    if day == near.day:
        return near
    this_month = near.year * 12 + near.month - 1
    months = (divmod(this_month + step, 12) for step in (-1, 0, 1))
    return _nearest(((year, month + 1, day) for year, month in months), near, line)


def stated_date(match: re.Match[str], near: date, *, line: int) -> date:
    """The date that the groups of DATE_PATTERN mean."""
    day, month, year = match.group("day", "month", "year")
    if month is None:
        return nearest_day(int(day), near, line=line)
    years = [near.year - 1, near.year, near.year + 1]
    if year is not None:
        years = [int(year) if len(year) == 4 else near.year + (int(year) - near.year + 50) % 100 - 50]
    return _nearest(((one, _MONTHS[month], int(day)) for one in years), near, line)


def nearest_day_of_year(day: int, near: date) -> date | None:
    years = (near.year - 1, near.year, near.year + 1)
    dates = [date(year, 1, 1) + (day - 1) * DAY for year in years if 1 <= day <= 365 + calendar.isleap(year)]
    return min(dates, key=lambda one: abs(one - near), default=None)


def time_of_day(hhmm: str, *, line: int | None = None) -> timedelta:
    hours, minutes = int(hhmm[:2]), int(hhmm[2:])
    if minutes > 59 or (hours > 23 and hhmm != "2400"):
        raise RefusalError("malformed", "a time is not between 0000 and 2400", line=line)
    return timedelta(0, hours * 3600 + minutes * 60)


def midnight(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


def nearest_time(ddhhmm: str, near: datetime, *, line: int | None = None) -> datetime:
    return midnight(nearest_day(int(ddhhmm[:2]), near.date(), line=line)) + time_of_day(ddhhmm[2:], line=line)


def first_time_from(earliest: datetime, hhmm: str, *, line: int | None = None) -> datetime:
    """The first time at or after `earliest` when a UTC clock shows `hhmm`."""
    return earliest + (midnight(earliest.date()) + time_of_day(hhmm, line=line) - earliest) % DAY


def read_iso_time(text: str, what: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise RefusalError(
            "malformed", f"{what}: not an ISO 8601 time such as 2031-03-14T12:00:00Z"
        ) from None
    if moment.tzinfo is None:
        raise RefusalError("malformed", f"{what}: the time has no zone; end it with Z or an offset")
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise RefusalError("implausible_time", f"{what}: the year is not from {FIRST_YEAR} to {LAST_YEAR}")
    return moment.astimezone(UTC)


def _nearest(candidates: Iterable[tuple[int, int, int]], near: date, line: int | None) -> date:
    dates = [
        date(year, month, day)
        for year, month, day in candidates
        if FIRST_YEAR - 1 <= year <= LAST_YEAR + 1 and 1 <= day <= calendar.monthrange(year, month)[1]
    ]
    if not dates:
        raise RefusalError("malformed", "the date is not in the calendar", line=line)
    return min(dates, key=lambda one: abs(one - near))
