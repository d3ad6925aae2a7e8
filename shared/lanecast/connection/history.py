"""A history: one row for each transfer passenger who has passed the desk."""

import gzip
import os
from pathlib import Path
from typing import Final

import polars as pl

from lanecast.errors import UsageError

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
    name = path.name.lower()
    if not name.endswith((".csv", ".csv.gz", ".parquet")):
        raise UsageError(f"{path}: a history's name ends in .csv, .csv.gz or .parquet.")
    rows = as_history(history)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        if name.endswith(".parquet"):
            rows.with_columns(pl.col(pl.Categorical).cast(pl.String)).write_parquet(draft)
        else:
            text = rows.write_csv(datetime_format="%Y-%m-%dT%H:%M:%S%.fZ").encode()
            draft.write_bytes(gzip.compress(text, 6, mtime=0) if name.endswith(".gz") else text)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
