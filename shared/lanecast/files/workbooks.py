"""The sheets of an Excel or OpenDocument workbook, as rows of text that read the same in any locale."""

import io
import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Final

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from lanecast.errors import InputError, UsageError
from lanecast.files.columns import DecimalMark, TableOptions
from lanecast.files.text import open_bytes

_MAGIC: Final = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# A time of 24:00 or later is stored as a date just after the first of these or, on old Macs, the second.
_DAY_ZERO, _MAC_DAY_ZERO = datetime(1899, 12, 31), datetime(1904, 1, 1)  # noqa: DTZ001
# OpenDocument has it as a duration, which calamine leaves as text.
_DURATION: Final = re.compile(r"PT([0-9]+)H([0-9]{2})M([0-9]{2}(?:\.[0-9]+)?)S")


def is_workbook(path: Path) -> bool:
    """Told by content, not by name. A pipe is not looked into, as it can be read only once."""
    if not path.is_file():
        return False
    with open_bytes(path) as stream:
        return stream.read(4) in _MAGIC


def sheets_of(path: Path, options: TableOptions) -> Iterator[tuple[str, list[list[str]]]]:
    """The name and rows of the sheet that the options name, or else of each one that is not hidden."""
    with open_bytes(path) as stream:
        content = io.BytesIO(stream.read())
    try:
        book = CalamineWorkbook.from_filelike(content)
        for name in _chosen(path, book, options.sheet):
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield name, [[_text(cell, options.decimal) for cell in row] for row in rows]
    except PasswordError as error:
        raise InputError(f"{path} is locked with a password. Save it without one.") from error
    except CalamineError as error:
        raise InputError(
            f"{path} is a damaged Excel workbook, or a zip archive that must be unpacked ({error})."
        ) from error


def _chosen(path: Path, book: CalamineWorkbook, wanted: str | None) -> list[str]:
    sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [one.name for one in sheets if one.visible == SheetVisibleEnum.Visible]
    if named := [one.name for one in sheets if one.name.strip().casefold() == wanted.strip().casefold()]:
        return named
    raise UsageError(f"{path} has no sheet {wanted!r}. Its sheets are: {', '.join(book.sheet_names)}.")


def _text(cell: object, decimal: DecimalMark | None) -> str:
    if isinstance(cell, float):
        # The extra zero keeps 1.234 from being taken for a thousand and more.
        number = re.sub(r"(\.[0-9]{3})$", r"\g<1>0", repr(cell).removesuffix(".0"))
        return number.replace(".", ",") if decimal == "comma" else number
    if isinstance(cell, date) and cell.year <= _MAC_DAY_ZERO.year:
        zero = _MAC_DAY_ZERO if cell.year == _MAC_DAY_ZERO.year else _DAY_ZERO
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - zero
    if isinstance(cell, str) and (duration := _DURATION.fullmatch(cell)):
        return ":".join(duration.groups())
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
