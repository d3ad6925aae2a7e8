"""Small tables of parameters, in which a row that is dropped would change the answer."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from lanecast.errors import InputError
from lanecast.files.tables import HARMLESS, Column, TableOptions, read_table


def read_whole_table(path: Path, columns: Sequence[Column], options: TableOptions | None) -> pl.DataFrame:
    table = read_table(path, columns, options)
    if table.dropped.keys() - HARMLESS:
        raise InputError(f"{'; '.join(table.notes)}. Every row of this table is needed.")
    return table.rows
