"""Numbers as they are spelt in different countries."""

from collections.abc import Sequence
from typing import Final

import polars as pl

from lanecast.errors import InputError
from lanecast.files.columns import DecimalMark


def _spelling(decimal: str, thousands: str) -> str:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '\u2019][0-9]{{3}})+)"
    return rf"^[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?$"


_SPELLINGS: Final[dict[DecimalMark, str]] = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


def parse_numbers(text: pl.Series, decimal: DecimalMark) -> pl.Series:
    """Floats, with null for whatever is not a finite number under this decimal mark."""
    plain = text.str.replace_all(r"[ '\u2019,]" if decimal == "point" else r"[ '\u2019.]", "")
    numbers = plain.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return pl.select(pl.when(text.str.contains(_SPELLINGS[decimal]) & numbers.is_finite()).then(numbers))[
        :, 0
    ]


def find_decimal_mark(columns: Sequence[pl.Series], separator: str | None) -> DecimalMark:
    """The mark that the file's numbers show. Only values such as 1.234 and 1,234 read both ways."""
    text = pl.concat([pl.Series(dtype=pl.String), *(column.rename("") for column in columns)])
    marked = text.filter(text.str.contains("[.,]"))
    point, comma = (marked.str.contains(_SPELLINGS[mark]) for mark in ("point", "comma"))
    only_point, only_comma = int((point & ~comma).sum()), int((comma & ~point).sum())
    either = marked.filter(point & comma)
    if either.is_empty() or bool(only_point) != bool(only_comma):
        return "comma" if only_comma > only_point else "point"
    # Spreadsheets separate with commas only where the decimal mark is a point.
    if separator == "," and not only_comma:
        return "point"
    raise InputError(
        f"{either[0]} may have a decimal mark or a thousands mark. Give --decimal point or --decimal comma."
    )
