"""Folders that are given in place of files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Final

from lanecast.errors import InputError

TABLE_SUFFIXES: Final = (".csv", ".csv.gz", ".parquet", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def files_in(paths: Sequence[Path], suffixes: tuple[str, ...]) -> list[Path]:
    """The paths, with each folder replaced by its files of these kinds, in order of name."""
    files: list[Path] = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        # Excel keeps a lock file, whose name starts with ~$, beside a workbook that is open.
        visible = (one for one in sorted(path.iterdir()) if not one.name.startswith((".", "~$")))
        if not (inside := [one for one in visible if one.name.lower().endswith(suffixes)]):
            raise InputError(f"The folder {path} holds no file that ends in {', '.join(suffixes)}.")
        files += inside
    return files
