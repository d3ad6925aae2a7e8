"""The cells of a CSV file, a Parquet file or a workbook, before any is given a meaning."""

import csv
import difflib
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Final

import polars as pl

from lanecast.errors import InputError
from lanecast.files.columns import Column, TableOptions, header_key
from lanecast.files.text import open_bytes, open_text
from lanecast.files.workbooks import is_workbook, sheets_of

_SEPARATORS: Final = ",;\t|"
_LINES_ABOVE_HEADER: Final = 50
_BATCH_LINES: Final = 50_000
_UNIT_SEPARATOR: Final = "\x1f"


@dataclass(frozen=True, slots=True)
class Cells:
    """One column. Row i holds `values[codes[i]]`, so a spelling that repeats is stored and parsed once."""

    values: pl.Series
    codes: pl.Series | None = None

    def per_row(self, per_value: pl.Series) -> pl.Series:
        return per_value if self.codes is None else per_value.gather(self.codes)


@dataclass(slots=True)
class Sheet:
    cells: dict[str, Cells]
    lines: pl.Series
    separator: str | None = None
    name: str | None = None
    dropped: Counter[str] = field(default_factory=Counter)
    unreadable: Counter[str] = field(default_factory=Counter)
    first_lines: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_sheets(path: Path, columns: Sequence[Column], options: TableOptions) -> list[Sheet]:
    """One, unless the file is a workbook in which several sheets have the wanted columns."""
    if is_workbook(path):
        return _read_workbook(path, columns, options)
    return [_read_parquet(path, columns) if _is_parquet(path) else _read_csv(path, columns, options.encoding)]


def read_header(path: Path, *, encoding: str | None = None, sheet: str | None = None) -> list[str]:
    """The column names as the file spells them. Of a workbook, those of its longest sheet."""
    if _is_parquet(path):
        return _read_parquet_names(path)[1]
    if is_workbook(path):
        rows = max((rows for _, rows in sheets_of(path, TableOptions(sheet=sheet))), key=len, default=[])
        return _find_header(path, _head_of(rows), ())[2]
    with open_text(path, encoding) as lines:
        return _find_header(path, list(islice(lines, _LINES_ABOVE_HEADER)), ())[2]


def _is_parquet(path: Path) -> bool:
    if not path.is_file():
        return False
    with open_bytes(path) as stream:
        return re.match(b"PAR1[\x00-\x1f]", stream.read(5)) is not None


def _read_parquet_names(path: Path) -> tuple[pl.LazyFrame, list[str]]:
    with open_bytes(path) as stream:
        source = path if isinstance(stream, io.BufferedReader) else stream.read()
    try:
        scan = pl.scan_parquet(source, glob=False)
        return scan, scan.collect_schema().names()
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"{path} is a damaged Parquet file: {error}") from error


def _read_parquet(path: Path, columns: Sequence[Column]) -> Sheet:
    scan, names = _read_parquet_names(path)
    cells = {}
    try:
        height = scan.select(pl.len()).collect().item()
        for name, index in _match(path, names, columns).items():
            values = scan.select(pl.nth(index)).collect().to_series()
            is_text = values.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Binary)
            cells[name] = _encode(values.cast(pl.String)) if is_text else Cells(values)
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"{path} is a damaged Parquet file: {error}") from error
    return Sheet(cells, pl.int_range(1, height + 1, dtype=pl.UInt32, eager=True))


def _read_csv(path: Path, columns: Sequence[Column], encoding: str | None) -> Sheet:
    with open_text(path, encoding) as text:
        lines = iter(text)
        head = list(islice(lines, _LINES_ABOVE_HEADER))
        header_line, separator, names = _find_header(path, head, columns)
        batches = _split(path, chain(head[header_line:], lines), header_line + 1, separator)
        sheet = _gather(batches, names, _match(path, names, columns), separator)
    if text.guessed:
        sheet.notes.append("not UTF-8, so read as Windows-1252; --encoding names another code page")
    return sheet


def _read_workbook(path: Path, columns: Sequence[Column], options: TableOptions) -> list[Sheet]:
    sheets, misfits = [], []
    for name, rows in sheets_of(path, options):
        try:
            header_line, _, names = _find_header(path, _head_of(rows), columns)
            positions = _match(path, names, columns)
        except InputError as error:
            misfits.append((len(rows), name, error))
            continue
        text = pl.Series([_UNIT_SEPARATOR.join(row) for row in rows[header_line:]], dtype=pl.String)
        batch = _batch(range(header_line + 1, len(rows) + 1), text, _UNIT_SEPARATOR)
        if positions and batch.height:
            sheets.append(replace(_gather([batch], names, positions, None), name=name))
    if not sheets and misfits:
        _, name, longest = max(misfits, key=lambda misfit: misfit[0])
        raise InputError(f"{longest} That is its sheet {name!r}.") from longest
    if not sheets:
        raise InputError(f"{path} has no usable rows.")
    if misfits:
        others = ", ".join(name for _, name, _ in misfits)
        sheets[0].notes.append(f"passed over the sheets that lack these columns: {others}")
    return sheets


def _head_of(rows: list[list[str]]) -> list[str]:
    """A sheet's first rows as lines of CSV, so that its header is found as a text file's is."""
    cells = (
        (" ".join(cell.replace('"', '""').split()) for cell in row) for row in rows[:_LINES_ABOVE_HEADER]
    )
    return [",".join(f'"{cell}"' for cell in row) for row in cells]


