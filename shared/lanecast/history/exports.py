"""Joining scans to bags and flights, as section 3.1 of the Heathrow paper does.

A scan finds its bags by onward flight, date and seat. The bags name the arrival.
"""

from collections.abc import Mapping
from datetime import timedelta
from typing import Final

import polars as pl

from lanecast.connection.cleaning import at_airport
from lanecast.connection.history import FLIGHT_FIELDS, SCHEMA
from lanecast.errors import InputError
from lanecast.history.built import Built, Failure
from lanecast.history.export_files import Exports
from lanecast.history.reader import respell
from lanecast.settings import AirportSettings

# A scan with no date is for the next such departure, or for one that has only just left.
_MISSED_BY: Final = timedelta(hours=3)
_SEAT: Final = ["outbound_operating", "outbound_date", "seat"]
_NOT_FLOWN: Final = "(?i)^(cancel|divert|cnl|cnx|div$)"


def join_exports(exports: Exports, airport: AirportSettings, airline_codes: Mapping[str, str]) -> Built:
    flights, notes = _hub_flights(exports.flights, airport)
    arrivals, departures = _side(flights, "arrival", "inbound"), _side(flights, "departure", "outbound")
    scans = _dated(exports.scans.sort("scan_time", maintain_order=True), departures)
    scans = _operating(scans, departures, "outbound")
    seats = _seats(_operating(_operating(exports.bags, departures, "outbound"), arrivals, "inbound"))
    rows = scans.join(seats, _SEAT, "left", maintain_order="left").lazy()
    for side, table in (("inbound", arrivals), ("outbound", departures)):
        facts = table.filter(pl.col(f"{side}_flight") == pl.col(f"{side}_operating")).drop(f"{side}_flight")
        rows = rows.join(facts.lazy(), [f"{side}_operating", f"{side}_date"], "left", maintain_order="left")
    joined = rows.with_columns(
        inbound_chocks=pl.coalesce("inbound_actual_chocks", "inbound_chocks"),
        failure=_failure(),
    ).collect()

    history = joined.filter(pl.col("failure").is_null()).select(
        pl.exclude("inbound_flight", "outbound_flight"),
        airport=pl.lit(airport.code),
        inbound_flight="inbound_operating",
        outbound_flight="outbound_operating",
        inbound_origin="inbound_other_airport",
        outbound_destination="outbound_other_airport",
    )
    history, respelt = respell(history.select(*SCHEMA), airline_codes)
    if unscanned := len(seats.join(scans, _SEAT, "anti")):
        notes.append(f"{unscanned:,} seats have bags but no scan")
    if history["inbound_pax_transfer"].null_count() > len(history) / 2:
        notes.append(
            "most arrivals have no pax_transfer, so a model will count only the passengers who joined, "
            "and expect too few from a flight whose PTM has not come"
        )
    return Built(history, _failures(joined), exports.notes + respelt + notes)


def _hub_flights(flights: pl.DataFrame, airport: AirportSettings) -> tuple[pl.DataFrame, list[str]]:
    """One row for each flight: the last, where daily exports repeat it."""
    own = flights.filter(at_airport(airport))
    if own.is_empty():
        others = ", ".join(flights["airport"].unique().sort().head(5))
        raise InputError(f"The flights have no rows for {airport.code}. They have rows for {others}.")
    lost = own["direction"].null_count()
    notes = [f"left out {lost:,} flights whose direction is not arrival or departure"] if lost else []
    own = own.unique(["direction", "flight", "scheduled"], keep="last", maintain_order=True)
    return own.with_columns(date=pl.col("scheduled").dt.convert_time_zone(airport.timezone).dt.date()), notes


def _side(flights: pl.DataFrame, direction: str, side: str) -> pl.DataFrame:
    """A row for each number and local date. `flight` may be a codeshare, and `operating` is the real one."""
    flown = ~pl.col("status").str.contains(_NOT_FLOWN).fill_null(False)
    own = flights.filter(pl.col("direction") == direction).with_columns(operating="flight")
    # A flight that was cancelled and flown again under its number is not two flights.
    own = own.filter(flown | ~flown.any().over("flight", "date"))
    own = own.with_columns(twice=pl.len().over("flight", "date") > 1)
    shared = own.with_columns(flight=pl.col("codeshares").str.split(",")).explode("flight")
    # The codeshare comes first, as some exports also give it a row of its own.
    numbers = pl.concat([shared.drop_nulls("flight"), own]).unique(
        ["flight", "date"], keep="first", maintain_order=True
    )
    columns = (*FLIGHT_FIELDS, "operating", "date", "twice", "actual_chocks", "other_airport")
    return numbers.select(pl.col(columns).name.prefix(f"{side}_"))


def _dated(scans: pl.DataFrame, departures: pl.DataFrame) -> pl.DataFrame:
    if not scans["outbound_date"].has_nulls():
        return scans
    coming = departures.select(
        "outbound_flight", due=pl.col("outbound_scheduled") + _MISSED_BY, day="outbound_date"
    )
    found = scans.join_asof(
        coming.sort("due"),
        left_on="scan_time",
        right_on="due",
        by="outbound_flight",
        strategy="forward",
        tolerance="1d",
        check_sortedness=False,
    )
    return found.with_columns(outbound_date=pl.coalesce("outbound_date", "day")).drop("due", "day")


def _operating(rows: pl.DataFrame, flights: pl.DataFrame, side: str) -> pl.DataFrame:
    """The rows with each flight's operating number, which is its own if the flights lack it."""
    keys, operating = [f"{side}_flight", f"{side}_date"], f"{side}_operating"
    found = rows.join(flights.select(*keys, operating), keys, "left", maintain_order="left")
    return found.with_columns(pl.coalesce(operating, f"{side}_flight"))


def _seats(bags: pl.DataFrame) -> pl.DataFrame:
    """One row for each onward seat, however many bags it has."""
    return bags.group_by(_SEAT).agg(
        pl.col("inbound_flight", "inbound_operating", "inbound_date").first(),
        pl.col("cabin", "inbound_chocks").drop_nulls().first(),
        shared=(pl.col("inbound_operating").n_unique() > 1) | (pl.col("inbound_date").n_unique() > 1),
    )


def _failure() -> pl.Expr:
    """The first reason that keeps a scan out of the history, or null."""
    reasons = {
        "no onward flight or seat": pl.col("outbound_flight").is_null() | pl.col("seat").is_null(),
        "onward flight is not among the flights": pl.col("outbound_scheduled").is_null(),
        "flight number flies twice that day": pl.col("outbound_twice") | pl.col("inbound_twice"),
        "seat was scanned before": ~pl.struct(_SEAT).is_first_distinct(),
        "no bag for that seat": pl.col("inbound_flight").is_null(),
        "seat has bags from two arrivals": pl.col("shared"),
        "arrival is not among the flights": pl.col("inbound_scheduled").is_null(),
        "arrival has no on-chock time": pl.coalesce("inbound_actual_chocks", "inbound_chocks").is_null(),
    }
    return pl.coalesce(pl.when(rule).then(pl.lit(reason)) for reason, rule in reasons.items())


def _failures(joined: pl.DataFrame) -> dict[str, Failure]:
    failed = joined.drop_nulls("failure").group_by("failure", maintain_order=True)
    firsts = failed.agg(pl.len(), pl.col("scan_time", "inbound_flight", "outbound_flight").first())
    return {reason: Failure.like(*rest) for reason, *rest in firsts.iter_rows()}
