"""Queue scans and open-lane reports, by checkpoint."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final

import numpy as np
import polars as pl

from lanecast.errors import InputError, UsageError
from lanecast.files.tables import Column, TableOptions, read_table
from lanecast.queueing.calibration.blocks import BLOCK_MINUTES, LaneReports, Scans, lanes_seen
from lanecast.queueing.calibration.call_logs import is_call_log, read_call_log

_SLIP: Final = 4
UNNAMED: Final = "security"
ONE_SPACE: Final = pl.col("checkpoint").str.replace_all(r"\s+", " ")
SCAN_COLUMNS: Final = (
    Column("checkpoint"),
    Column("exit_time", "time", required=True, aliases=("exit", "s2")),
    Column("entry_time", "time", aliases=("entry", "s1")),
    Column("wait_minutes", "number"),
    Column("lane"),
)
REPORT_COLUMNS: Final = (
    Column("checkpoint", carry_down=True),
    Column("time", "time", required=True, aliases=("start",)),
    Column("open_lanes", "integer", required=True, aliases=("lanes",), minimum=0),
)


@dataclass(frozen=True)
class QueueLog:
    """`lanes_counted` is true when there were no reports, and the lanes in the scans stand in for them."""

    scans: Scans
    reports: LaneReports
    lanes_counted: bool


def read_queue_logs(
    scan_paths: Sequence[Path],
    report_paths: Sequence[Path],
    options: TableOptions,
    *,
    checkpoint: str | None = None,
    report_minutes: float = BLOCK_MINUTES,
) -> tuple[dict[str, QueueLog], list[str]]:
    """Each checkpoint's log, or only that of `checkpoint`, and notes on what was left out.

    Checkpoint names match in any letter case. A table that names none belongs to the only one there is.
    """
    notes: list[str] = []
    scans = _read_scans(scan_paths, options, notes)
    tables = [read_table(path, REPORT_COLUMNS, options) for path in report_paths]
    notes += [note for table in tables for note in table.notes]
    reports = pl.concat(table.rows for table in tables).with_columns(ONE_SPACE) if tables else None
    if reports is not None:
        reports = _without_slips(reports, notes)
    names = _names(scans) or ([] if reports is None else _names(reports))
    wanted = [checkpoint] if checkpoint else names or [UNNAMED]
    if len(wanted) > 1 and not _names(scans):
        raise UsageError(f"the scans name no checkpoint; choose one of {', '.join(wanted)} with --checkpoint")
    if len(wanted) > 1 and reports is not None and not _names(reports):
        raise UsageError(
            f"the reports name no checkpoint; choose one of {', '.join(wanted)} with --checkpoint"
        )
    for what, rows in (("scans", scans), ("reports", reports)):
        if rows is not None and _names(rows) and (count := rows["checkpoint"].null_count()):
            notes.append(f"left out {count:,} {what} that name no checkpoint, where others do")
    return {name: _log(name, scans, reports, report_minutes) for name in wanted}, notes


def _read_scans(paths: Sequence[Path], options: TableOptions, notes: list[str]) -> pl.DataFrame:
    parts = []
    for path in paths:
        if is_call_log(path, options):
            table = read_call_log(path, options)
            rows = table.rows.with_columns(checkpoint=pl.lit(None, pl.String))
        else:
            table = read_table(path, SCAN_COLUMNS, options)
            if not table.present & {"entry_time", "wait_minutes"}:
                raise InputError(f"{path} has neither an entry_time nor a wait_minutes column")
            scanned = (pl.col("exit_time") - pl.col("entry_time")).dt.total_microseconds() / 60e6
            rows = table.rows.with_columns(wait_minutes=scanned.fill_null(pl.col("wait_minutes")))
        notes += table.notes
        parts.append(rows.select(ONE_SPACE, "exit_time", "wait_minutes", "lane"))
    if len(parts) == 1:
        return parts[0]
    # Equal rows in one file are several people. In two files they are the same people, exported twice.
    numbered = pl.concat(part.with_columns(nth=pl.int_range(pl.len()).over(part.columns)) for part in parts)
    scans = numbered.unique(maintain_order=True).drop("nth")
    if repeats := numbered.height - scans.height:
        notes.append(f"left out {repeats:,} scans that another file repeats")
    return scans


def _without_slips(reports: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """55 typed for 5 would pass for fifty idle lanes."""
    lanes = pl.col("open_lanes")
    slip = (lanes > _SLIP * (lanes.quantile(0.98, "lower") + 1)).over("checkpoint")
    if (slips := reports.filter(slip)).height:
        first = f"{slips['open_lanes'][0]} at {slips['time'][0]:%Y-%m-%d %H:%M} UTC"
        notes.append(f"left out {slips.height:,} reports of far more lanes than any others (first {first})")
    return reports.filter(~slip)


def _names(rows: pl.DataFrame) -> list[str]:
    """Each checkpoint in its commonest spelling."""
    counts = rows["checkpoint"].drop_nulls().value_counts().sort("count", "checkpoint")
    return sorted({name.lower(): name for name in counts["checkpoint"]}.values())


def _own(rows: pl.DataFrame, name: str, what: str) -> pl.DataFrame:
    names = _names(rows)
    own = rows.filter(pl.col("checkpoint").str.to_lowercase() == name.lower()) if names else rows
    if own.is_empty():
        raise UsageError(f"the {what} have no checkpoint {name!r}; they have {', '.join(names)}")
    return own


def _log(name: str, scans: pl.DataFrame, reports: pl.DataFrame | None, report_minutes: float) -> QueueLog:
    scans = _own(scans, name, "scans")
    own = Scans(_seconds(scans["exit_time"]), scans["wait_minutes"].to_numpy())
    if reports is not None:
        reports = _own(reports, name, "open-lane reports")
        lanes = LaneReports(_seconds(reports["time"]), reports["open_lanes"].to_numpy(), report_minutes)
        return QueueLog(own, lanes, lanes_counted=False)
    served = scans.drop_nulls("lane")
    if served.is_empty():
        raise UsageError(f"the scans of {name} name no lanes, so give open-lane reports with --open-lanes")
    codes = served["lane"].str.to_lowercase().rank("dense").to_numpy()
    return QueueLog(own, lanes_seen(_seconds(served["exit_time"]), codes), lanes_counted=True)


def _seconds(times: pl.Series) -> np.ndarray:
    return (times.dt.epoch("us") / 1e6).to_numpy()