def _gather(
    batches: Iterable[pl.DataFrame], names: list[str], positions: dict[str, int], separator: str | None
) -> Sheet:
    sheet = Sheet({}, pl.Series(dtype=pl.UInt32), separator)
    parts: dict[str, list[Cells]] = {name: [] for name in positions}
    for batch in batches:
        rows = _data_rows(batch, names, sheet)
        sheet.lines.append(rows["line"])
        for name, index in positions.items():
            parts[name].append(_encode(rows["fields"].list.get(index, null_on_oob=True)))
    sheet.cells = {name: _join(parts.pop(name)) for name in positions}
    return sheet


def _find_header(path: Path, head: list[str], columns: Sequence[Column]) -> tuple[int, str, list[str]]:
    """Line number, separator and names: the first line with most of the wanted names, else the widest."""
    wanted = {header_key(name) for column in columns for name in (column.name, *column.aliases)}
    best: tuple[int, str, list[str]] | None = None
    best_score = (0, 0)
    for number, line in enumerate(head, start=1):
        for separator in _SEPARATORS:
            try:
                names = [
                    name.strip()
                    for name in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                ]
            except csv.Error as error:
                raise InputError(f"{path}, line {number}: this is not a table ({error}).") from error
            found = len(wanted.intersection(map(header_key, names)))
            score = (found, sum(any(map(str.isalpha, name)) for name in names))
            if score > best_score:
                best, best_score = (number, separator, names), score
    if best is None:
        raise InputError(f"{path} has no header row." if "".join(head).strip() else f"{path} is empty.")
    return best


def _match(path: Path, names: list[str], columns: Sequence[Column]) -> dict[str, int]:
    """The position in the file of each wanted column that is there."""
    keys = [header_key(name) for name in names]
    positions, missing = {}, []
    for column in columns:
        name = next((name for name in (column.name, *column.aliases) if header_key(name) in keys), None)
        if name is None:
            if column.required:
                missing.append(column.name)
            continue
        found = [index for index, key in enumerate(keys) if key == header_key(name)]
        found = [index for index in found if names[index] == name] or found
        if len(found) > 1:
            raise InputError(f"{path} has {len(found)} columns named {name!r}. Rename or remove all but one.")
        positions[column.name] = found[0]
    if missing:
        unused = [name for index, name in enumerate(names) if index not in positions.values()]
        nearest = difflib.get_close_matches(missing[0], unused, n=1)
        hint = f" The nearest is {nearest[0]!r}." if nearest else ""
        # With no sign that the line is a header it may be someone's private row, which must not be quoted.
        listed = f" Its columns are: {', '.join(filter(None, names))[:600]}." if positions or nearest else ""
        raise InputError(f"{path} has no column {', '.join(map(repr, missing))}.{hint}{listed}")
    return positions


def _split(path: Path, lines: Iterator[str], number: int, separator: str) -> Iterator[pl.DataFrame]:
    """Batches of rows. Polars splits them until a quote is seen, and the slower csv module from there on."""
    while batch := list(islice(lines, _BATCH_LINES)):
        text = pl.Series(batch, dtype=pl.String)
        if text.str.contains('"', literal=True).any():
            rows = _quoted_rows(path, chain(batch, lines), number, separator)
            while quoted := list(islice(rows, _BATCH_LINES)):
                numbers, joined = zip(*quoted, strict=True)
                yield _batch(numbers, pl.Series(joined, dtype=pl.String), _UNIT_SEPARATOR)
            return
        yield _batch(range(number, number + len(batch)), text, separator)
        number += len(batch)


def _quoted_rows(path: Path, lines: Iterator[str], first: int, separator: str) -> Iterator[tuple[int, str]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = first
    try:
        for fields in reader:
            yield number, _UNIT_SEPARATOR.join(fields)
            number = first + reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: a quote is not closed where it should be.") from error


def _batch(numbers: Sequence[int], text: pl.Series, separator: str) -> pl.DataFrame:
    rows = pl.DataFrame({"line": pl.Series(numbers, dtype=pl.UInt32), "fields": text})
    filled = rows.filter(pl.col("fields").str.contains(rf"[^\s\x00\x1a\x{ord(separator):02x}]"))
    return filled.with_columns(pl.col("fields").str.strip_chars_end("\n").str.split(separator))


def _data_rows(rows: pl.DataFrame, names: list[str], sheet: Sheet) -> pl.DataFrame:
    fields = pl.col("fields")
    width = max(index for index, name in enumerate(names, start=1) if name)
    first = fields.list.first().str.strip_chars()
    faults = {
        # An unquoted separator inside a value has moved every later value to the wrong column.
        "more fields than the header": fields.list.slice(width).list.join("").str.contains(r"\S"),
        "a totals row": first.str.contains(r"(?i)^(grand |sub)?(totals?|sum):?$"),
        "the header again": (first == names[0])
        & (fields.list.get(width - 1, null_on_oob=True) == names[width - 1]),
    }
    for reason, fault in faults.items():
        hit = rows.select(fault.fill_null(False)).to_series()
        if hit.any():
            sheet.dropped[reason] += int(hit.sum())
            sheet.first_lines.setdefault(reason, rows["line"].filter(hit)[0])
            rows = rows.filter(~hit)
    return rows


def _encode(text: pl.Series) -> Cells:
    values = text.drop_nulls().unique(maintain_order=True)
    return Cells(values, text.cast(pl.Enum(values)).to_physical())


def _join(parts: list[Cells]) -> Cells:
    values, codes = pl.Series(dtype=pl.String), pl.Series(dtype=pl.UInt32)
    for part in parts:
        assert part.codes is not None
        codes.append(part.codes.cast(pl.UInt32) + len(values))
        values.append(part.values)
    return Cells(values, codes)
