"""Finding the columns of a table of counts that the user did not name."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Final

from lanecast.counts.columns import CountColumns
from lanecast.errors import UsageError
from lanecast.files.columns import header_key
from lanecast.files.tables import Column, TableOptions, read_header, read_table

HOUR_NAMES: Final = (
    *("hour", "hour range", "hour of day", "time of day", "time", "hr"),
    *("hour beginning", "hour starting", "start time", "hour ending", "end time", "he"),
)
PART_NAMES: Final = ("terminal", "terminal name", "checkpoint", "lane")
_TIME_NAMES: Final = (
    *("since", "start", "from", "timestamp", "date time", "period", "period start", "interval start"),
    *("date", "flight date", "start date", "day", "start time", "time", "period end", "period ending"),
    *("interval end", "hour ending", "end", "end time", "hour"),
)
_STARTS: Final = ("since", "start", "from", "periodstart", "intervalstart", "starttime")
_END_NAMES: Final = ("end", "until", "to", "period end", "interval end", "end time", "time")
_COUNT_NAMES: Final = (
    *("passengers", "people", "count", "pax", "screened", "throughput", "passenger count"),
    *("total passengers", "total pax kcm pax", "total passenger count"),
)
_CALENDAR: Final = re.compile(r"^(year|month|week|weekday|day|dayofweek|minute|id|row|index|unnamed[0-9]*)$")


def guess_columns(path: Path, columns: CountColumns, options: TableOptions) -> CountColumns:
    """With no usual name for the counts, the table is wide: every other column of numbers is a checkpoint."""
    if columns.time and columns.counts:
        return columns
    names = [name for name in read_header(path, encoding=options.encoding, sheet=options.sheet) if name]
    spelt = {header_key(name): name for name in names}

    def first_of(wanted: tuple[str, ...]) -> str | None:
        return next((spelt[key] for key in map(header_key, wanted) if key in spelt), None)

    listed = f"Its columns are: {', '.join(names):.600}."
    if (time := columns.time or first_of(_TIME_NAMES)) is None:
        raise UsageError(f"Name the column of times in {path} with --time-column. {listed}")
    paired = columns.time is None and header_key(time) in _STARTS
    end = columns.end or (first_of(_END_NAMES) if paired else None)
    count = first_of(_COUNT_NAMES)
    if not (counts := columns.counts or ((count,) if count else ())):
        used = (time, end, columns.hour, columns.checkpoint, *columns.where, *HOUR_NAMES, *PART_NAMES)
        taken = {header_key(name) for name in used if name}
        others = [name for key, name in spelt.items() if key not in taken and not _CALENDAR.match(key)]
        counts = _of_numbers(path, others, options)
    if not counts:
        raise UsageError(f"Name the column of counts in {path} with --count-column. {listed}")
    return replace(columns, time=time, end=end, counts=counts)


def _of_numbers(path: Path, names: list[str], options: TableOptions) -> tuple[str, ...]:
    if not names:
        return ()
    rows = read_table(path, [Column(name) for name in names], options).rows
    numeric = {name: rows[name].drop_nulls().str.contains(r"^[0-9][0-9.,' ]*$") for name in names}
    return tuple(name for name, fits in numeric.items() if 2 * fits.sum() > len(fits))
