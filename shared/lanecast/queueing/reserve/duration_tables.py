"""Tables of durations and their probabilities, typed on the command line or kept in a file."""

from pathlib import Path

from lanecast.errors import UsageError
from lanecast.files.columns import Column, TableOptions
from lanecast.queueing.reserve.durations import Durations

COLUMNS = (
    Column("minutes", "number", required=True, aliases=("minute", "min"), minimum=0),
    Column("probability", "number", required=True, aliases=("p", "share"), minimum=0),
)


def load_durations(source: str, name: str, options: TableOptions | None = None) -> Durations:
    """`source` is a file, or pairs such as 1:0.25,2:0.75. `name` tells errors which table it is."""
    try:
        # A long list of pairs is not a legal file name, so it must not be looked up as one.
        typed = ":" in source and not any(mark in source for mark in "/\\")
        return Durations.from_pairs(map(_pair, source.split(",")) if typed else _read(Path(source), options))
    except UsageError as error:
        raise UsageError(f"{name}: {error}") from error


def _pair(text: str) -> tuple[float, float]:
    minutes, _, probability = text.partition(":")
    try:
        return float(minutes), float(probability)
    except ValueError as error:
        raise UsageError(f"{text!r} is not MINUTES:PROBABILITY, such as 1.5:0.25") from error


def _read(path: Path, options: TableOptions | None) -> list[tuple[float, float]]:
    from lanecast.files.whole_tables import read_whole_table  # polars is slow to load

    return read_whole_table(path, COLUMNS, options).rows()
