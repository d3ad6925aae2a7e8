"""The columns of a flight schedule, under the names that people and the BTS give them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Final

import polars as pl

from lanecast.aviation.airports import iata_code
from lanecast.errors import InputError, UsageError
from lanecast.files.columns import Column, Kind, TableOptions, header_key
from lanecast.files.tables import read_table
from lanecast.files.workbooks import is_workbook, sheets_of
from lanecast.records.base import Direction
from lanecast_pipeline.importing.account import Account, listed

Row = dict[str, Any]
"""Each field's value, or None, with the row's `line` and `direction`."""

TAIL_NAMES: Final = "tail, tailnum, tail number, tail no, swim tail number, registration, reg, n number"
TYPE_NAMES: Final = (
    "icao aircraft, aircraft code, ac type, equipment, equip, eqp, aircraft model, model, aircraft"
)
SEAT_NAMES: Final = "capacity, seat capacity, seat count, total seats, number of seats"


def _one_end(long: str, short: str, letter: str, block: str) -> dict[str, str]:
    """The fields that a table with one row a leg has twice, for its departure and its arrival."""

    def spelt(*patterns: str) -> str:
        return ", ".join(pattern.format(word) for pattern in patterns for word in (long, short))

    planned = ("scheduled {}", "scheduled {} time", "sched {}", "sched {} time", "crs {} time", "planned {}")
    return {
        f"scheduled_{long}": f"{spelt(*planned, '{} scheduled')}, st{letter}, s{block}bt",
        f"actual_{long}": f"{spelt('actual {}', 'actual {} time', '{} actual')}, at{letter}, a{block}bt",
        # The actual time in the BTS's tables, which also have a scheduled one. Elsewhere it is the schedule.
        f"{long}_time": f"{spelt('{} time', '{}')}, {long.removesuffix('ure').removesuffix('al')}s",
        f"{long}_delay": spelt("{} delay", "{} delay minutes"),
        f"{long}_terminal": spelt("{} terminal"),
        f"{long}_gate": spelt("{} gate"),
    }


_NAMES: Final = {
    "date": "flight date, scheduled date, departure date, arrival date, local date",
    "bts_date": "fl date, date mm dd yyyy",
    "year": "",
    "month": "",
    "day": "day of month",
    "scheduled": "scheduled time, scheduled timestamp, scheduled local, sched, sched time, schedule, sto, "
    "planned, date time, time, local time",
    "actual": "actual chocks, actual time, actual timestamp, ato",
    "estimated": "estimated chocks, estimated time, estimated timestamp, etd, eta",
    **_one_end("departure", "dep", "d", "o"),
    **_one_end("arrival", "arr", "a", "i"),
    "elapsed": "actual elapsed time minutes",
    "direction": "arr dep, dep arr, a d, d a, arrival departure, departure arrival, movement, in out",
    "type": "flight type",
    "airport": "hub, station",
    "origin": "origin airport, origin code, from, departure airport, dep airport, adep",
    "destination": "dest, destination airport, destination code, to, arrival airport, arr airport, ades",
    "other_airport": "origin destination, origin dest, destination origin, from to, to from",
    "route": "journey, routing, sector",
    "airline": "carrier, carrier code, airline code, op unique carrier, unique carrier, reporting airline, "
    "op carrier, operating airline, iata code reporting airline, operator",
    "flight": "flight number, flight no, flight num, flight nr, flt, flt no, op carrier fl num, fl num, "
    "flight number reporting airline, flight number operating airline, flight code, number",
    "codeshares": "codeshare",
    "status": "flight status, remarks",
    "cancelled": "canceled, is cancelled",
    "cancellation_code": "",
    "diverted": "",
    "terminal": "term",
    "gate": "gate number",
    "service_type": "service, svc type",
    "tail": TAIL_NAMES,
    "aircraft_type": TYPE_NAMES,
    "seats": SEAT_NAMES,
    "pax_total": "passengers, pax, total passengers, total pax, booked, booked passengers",
    "pax_transfer": "transfer passengers, transfer pax, transfers, connecting passengers",
}
_KINDS: Final[dict[str, Kind]] = {
    **dict.fromkeys(("departure_delay", "arrival_delay", "elapsed"), "number"),
    **dict.fromkeys(("year", "seats", "pax_total", "pax_transfer"), "integer"),
}
_DIRECTIONS: Final = {
    **dict.fromkeys(("a", "arr", "arrival", "arrivals", "arriving", "in", "inbound"), "arrival"),
    **dict.fromkeys(("d", "dep", "departure", "departures", "departing", "out", "outbound"), "departure"),
}
_CODE: Final = re.compile(r"([A-Za-z]{3}|[A-Z]{4})|.*\(([A-Z]{3})\)|([A-Z]{3}) ?[-:] .*")
_ROUTE: Final = r"^([A-Za-z]{3,4})\W+(?:\w+\W+)*?([A-Za-z]{3,4})$"
_TITLE_ROWS: Final = 50
SCHEDULES: Final = ("scheduled", "scheduled_departure", "scheduled_arrival")


@dataclass(frozen=True, slots=True)
class FlightTable:
    """The rows of one file that call at the hub. `filled` names the fields that any of them gives."""

    path: Path
    rows: pl.DataFrame
    filled: frozenset[str]
    blank_means_cancelled: bool

    def __iter__(self) -> Iterator[Row]:
        return self.rows.iter_rows(named=True)


def names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, text.split(", ")))


def flight_sheets(path: Path, headers: Mapping[str, str], options: TableOptions) -> list[TableOptions]:
    """The options for each table of flights in a file: in a workbook, the sheets with most of the fields."""
    if options.sheet is not None or not is_workbook(path):
        return [options]
    wanted = {header_key(name) for one in _columns(headers).values() for name in (one.name, *one.aliases)}
    found = {
        name: max((len(wanted.intersection(map(header_key, row))) for row in rows[:_TITLE_ROWS]), default=0)
        for name, rows in sheets_of(path, options)
    }
    best = [replace(options, sheet=name) for name in found if found[name] == max(found.values())]
    return best if len(found) > 1 else [options]


def read_flight_table(
    path: Path, hub: str, headers: Mapping[str, str], options: TableOptions, account: Account
) -> FlightTable:
    """`headers` gives the file's own name for a field, where it is none of the usual ones."""
    columns = _columns(headers)
    table = read_table(path, list(columns.values()), options)
    account.say(
        *table.notes, *([f"{path}: took flights from the sheet {options.sheet}"] if options.sheet else ())
    )
    rows = table.rows.select(
        **{field: table.rows[one.name] for field, one in columns.items()}, line=table.lines
    )
    rows = rows.with_columns(pl.col(pl.String).str.normalize("NFKC"))
    present = {field for field, column in columns.items() if column.name in table.present}
    as_bts = {"scheduled_departure", "departure_time"} <= present
    for end in ("departure", "arrival"):
        planned = {"scheduled", f"scheduled_{end}"} & present
        meaning = f"actual_{end}" if planned else f"scheduled_{end}"
        if f"{end}_time" in present and meaning not in present:
            rows = rows.with_columns(pl.col(f"{end}_time").alias(meaning))
            present.add(meaning)
    if present.isdisjoint(SCHEDULES):
        raise InputError(
            f"{path} has no column of scheduled times, such as 'scheduled', 'STD' or 'CRS_DEP_TIME'. "
            'Name it with --column "scheduled=HEADER".'
        )
    rows = _at_hub(path, _with_places(path, rows, hub, account), hub, present, account)
    filled = frozenset(column.name for column in rows if column.null_count() < len(column))
    told = not {"cancelled", "cancellation_code"}.isdisjoint(filled)
    return FlightTable(path, rows, filled, blank_means_cancelled=as_bts and not told)


