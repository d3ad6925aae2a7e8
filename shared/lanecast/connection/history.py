"""A history: one row for each transfer passenger who has passed the desk."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, Final

import polars as pl

from lanecast.errors import UsageError
from lanecast.files.tables import write_table
from lanecast.records.journeys import FlightFacts, Journey

TIME: Final = pl.Datetime("us", "UTC")
_TEXT: Final = pl.Categorical()
_COUNT: Final = pl.Int32()
FLIGHT_FIELDS: Final[dict[str, pl.DataType]] = {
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
    **{f"{side}_{name}": kind for side in ("inbound", "outbound") for name, kind in FLIGHT_FIELDS.items()},
}
REQUIRED_COLUMNS: Final = ("scan_time", "inbound_chocks", "inbound_flight", "outbound_scheduled")
SUFFIXES: Final = (".csv", ".csv.gz", ".parquet")
_OTHER_AIRPORT: Final = {"inbound": "inbound_origin", "outbound": "outbound_destination"}


def as_history(frame: pl.DataFrame) -> pl.DataFrame:
    """A frame whose values are already right, with every column present, typed and in order."""
    absent = [pl.lit(None).alias(name) for name in SCHEMA if name not in frame.columns]
    return frame.with_columns(absent).select(pl.col(name).cast(kind) for name, kind in SCHEMA.items())


def check_history_name(path: Path) -> None:
    if not path.name.lower().endswith(SUFFIXES):
        raise UsageError(f"{path}: a history's name ends in {', '.join(SUFFIXES)}.")


def write_history(history: pl.DataFrame, path: Path) -> None:
    """Write CSV, gzipped CSV or Parquet, by the name. The file is replaced whole or not at all."""
    check_history_name(path)
    write_table(as_history(history), path)


def history_of(passengers: Sequence[tuple[Journey, datetime]], airport: str) -> pl.DataFrame:
    """A row for each journey and the time of its scan."""
    journeys = [journey for journey, _ in passengers]

    def column(name: str, values: list[Any]) -> pl.Series:
        return pl.Series(name, values, dtype=SCHEMA[name])

    columns = [
        column("cabin", [one.cabin for one in journeys]),
        column("scan_time", [time for _, time in passengers]),
        column("inbound_chocks", [one.chocks for one in journeys]),
    ]
    for side, other_airport in _OTHER_AIRPORT.items():
        flights = [getattr(one, side) or FlightFacts("") for one in journeys]
        names = {field: f"{side}_{field}" for field in FLIGHT_FIELDS} | {"other_airport": other_airport}
        columns += [column(name, [getattr(one, field) for one in flights]) for field, name in names.items()]
    return as_history(pl.DataFrame(columns).with_columns(airport=pl.lit(airport)))


def journeys_of(history: pl.DataFrame) -> list[Journey]:
    """The rows as the board would hand them over."""
    return [
        Journey(facts_of(row, "inbound"), row["inbound_chocks"], facts_of(row, "outbound"), row["cabin"])
        for row in history.iter_rows(named=True)
    ]


def facts_of(row: dict[str, Any], side: str) -> FlightFacts:
    facts = {field: row[f"{side}_{field}"] for field in FLIGHT_FIELDS}
    return FlightFacts(facts.pop("flight") or "", other_airport=row[_OTHER_AIRPORT[side]], **facts)
