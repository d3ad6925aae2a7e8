"""A history: one row for each transfer passenger who has passed the desk."""

from pathlib import Path
from typing import Final

import polars as pl

from lanecast.errors import UsageError
from lanecast.files.tables import write_table

TIME: Final = pl.Datetime("us", "UTC")
_TEXT: Final = pl.Categorical()
_COUNT: Final = pl.Int32()
_FLIGHT_FIELDS: Final[dict[str, pl.DataType]] = {
    "flight": _TEXT,
    "scheduled": TIME,
    "terminal": _TEXT,
    "stand_type": _TEXT,
    "body": _TEXT,
    "capacity": _COUNT,
    "pax_total": _COUNT,
    "pax_transfer": _COUNT,
}
SCHEMA: Final[dict[str, pl.DataType]] = {
    "airport": _TEXT,
    "cabin": _TEXT,
    "scan_time": TIME,
    "inbound_chocks": TIME,
    "inbound_origin": _TEXT,
    "outbound_destination": _TEXT,
    **{f"{side}_{name}": kind for side in ("inbound", "outbound") for name, kind in _FLIGHT_FIELDS.items()},
}
REQUIRED_COLUMNS: Final = ("scan_time", "inbound_chocks", "inbound_flight", "outbound_scheduled")


def as_history(frame: pl.DataFrame) -> pl.DataFrame:
    """A frame whose values are already right, with every column present, typed and in order."""
    absent = [pl.lit(None).alias(name) for name in SCHEMA if name not in frame.columns]
    return frame.with_columns(absent).select(pl.col(name).cast(kind) for name, kind in SCHEMA.items())


def write_history(history: pl.DataFrame, path: Path) -> None:
    """Write CSV, gzipped CSV or Parquet, by the name. The file is replaced whole or not at all."""
    if not path.name.lower().endswith((".csv", ".csv.gz", ".parquet")):
        raise UsageError(f"{path}: a history's name ends in .csv, .csv.gz or .parquet.")
    write_table(as_history(history), path)