def _columns(headers: Mapping[str, str]) -> dict[str, Column]:
    for field in headers.keys() - _NAMES.keys():
        nearest = get_close_matches(field, _NAMES, n=1)
        hint = f"Did you mean {nearest[0]}?" if nearest else f"They are: {', '.join(_NAMES)}."
        raise UsageError(f"--column names {field!r}, which is not a field of a flight. {hint}")
    taken = {header_key(header) for header in headers.values()}
    columns = {}
    for field, aliases in _NAMES.items():
        kind = _KINDS.get(field, "text")
        free = [name for name in (field, *names(aliases)) if header_key(name) not in taken]
        name, *others = [headers[field]] if field in headers else free or [f"no {field}"]
        least = 0 if kind == "integer" else None
        columns[field] = Column(
            name, kind, required=field in headers, blank_ok=True, aliases=tuple(others), minimum=least
        )
    return columns


def _with_places(path: Path, rows: pl.DataFrame, hub: str, account: Account) -> pl.DataFrame:
    """Airports as IATA codes. One that is given only by name becomes `?`."""
    rows = rows.with_columns(
        origin=pl.coalesce("origin", pl.col("route").str.extract(_ROUTE, 1)),
        destination=pl.coalesce("destination", pl.col("route").str.extract(_ROUTE, 2)),
    )
    for field in ("airport", "origin", "destination", "other_airport"):
        codes = {text: _code(text) for text in rows[field].drop_nulls().unique(maintain_order=True)}
        if unread := [text for text, code in codes.items() if code == "?"]:
            account.say(f"{path}: {field} taken as unknown where it is no airport code: {listed(unread, 3)}")
        rows = rows.with_columns(pl.col(field).replace(codes))
    airports = set(rows["airport"].drop_nulls())
    if len(airports) > 1 and hub not in airports and rows["other_airport"].is_null().all():
        return rows.with_columns(other_airport="airport", airport=pl.lit(None, pl.String))
    return rows


