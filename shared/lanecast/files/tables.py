"""The one reader for every table that people bring (CSV, Parquet, a workbook), and a writer of large ones."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import Final

import polars as pl

from lanecast.errors import InputError
from lanecast.files import numbers, times
from lanecast.files.atomic import replacing, writing_text
from lanecast.files.cells import Cells, Sheet, read_header, read_sheets
from lanecast.files.columns import Column, TableOptions
from lanecast.files.spreadsheet import MISREAD, as_text

__all__ = ["Column", "Table", "TableOptions", "read_header", "read_table", "write_table"]

_TYPES: Final[dict[str, pl.DataType]] = {
    "text": pl.String(),
    "category": pl.Categorical(),
    "integer": pl.Int64(),
    "number": pl.Float64(),
    "boolean": pl.Boolean(),
    "time": pl.Datetime("us", "UTC"),
    "local_time": pl.Datetime("us"),
    "date": pl.Date(),
    "time_of_day": pl.Duration("us"),
    "written_clock": pl.Duration("us"),
    "written_time": pl.Struct({"day": pl.Date, "clock": pl.Duration("us"), "offset": pl.Int32}),
}
_BLANK_TEXT: Final = ("", "\\N", "NULL", "N/A", "#N/A", "NAN", "<NA>")
_BLANK_VALUES: Final = (*_BLANK_TEXT, "NA", "NAT", "NONE", "-")
_TRUTH: Final = {
    **dict.fromkeys(("TRUE", "T", "YES", "Y", "1", "1.0"), True),
    **dict.fromkeys(("FALSE", "F", "NO", "N", "0", "0.0"), False),
}
_DATED: Final = ("time", "local_time", "date", "written_time")
_CLOCKS: Final = ("time_of_day", "written_clock")
_NUMERIC: Final = ("integer", "number")
HARMLESS: Final = frozenset({"a totals row", "the header again"})
_WRITE_ROWS: Final = 100_000


@dataclass(frozen=True, slots=True)
class Table:
    """`rows` has every wanted column, in order, and all null where the file lacks it (see `present`).

    `lines` is each row's line in the file. `dropped` counts rows by reason. `notes` tells the user about
    those, and about every other thing that was assumed or left out. `unreadable` counts, by column, the
    bad values that became null.
    """

    rows: pl.DataFrame
    lines: pl.Series
    present: frozenset[str]
    dropped: dict[str, int]
    notes: list[str]
    unreadable: dict[str, int]


def read_table(path: Path, columns: Sequence[Column], options: TableOptions | None = None) -> Table:
    """Read and type `columns`. A file that is ambiguous, or loses most of its rows, is an InputError."""
    options = options or TableOptions()
    sheets = read_sheets(path, columns, options)
    if len(sheets) == 1:
        return _typed(str(path), sheets[0], columns, options)
    tables = {str(one.name): _typed(f"{path}, sheet {one.name}", one, columns, options) for one in sheets}
    return _joined(path, tables, columns)


def _joined(path: Path, tables: dict[str, Table], columns: Sequence[Column]) -> Table:
    """Sheets are one table if each has a time of its own, such as a month. Others may be copies or parts."""
    dated = next((column for column in columns if column.required and column.kind in _DATED), None)
    spans = []
    if dated is not None:
        time = pl.col(dated.name).struct["day"] if dated.kind == "written_time" else pl.col(dated.name)
        ends = {"first": time.min(), "last": time.max()}
        spans = sorted((*table.rows.select(**ends).row(0), name) for name, table in tables.items())
    names = ", ".join(tables)
    if not spans or any(one[1] > later[0] or one[0] == later[0] for one, later in pairwise(spans)):
        raise InputError(f"{path} has these columns on several sheets: {names}. Choose one with --sheet.")
    parts = [tables[name] for *_, name in spans]
    return Table(
        pl.concat(part.rows for part in parts),
        pl.concat(part.lines for part in parts),
        frozenset().union(*(part.present for part in parts)),
        dict(sum((Counter(part.dropped) for part in parts), Counter())),
        [f"{path}: joined the sheets {names}", *(note for part in parts for note in part.notes)],
        dict(sum((Counter(part.unreadable) for part in parts), Counter())),
    )


def _typed(path: str, sheet: Sheet, columns: Sequence[Column], options: TableOptions) -> Table:
    present = [column for column in columns if column.name in sheet.cells]
    try:
        for column in present:
            sheet.cells[column.name] = _tidy(sheet.cells[column.name], column)
            if column.carry_down:
                _carry_down(sheet, column.name)
        rows, keep = _type_columns(sheet, present, _settle(sheet, present, options))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    notes = [
        f"dropped {_count(count, 'row')}: {reason} (first at line {sheet.first_lines[reason]})"
        for reason, count in sheet.dropped.items()
    ]
    if not keep.any():
        raise InputError("; ".join([f"{path} has no usable rows", *notes]) + ".")
    lost = sum(count for reason, count in sheet.dropped.items() if reason not in HARMLESS)
    if lost > keep.sum():
        raise InputError("; ".join([f"Most of {path} is unreadable, so none of it is used", *notes]) + ".")
    frame = pl.DataFrame([sheet.lines.alias("\0line"), *rows])
    frame = (frame if keep.all() else frame.filter(keep)).with_columns(
        pl.lit(None, _TYPES[column.kind]).alias(column.name) for column in columns if column not in present
    )
    return Table(
        frame.select(frame[column.name] for column in columns),
        frame["\0line"].alias("line"),
        frozenset(column.name for column in present),
        dict(sheet.dropped),
        [f"{path}: {note}" for note in notes + sheet.notes],
        dict(sheet.unreadable),
    )


def write_table(rows: pl.DataFrame, path: Path) -> None:
    """Replace `path` with Parquet if it is named so, else CSV (gzipped for .gz) whose text stays text."""
    text = pl.col(pl.String, pl.Categorical, pl.Enum).cast(pl.String)
    if path.suffix.lower() == ".parquet":
        with replacing(path) as draft:
            rows.lazy().with_columns(text).sink_parquet(draft)
        return
    zoned = pl.col(pl.Datetime("us", "*")).dt.convert_time_zone("UTC").dt.to_string("%Y-%m-%dT%H:%M:%S%.fZ")
    with writing_text(path) as stream:
        for start in range(0, max(rows.height, 1), _WRITE_ROWS):
            part = rows.slice(start, _WRITE_ROWS).with_columns(text.str.replace(f"^({MISREAD})", "'$1"))
            stream.write(part.with_columns(zoned).rename(as_text).write_csv(include_header=start == 0))


def _tidy(cells: Cells, column: Column) -> Cells:
    """Trim each spelling, and make null those that stand for no value."""
    values = cells.values
    if values.dtype.is_float():
        return replace(cells, values=values.fill_nan(None))
    if values.dtype != pl.String:
        return cells
    is_text = column.kind in ("text", "category")
    text = pl.col("value").str.replace_all(r"[\x00\u200b\ufeff]", "").str.strip_chars()
    text = (
        text.str.normalize("NFC").str.replace(f"^'({MISREAD})", "$1")
        if is_text
        else text.str.normalize("NFKC")
    )
    blank = pl.col("value").str.to_uppercase().is_in(_BLANK_TEXT if is_text else _BLANK_VALUES)
    tidied = values.to_frame("value").lazy().select(text).select(pl.when(~blank).then("value"))
    return replace(cells, values=tidied.collect(engine="streaming").to_series())


def _carry_down(sheet: Sheet, name: str) -> None:
    cells = sheet.cells[name]
    rows = cells.per_row(cells.values)
    if len(rows) and rows[0] is not None and 2 * rows.null_count() >= len(rows):
        sheet.cells[name] = Cells(rows.forward_fill())
        sheet.notes.append(f"{name} is blank in most rows, so each took the value above it")


def _settle(sheet: Sheet, columns: Sequence[Column], options: TableOptions) -> TableOptions:
    """Fill in what the user left to the file. One file has one date order and one decimal mark."""

    def spellings(kinds: Sequence[str]) -> list[pl.Series]:
        values = (sheet.cells[column.name].values for column in columns if column.kind in kinds)
        return [each for each in values if each.dtype == pl.String]

    return replace(
        options,
        day_first=times.find_day_first(spellings(_DATED)) if options.day_first is None else options.day_first,
        decimal=options.decimal or numbers.find_decimal_mark(spellings(_NUMERIC), sheet.separator),
    )


def _type_columns(
    sheet: Sheet, columns: Sequence[Column], options: TableOptions
) -> tuple[list[pl.Series], pl.Series]:
    """The typed columns and which rows to keep. A row is counted under its first fault only."""
    keep = pl.repeat(True, len(sheet.lines), eager=True)
    typed = []
    for column in sorted(columns, key=lambda column: not _needs_value(column)):
        cells = sheet.cells.pop(column.name)
        values, faults = _convert(cells.values, column, options)
        rows = cells.per_row(values.cast(_TYPES[column.kind])).alias(column.name)
        by_row = {
            reason: cells.per_row(fault).fill_null(False) for reason, fault in faults.items() if fault.any()
        }
        if _needs_value(column):
            by_row["is blank"] = rows.is_null()
        for reason, fault in by_row.items():
            hit, label = fault & keep, f"{column.name} {reason}"
            if not hit.any():
                continue
            count, line = int(hit.sum()), sheet.lines.filter(hit)[0]
            if _needs_value(column):
                sheet.dropped[label] = count
                sheet.first_lines[label] = line
                keep &= ~hit
            else:
                sheet.unreadable[column.name] += count
                sheet.notes.append(
                    f"{_count(count, 'value')} taken as unknown: {label} (first at line {line})"
                )
        typed.append(rows)
    return typed, keep


def _needs_value(column: Column) -> bool:
    return column.required and not column.blank_ok


def _convert(
    values: pl.Series, column: Column, options: TableOptions
) -> tuple[pl.Series, dict[str, pl.Series]]:
    """The typed values, null where they are bad, and which are bad for each reason."""
    if values.dtype.is_nested():
        raise InputError(f"the column {column.name} holds {values.dtype}, not single values.")
    if column.kind in _DATED:
        return _convert_times(values, column, options)
    if column.kind in _NUMERIC:
        return _convert_numbers(values, column, options)
    if values.dtype.is_float() and (values == values.round()).all():
        values = values.cast(pl.Int64, strict=False)  # A label stored as 5.0 is 5.
    if column.kind in _CLOCKS and values.dtype == pl.Duration:
        return values, {}
    text = values.cast(pl.String)
    if column.kind == "boolean":
        truth = text.str.to_uppercase().replace_strict(_TRUTH, default=None, return_dtype=pl.Boolean)
        return truth, {"is not true or false": _lost(text, truth)}
    if column.kind in _CLOCKS:
        spans = times.parse_times_of_day(text)
        if column.kind == "time_of_day":
            spans = pl.select(pl.when(spans <= timedelta(days=1)).then(spans))[:, 0]
        return spans, {"is not a time of day": _lost(text, spans)}
    return text, {}


def _convert_numbers(
    values: pl.Series, column: Column, options: TableOptions
) -> tuple[pl.Series, dict[str, pl.Series]]:
    if values.dtype.is_numeric():
        parsed = values.cast(pl.Float64)
    else:
        parsed = numbers.parse_numbers(values.cast(pl.String), options.decimal or "point")
    faults = {"is not a number": values.is_not_null() & ~parsed.is_finite().fill_null(False)}
    if column.kind == "integer":
        faults["is not a whole number"] = (parsed != parsed.round()) | (parsed.abs() > 2**53)
    if column.minimum is not None:
        faults[f"is below {column.minimum:g}"] = parsed < column.minimum
    return pl.select(pl.when(~pl.any_horizontal(*map(pl.lit, faults.values()))).then(parsed))[:, 0], faults


def _convert_times(
    values: pl.Series, column: Column, options: TableOptions
) -> tuple[pl.Series, dict[str, pl.Series]]:
    if isinstance(values.dtype, pl.Datetime | pl.Date):
        zoned = getattr(values.dtype, "time_zone", None) is not None
        wall = values.dt.convert_time_zone("UTC").dt.replace_time_zone(None) if zoned else values
        parsed = pl.select(times.split_wall(pl.lit(wall).cast(pl.Datetime("us"))))
        parsed = parsed.with_columns(offset=pl.lit(0 if zoned else None, pl.Int32))
    else:
        parsed = times.parse_times(values.cast(pl.String), day_first=bool(options.day_first))
    # Exports write 0001-01-01, 1899-12-30 or 9999-12-31 where they have no time.
    plausible = pl.col("day").dt.year().is_between(1971, 2199) & (pl.col("offset").fill_null(0).abs() <= 840)
    clock = pl.col("clock").fill_null(timedelta(0))
    if column.kind != "written_time":
        plausible &= clock <= timedelta(days=1)
    parsed = parsed.with_columns(wall=pl.when(plausible).then(pl.col("day") + clock))
    faults = {"is not a date or time": _lost(values, parsed["wall"])}
    if column.kind == "written_time":
        written = pl.struct(pl.col("day").dt.date(), "clock", "offset")
        return parsed.select(pl.when(pl.col("wall").is_not_null()).then(written))[:, 0], faults
    if column.kind == "date":
        return parsed["wall"].dt.date(), faults
    if column.kind == "local_time":
        return times.to_wall_clock(parsed, options), faults
    utc = times.to_utc(parsed, options)
    return utc, {**faults, "is in an hour that the clocks skip or repeat": _lost(parsed["wall"], utc)}


def _lost(before: pl.Series, after: pl.Series) -> pl.Series:
    return before.is_not_null() & after.is_null()


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
