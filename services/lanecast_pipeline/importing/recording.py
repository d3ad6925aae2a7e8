"""The whole import: tables in, messages and an account of them out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Final

import polars as pl

from lanecast.counts.columns import CountColumns
from lanecast.errors import InputError, UsageError
from lanecast.files.columns import TableOptions
from lanecast.files.workbooks import is_workbook, sheets_of
from lanecast.records.raw import RawMessage
from lanecast.settings import AirportSettings, Settings
from lanecast_ingest.aircraft import AIRCRAFT_TYPES
from lanecast_pipeline.importing.account import Account
from lanecast_pipeline.importing.aircraft import read_fleet
from lanecast_pipeline.importing.counts import add_up, read_counts
from lanecast_pipeline.importing.coverage import listed_days
from lanecast_pipeline.importing.flight_table import flight_sheets, read_flight_table
from lanecast_pipeline.importing.flights import Flight, FlightReader
from lanecast_pipeline.importing.identity import distinct_flights
from lanecast_pipeline.importing.messages import Notice, count_message, flight_messages, in_order

# People from an arrival this long before the first day may still be on their way to a checkpoint.
_STILL_WALKING: Final = {"arrival": timedelta(hours=2), "departure": timedelta(0)}
_MARGIN: Final = timedelta(days=2)


@dataclass(frozen=True, kw_only=True)
class Sources:
    """`headers` maps a flight's fields to the file's columns, and `checkpoints` its names to ours."""

    flights: Sequence[Path] = ()
    counts: Sequence[Path] = ()
    aircraft: Sequence[Path] = ()
    flights_sheet: str | None = None
    aircraft_sheet: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    checkpoints: Mapping[str, str] = field(default_factory=dict)
    count_columns: CountColumns = field(default_factory=CountColumns)
    absent_is_zero: bool = False
    options: TableOptions = field(default_factory=TableOptions)


@dataclass(frozen=True, slots=True)
class Total:
    """One line of the summary: departures, arrivals, or one checkpoint's counts. Days are local."""

    what: str
    rows: int
    first_day: date
    last_day: date
    cancelled: int | None = None
    with_seats: int | None = None
    people: int | None = None


@dataclass(frozen=True, slots=True)
class Imported:
    messages: list[RawMessage]
    totals: list[Total]


def import_tables(
    sources: Sources,
    settings: Settings,
    hub: AirportSettings,
    notice: Notice,
    account: Account,
    *,
    first_day: date | None = None,
    last_day: date | None = None,
) -> Imported:
    """The recording of a span holds what was known by its end, so it lists the next morning's flights too."""
    if not sources.flights and not sources.counts:
        raise UsageError("Give --flights, --counts or both.")
    if first_day and last_day and first_day > last_day:
        raise UsageError(f"--from is {first_day}, which is after --to, {last_day}.")
    start = _midnight(first_day or date(1970, 1, 2), hub)
    end = _midnight((last_day or date(2200, 1, 1)) + timedelta(days=1), hub)
    known_by = end + timedelta(hours=notice.flight_hours)
    nearby = _flights(sources, settings, hub, start - _MARGIN, known_by + _MARGIN, account)
    flights = [
        flight
        for flight in nearby
        if start
        <= max(flight.scheduled, flight.actual or flight.scheduled) + _STILL_WALKING[flight.direction]
    ]
    inside = [flight for flight in flights if start <= flight.scheduled < end]
    if sources.flights and not inside:
        why = "in the days from --from to --to" if first_day or last_day else "that can be read"
        raise InputError(f"There is no flight at {hub.code} {why}.")
    _remark_on(inside, notice, account)
    listed = listed_days(nearby, hub, first_day or date.min, last_day or date.max, account)
    messages = [one for flight in flights for one in flight_messages(flight, hub.code, notice)]
    messages = [
        RawMessage(max(one.received_at, start), one.body) for one in messages if one.received_at <= end
    ]
    totals = list(_flight_totals(inside, hub))
    if sources.counts:
        counts = _counts(sources, hub, start, end, listed, account)
        messages += [count_message(hub.code, notice, **row) for row in counts.iter_rows(named=True)]
        totals += _count_totals(counts, hub)
    silence = timedelta(minutes=settings.ingest.max_clock_jump_minutes)
    return Imported(list(in_order(messages, silence)), totals)


def _midnight(day: date, hub: AirportSettings) -> datetime:
    return datetime.combine(day, time(), hub.zone).astimezone(UTC)


