"""A table in a web page, turned into CSV so that the one table reader can read it."""

import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from tempfile import TemporaryDirectory

from lanecast.errors import InputError
from lanecast.files.tables import Column, Table, TableOptions, read_table
from lanecast.files.text import decode_text, open_bytes, read_text

MAX_SPAN = 100


def is_html(path: Path) -> bool:
    with open_bytes(path) as stream:
        head = stream.read(512)
    # Latin-1 decodes anything, and gives way to a byte-order mark.
    return re.match(r"\s*<[!?a-zA-Z]", decode_text(head, "latin-1")) is not None


def read_html_table(path: Path, columns: Sequence[Column], options: TableOptions) -> Table:
    """A column's name is the headings above it, top first. Line numbers count the table's rows."""
    page = _Page()
    page.feed(read_text(path, options.encoding))
    if page.cell is not None or page.open_tables:
        raise InputError(f"{path} ends inside its table, so it was cut short")
    if not page.headings:
        raise InputError(f"{path} is a web page with no table headings")
    with TemporaryDirectory() as folder:
        flat = Path(folder) / "table.csv"
        with flat.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([map(" ".join, page.headings), *page.rows])
        try:
            table = read_table(flat, columns, replace(options, encoding=None))
        except InputError as error:
            raise InputError(str(error).replace(str(flat), str(path))) from error
    return replace(table, notes=[note.replace(str(flat), str(path)) for note in table.notes])


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.headings: list[list[str]] = []
        self.rows: list[list[str]] = []
        self.cell: list[str] | None = None
        self.open_tables = 0
        self._free_from_row: list[int] = []  # by column: the first row that no heading spans
        self._spans = (1, 1)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open_tables += 1
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("th", "td") and self.rows:
            self.cell = []
            if tag == "th":
                self._spans = (_span(dict(attrs).get("colspan")), _span(dict(attrs).get("rowspan")))
        elif tag == "br":
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self.cell is not None:
            self.cell.append(data)

    def handle_endtag(self, tag: str) -> None:
        if tag == "table":
            self.open_tables -= 1
        elif tag in ("th", "td") and self.cell is not None:
            text, self.cell = " ".join("".join(self.cell).split()), None
            if tag == "td":
                self.rows[-1].append(text)
            else:
                self._add_heading(text)

    def _add_heading(self, text: str) -> None:
        row, (width, height) = len(self.rows), self._spans
        free = (column for column, first in enumerate(self._free_from_row) if first <= row)
        start = next(free, len(self.headings))
        for column in range(start, start + width):
            if column == len(self.headings):
                self.headings.append([])
                self._free_from_row.append(0)
            self.headings[column].append(text)
            self._free_from_row[column] = row + height


def _span(text: str | None) -> int:
    return min(max(int(text), 1), MAX_SPAN) if text and text.isdecimal() else 1
