"""Progress and remarks go to standard error, so that a result can be piped."""

import sys
from collections.abc import Iterable


def report(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_notes(notes: Iterable[str]) -> None:
    """Tell the user on standard error what was dropped or assumed."""
    for note in notes:
        print(f"lanecast: {note}", file=sys.stderr)