def _flights(
    sources: Sources,
    settings: Settings,
    hub: AirportSettings,
    start: datetime,
    end: datetime,
    account: Account,
) -> list[Flight]:
    def on_sheet(name: str | None) -> TableOptions:
        return replace(sources.options, sheet=name or sources.options.sheet)

    types = {*AIRCRAFT_TYPES, *settings.ingest.aircraft}
    fleet = read_fleet(sources.aircraft, types, on_sheet(sources.aircraft_sheet), account)
    reader = FlightReader(hub, settings.ingest, fleet, sources.options, account)
    tables = (
        read_flight_table(path, hub.code, sources.headers, options, account)
        for path in sources.flights
        for options in flight_sheets(path, sources.headers, on_sheet(sources.flights_sheet))
    )
    return distinct_flights(
        (flight for table in tables for flight in reader.read(table, start, end)), hub.zone, account
    )


def _has_seats(flight: Flight) -> bool:
    return "capacity" in flight.facts or "aircraft_type" in flight.facts


def _remark_on(flights: Sequence[Flight], notice: Notice, account: Account) -> None:
    if not flights:
        return
    account.say(
        f"assumed: a flight, its aircraft and its gate were known {notice.flight_hours:g} hours ahead, and a "
        f"cancellation {notice.cancellation_hours:g} hours ahead"
    )
    if not notice.flown_passengers and any("pax_total" in flight.facts for flight in flights):
        account.say("assumed: passengers are bookings, known as early. If they flew, give --flown-passengers")
    if 2 * sum(not _has_seats(one) and one.tail is not None for one in flights) > len(flights):
        account.say("most flights have a tail number and no seats; --aircraft names a table of their models")


def _count_options(path: Path, sources: Sources) -> TableOptions:
    """In a workbook that also holds the flights, the counts are on the sheet that is left."""
    if sources.options.sheet is not None or path not in sources.flights or not is_workbook(path):
        return sources.options
    flights = flight_sheets(path, sources.headers, replace(sources.options, sheet=sources.flights_sheet))
    taken = {sources.aircraft_sheet, *(options.sheet for options in flights)}
    rest = [name for name, rows in sheets_of(path, sources.options) if rows and name not in taken]
    if len(rest) != 1:
        raise UsageError(f"Name the sheets of {path}: the counts with --sheet, and --flights-sheet.")
    return replace(sources.options, sheet=rest[0])


def _counts(
    sources: Sources,
    hub: AirportSettings,
    start: datetime,
    end: datetime,
    listed: Mapping[str, set[date]],
    account: Account,
) -> pl.DataFrame:
    files = [(path, _count_options(path, sources)) for path in sources.counts]
    every = read_counts(files, hub, sources.count_columns, sources.checkpoints, account)
    day = pl.col("start").dt.convert_time_zone(hub.timezone).dt.date()
    rows = every.filter(pl.col("start") >= start, pl.col("end") <= end)
    if sources.flights:
        # The forecast would learn that people come with no flight to catch.
        explained = pl.any_horizontal(
            (pl.col("checkpoint") == name) & day.is_in(pl.Series(list(days), dtype=pl.Date).implode())
            for name, days in listed.items()
        )
        others = rows.filter(~explained)
        first = others.select(day.min()).item()
        account.count("counts left out, as the flights of their day are not listed", first, others.height)
        rows = rows.filter(explained)
    if not rows["people"].count():
        first, last = every.select(first=day.min(), last=day.max()).row(0)
        raise InputError(
            f"There is no count to import: the counts run from {first} to {last}, and none is on a day "
            f"{'that has flights and ' if sources.flights else ''}that is wanted."
        )
    return add_up(rows, hub.timezone, absent_is_zero=sources.absent_is_zero, account=account)


def _flight_totals(flights: Sequence[Flight], hub: AirportSettings) -> Iterable[Total]:
    for direction in ("departure", "arrival"):
        if own := [flight for flight in flights if flight.direction == direction]:
            first, last = (flight.scheduled.astimezone(hub.zone).date() for flight in (own[0], own[-1]))
            cancelled = sum(flight.status == "cancelled" for flight in own)
            yield Total(f"{direction}s", len(own), first, last, cancelled, sum(map(_has_seats, own)))


def _count_totals(counts: pl.DataFrame, hub: AirportSettings) -> Iterable[Total]:
    day = pl.col("start").dt.convert_time_zone(hub.timezone).dt.date()
    for name in hub.checkpoints:
        if (own := counts.filter(checkpoint=name)).height:
            first, last = own.select(first=day.min(), last=day.max()).row(0)
            yield Total(f"counts at {name}", own.height, first, last, people=int(own["people"].sum()))
