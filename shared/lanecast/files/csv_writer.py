"""Writing CSV whose text stays text when a spreadsheet opens it."""

import csv
import math
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Final, TextIO

from lanecast.files.atomic import writing_text
from lanecast.files.spreadsheet import as_text

_DIGITS: Final = 12  # Enough for any measure here, and it hides binary noise such as 0.30000000000000004.


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Replace `path` with the table, gzipped if its name ends in .gz."""
    with writing_text(path) as stream:
        write_csv_to(stream, header, rows)


def write_csv_to(stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Times are written in UTC with Z. None, NaN and infinity are written as an empty cell."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(as_text, header))
    writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return as_text(value.replace("\r\n", "\n").replace("\r", "\n"))
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.{_DIGITS}g}" if math.isfinite(value) else None
    if isinstance(value, datetime):
        return _written(value if value.tzinfo is None else value.astimezone(UTC))
    return value


@lru_cache(maxsize=64)
def _written(time: datetime) -> str:
    """Neighbouring cells often hold one time."""
    return time.isoformat().replace("+00:00", "Z")
