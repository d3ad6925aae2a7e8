"""Simulated days as the three exports from which an airport builds its history: flights, bags and scans."""

from datetime import date
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from lanecast_simulator.day import Day, dates, simulate_day
from lanecast_simulator.hub import Hub
from lanecast_simulator.tables import day_outcomes, flight_table, times

_SEAT_LETTERS: Final = "ABCDEF"
_SHARE_WITH_BAGS: Final = (0.15, 0.65, 0.2)  # None, one and two.


class Exports(NamedTuple):
    flights: pl.DataFrame
    bags: pl.DataFrame
    """One row a bag. Only a bag links a scan to its arrival, so those with hand luggage cannot be joined."""
    scans: pl.DataFrame


def exports(hub: Hub, first_day: date, days: int = 1) -> Exports:
    by_day = [_exports(simulate_day(hub, day)) for day in dates(first_day, days)]
    return Exports(*(pl.concat(tables) for tables in zip(*by_day, strict=True)))


def _exports(day: Day) -> Exports:
    def local_date(column: str) -> pl.Expr:
        return pl.col(column).dt.convert_time_zone(day.hub.place.timezone).dt.date()

    place = pl.int_range(pl.len()).over("outbound_flight")
    letter = (place % len(_SEAT_LETTERS)).replace_strict(
        dict(enumerate(_SEAT_LETTERS)), return_dtype=pl.String
    )
    passengers = day_outcomes(day).with_columns(
        seat=pl.format("{}{}", place // len(_SEAT_LETTERS) + 1, letter),
        inbound_date=local_date("inbound_scheduled"),
        outbound_date=local_date("outbound_scheduled"),
    )
    bags = day.hub.random("bags", day.date).choice(3, passengers.height, p=_SHARE_WITH_BAGS)
    owners = passengers[np.repeat(np.arange(passengers.height), bags)]
    scanned = passengers.drop_nulls("scan_time").sort("scan_time", maintain_order=True)
    return Exports(
        flights=_flights(day),
        bags=owners.select(
            "inbound_flight", "inbound_date", "outbound_flight", "outbound_date", "seat", "cabin"
        ),
        scans=scanned.select("scan_time", "outbound_flight", "outbound_date", "seat"),
    )


def _flights(day: Day) -> pl.DataFrame:
    sides = (("arrival", day.arrivals, day.transfers_in), ("departure", day.departures, day.transfers_out))
    return pl.concat(
        flight_table(day, flights, transfers).with_columns(
            airport=pl.lit(day.hub.code),
            direction=pl.lit(direction),
            actual_chocks=times(np.where(flights.cancelled, np.nan, flights.chocks)),
            other_airport=pl.Series(flights.schedule.airport),
            status=pl.Series(["cancelled" if cancelled else "scheduled" for cancelled in flights.cancelled]),
            codeshares=pl.Series(flights.schedule.codeshare, dtype=pl.String),
        )
        for direction, flights, transfers in sides
    )
