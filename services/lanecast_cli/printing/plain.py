"""Results on standard output: JSON for programs, aligned columns for people."""

import json
from collections.abc import Iterable, Sequence

Cell = str | int | float | bool | None


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(header: Sequence[str] | None, rows: Iterable[Sequence[Cell]], *, title: str = "") -> None:
    """Plain text that is never wrapped or cut, so that no digit is lost in a narrow terminal or a pipe."""
    lines = [[_text(cell) for cell in row] for row in ([header, *rows] if header else rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    if header:
        lines.insert(1, ["-" * width for width in widths])
    if title:
        print(title)
    for first, *others in lines:
        cells = [cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
        print("  ".join([first.ljust(widths[0]), *cells]).rstrip())


def percent(share: float | None) -> str | None:
    return None if share is None else f"{share:.1%}"


def _text(cell: Cell) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return f"{cell:.3f}" if isinstance(cell, float) else str(cell)
