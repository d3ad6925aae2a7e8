"""What a caller wants from a table, and what the user says about a file that is ambiguous."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from lanecast.errors import UsageError

Kind = Literal[
    "text",
    "category",
    "integer",
    "number",
    "boolean",
    "time",
    "local_time",
    "date",
    "time_of_day",
    "written_time",
    "written_clock",
]
RepeatedHour = Literal["first", "second", "drop"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True, slots=True)
class Column:
    """One column to read.

    `time` gives UTC. `local_time` gives the wall clock, with no zone. `time_of_day` gives the duration since
    midnight. `written_time` keeps the `day`, the `clock` (null for a bare date) and the `offset` apart,
    as they are written. Its clock, like a `written_clock`, may run past 24. `category` is compact text.

    A required column must be in the file, and a row with no good value in it is dropped, unless `blank_ok`.
    Elsewhere a bad value becomes null. Both are counted. With `carry_down`, a column that is blank in most
    rows is taken to give each value once, above the rows that share it, as a pivot table does.
    """

    name: str
    kind: Kind = "text"
    required: bool = False
    blank_ok: bool = False
    aliases: tuple[str, ...] = ()
    minimum: float | None = None
    carry_down: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class TableOptions:
    """None leaves it to the file, and makes it an error if the file does not say."""

    timezone: str | None = None
    day_first: bool | None = None
    repeated_hour: RepeatedHour | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.timezone is not None:
            check_timezone(self.timezone)


def check_timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise UsageError(f"{name!r} is not a time zone. Use a name such as Europe/London.") from error
    return name


def header_key(name: str) -> str:
    """What is left of a column's name when letter case, spaces and punctuation are set aside."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold()) or name.strip()