def _code(text: str) -> str:
    match = _CODE.fullmatch(text.strip("."))
    code = iata_code(next(filter(None, match.groups())).upper()) if match else ""
    return code if len(code) == 3 else "?"


def _at_hub(path: Path, rows: pl.DataFrame, hub: str, present: set[str], account: Account) -> pl.DataFrame:
    def said(field: str) -> pl.Expr:
        return pl.col(field).str.to_lowercase().str.strip_chars(".").replace_strict(_DIRECTIONS, default=None)

    origin, destination = pl.col("origin"), pl.col("destination")
    elsewhere = ~pl.col("airport").is_in([hub, "?"]).fill_null(True)
    elsewhere |= (~origin.is_in([hub, "?"]) & ~destination.is_in([hub, "?"])).fill_null(False)
    ours = rows.filter(~elsewhere)
    if ours.is_empty():
        held = pl.concat([rows[field] for field in ("airport", "origin")]).drop_nulls().unique().sort()
        raise InputError(f"{path} has no flight at {hub}. Its airports are {listed(held)}.")
    if others := rows.height - ours.height:
        account.say(f"{path}: rows left out, as they do not call at {hub}: {others:,}")
    arrives = pl.when(origin == hub).then(False).when(destination == hub).then(True)
    arrives = arrives.when(origin.is_null() != destination.is_null()).then(destination.is_null())
    leaves, lands = (pl.col(f"scheduled_{end}").is_not_null() for end in ("departure", "arrival"))
    arrives = arrives.when(leaves != lands).then(lands)
    by_place = pl.when(arrives).then(pl.lit("arrival")).when(~arrives).then(pl.lit("departure"))
    # A column that holds other words must not leave one column of places to decide.
    unsaid = pl.col("direction").is_null() | (origin == hub) | (destination == hub)
    ours = ours.with_columns(
        direction=pl.coalesce(said("direction"), said("type"), pl.when(unsaid).then(by_place))
    )
    if ours["direction"].is_null().all() and "direction" not in present:
        if {"origin", "destination"} <= present or {"scheduled_departure", "scheduled_arrival"} <= present:
            raise InputError(
                f"{path} does not show which flights leave {hub} and which arrive. Give airports as codes, "
                "or add a column 'direction' that says arrival or departure."
            )
        account.say(f"{path}: it does not say which way its flights go, so all are taken as departures")
        return ours.with_columns(direction=pl.lit("departure"))
    return ours


def of_direction(row: Row, field: str) -> Any:
    """The row's `departure_gate`, say, if it is a departure and has one, and otherwise its `gate`."""
    direction: Direction = row["direction"]
    own = row[f"{field}_{direction}" if field in ("scheduled", "actual") else f"{direction}_{field}"]
    return row.get(field) if own is None else own
