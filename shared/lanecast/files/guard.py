"""The one check that a command will not write over what it reads."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from lanecast.errors import UsageError

_Identity = tuple[int, int]


def refuse_overwriting(outputs: Iterable[tuple[str, Path]], inputs: Iterable[Path]) -> None:
    """`outputs` are files, each with the option that names it. An input folder stands for all that it holds.

    Files are compared as the file system knows them, so links and other spellings of a path are found.
    """
    read = {_identity(file): file for path in inputs for file in _files(path)}
    written: dict[_Identity | Path, str] = {}
    for option, path in outputs:
        # A writer makes missing folders, so `new/../old.csv` is `old.csv`.
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise UsageError(f"{option} would write to {path}, which is a folder. Name a file.")
        if blocking := next(filter(Path.is_file, target.parents), None):
            raise UsageError(f"{option} must name a folder, or a file in one, and {blocking} is a file.")
        if path.exists() and not path.is_file():
            continue  # A pipe or a device holds nothing that could be lost.
        key = _identity(target) if target.exists() else target
        if isinstance(key, tuple) and key in read:
            also = "" if read[key] == path else f" ({read[key]})"
            raise UsageError(
                f"{option} would write over {path}, which is one of the inputs{also}. "
                "Nothing was done. Name a place that is not an input."
            )
        if key in written:
            raise UsageError(f"{option} would write to {path}, which is another output, of {written[key]}.")
        written[key] = option


def _files(path: Path) -> Iterator[Path]:
    return filter(Path.is_file, path.rglob("*") if path.is_dir() else [path])


def _identity(file: Path) -> _Identity:
    status = file.stat()
    return status.st_dev, status.st_ino
