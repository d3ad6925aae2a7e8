"""Airport wait-time exports of US Customs and Border Protection, in their several layouts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Final

import polars as pl

from lanecast.counts.clocks import settle_clock, to_the_minute
from lanecast.errors import InputError, UsageError
from lanecast.files.html_tables import is_html, read_html_table
from lanecast.files.tables import Column, TableOptions, read_table
from lanecast.queueing.roster.curves import BoothHours

_ANY_DAY: Final = date(2000, 1, 1)
FIRST_HOUR: Final = ("0-15", "16-30", "31-45", "46-60")
BIN_SPELLINGS: Final = (
    "Average {} PassengerCount",
    "Number Of Passengers Time Interval {}",
    "All Number Of Passengers Time Interval {}",
    "all n {}",
    "p{}",
)
MEAN_WAIT_SPELLINGS: Final = (
    "All Passengers Average Wait Time",
    "All Wait Times Average Wait Time",
    "all avg wait",
    "Average",
)


def _count(name: str, *aliases: str) -> Column:
    return Column(name, "integer", required=True, aliases=aliases, minimum=0)


COLUMNS: Final = (
    Column("airport", aliases=("AirportCode",), carry_down=True),
    Column("terminal", aliases=("TerminalName",), carry_down=True),
    Column("date", "date", aliases=("FlightDate",), carry_down=True),
    Column("hour", "written_clock", required=True, aliases=("HourRange",)),
    Column("average_wait", "number", required=True, aliases=MEAN_WAIT_SPELLINGS, minimum=0),
    *(_count(name, *(spelling.format(name) for spelling in BIN_SPELLINGS)) for name in FIRST_HOUR),
    _count("excluded", "ExcludedPassengerCount", "all excluded"),
    _count("total", "TotalPassengerCount", "all total"),
    _count("booths", "BoothsUsed", "all booths"),
)


@dataclass(frozen=True)
class CbpExports:
    """`notes` says what was left out."""

    records: BoothHours
    terminals: list[str]
    notes: list[str]


def read_cbp_exports(
    paths: Sequence[Path], *, terminal: str | None = None, options: TableOptions | None = None
) -> CbpExports:
    """One airport's records. Where exports overlap, the one given last holds.

    `terminal` is a terminal's name, or a part of it that no other name has.
    """
    options = options or TableOptions()
    options = replace(options, day_first=bool(options.day_first))  # CBP puts the month first
    tables = [(read_html_table if is_html(path) else read_table)(path, COLUMNS, options) for path in paths]
    notes = [note for table in tables for note in table.notes]
    rows = pl.concat(_by_starting_hour(table.rows, notes) for table in tables).with_columns(
        pl.col("airport").str.to_uppercase(),
        pl.col("terminal").str.replace_all(r"\s+", " "),
        arrivals=pl.col("total") - pl.col("excluded"),
        cleared=pl.sum_horizontal(FIRST_HOUR),
    )
    if len(airports := _names(rows["airport"])) > 1:
        raise InputError(f"the exports mix the airports {', '.join(airports)}; give those of one")
    if terminal is not None:
        rows = rows.filter(pl.col("terminal") == _choose(terminal, _names(rows["terminal"])))
    faults = {
        "that a later row repeats": ~pl.struct("terminal", "date", "hour").is_last_distinct()
        & pl.all_horizontal(pl.col("terminal", "date").is_not_null()),
        "that exclude more passengers than their total": pl.col("arrivals") < 0,
    }
    for reason, fault in faults.items():
        if count := rows.filter(fault).height:
            notes.append(f"left out {count:,} terminal-hours {reason}")
            rows = rows.filter(~fault)
    names = ("hour", "booths", "arrivals", "cleared", "average_wait")
    records = BoothHours(*(rows[name].to_numpy() for name in names))
    if not len(records.staffed()):
        raise InputError("no hour in the exports has both a passenger and an open booth")
    return CbpExports(records, _names(rows["terminal"]), notes)


def _by_starting_hour(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """An export that has been through a spreadsheet may number its hours as any table of counts does."""
    written = rows.select(
        day=pl.col("date").fill_null(_ANY_DAY), clock="hour", part="terminal"
    ).with_row_index()
    timed, labels = settle_clock(to_the_minute(written, notes), "hour", None, notes)
    start = timed["time"] - timedelta(hours=labels == "end")
    dated = pl.when(pl.col("date").is_not_null()).then(start.dt.date())
    return rows[timed["index"]].with_columns(date=dated, hour=start.dt.hour().cast(pl.Int64))


def _names(column: pl.Series) -> list[str]:
    return sorted(column.drop_nulls().unique())


def _choose(wanted: str, terminals: list[str]) -> str:
    key = wanted.strip().casefold()
    found = [name for name in terminals if name.casefold() == key]
    found = found or [name for name in terminals if key in name.casefold()]
    if len(found) != 1:
        raise UsageError(
            f"{wanted!r} must name one of the terminals: {'; '.join(terminals) or 'none is named'}"
        )
    return found[0]
