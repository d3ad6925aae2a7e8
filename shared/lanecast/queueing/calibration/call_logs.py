"""The Technion's "Anonymous Bank" call-centre log (Guedj and Mandelbaum), read as queue scans."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Final

import polars as pl

from lanecast.errors import InputError
from lanecast.files.columns import header_key
from lanecast.files.tables import Column, Table, TableOptions, read_header, read_table
from lanecast.files.times import localise

COLUMNS: Final = (
    Column("date", "integer", required=True),
    Column("vru_entry", "time_of_day", required=True),
    Column("ser_start", "time_of_day", required=True),
    Column("q_time", "number", required=True, blank_ok=True),
    Column("outcome", required=True),
    Column("server", required=True, blank_ok=True),
)


def is_call_log(path: Path, options: TableOptions) -> bool:
    names = read_header(path, encoding=options.encoding, sheet=options.sheet)
    return {"vruentry", "serstart"} <= set(map(header_key, names))


def read_call_log(path: Path, options: TableOptions) -> Table:
    """exit_time, wait_minutes and lane of the answered calls. An agent is a lane."""
    table = read_table(path, COLUMNS, options)
    day = pl.col("date").cast(pl.String).str.zfill(6).str.to_datetime("%y%m%d", time_unit="us", strict=False)
    # A call keeps the date on which it came in, though it is answered after midnight.
    overnight = pl.col("vru_entry") - pl.col("ser_start") > timedelta(hours=12)
    # The log writes 0:00:00 for what did not happen.
    answered = (pl.col("outcome").str.to_uppercase() == "AGENT") & (pl.col("ser_start") > timedelta(0))
    calls = table.rows.with_columns(line=table.lines).filter(answered)
    wall = calls.select(day + pl.col("ser_start") + pl.duration(days=overnight.cast(pl.Int32))).to_series()
    if wall.null_count() == len(wall):
        raise InputError(f"{path} has no answered call with a date such as 990201")
    scans = calls.select(
        "line",
        exit_time=localise(wall, options),
        wait_minutes=pl.col("q_time") / 60,
        lane=pl.when(pl.col("server").str.to_uppercase() != "NO_SERVER").then("server"),
    ).drop_nulls("exit_time")
    left_out = {
        "that no agent answered": table.rows.height - calls.height,
        "with no valid date and time": calls.height - scans.height,
    }
    notes = [f"{path}: left out {count:,} calls {reason}" for reason, count in left_out.items() if count]
    return replace(
        table,
        rows=scans.drop("line"),
        lines=scans["line"],
        present=frozenset(scans.drop("line").columns),
        dropped=table.dropped | left_out,
        notes=table.notes + notes,
    )
