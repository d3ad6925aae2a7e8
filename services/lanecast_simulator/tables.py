"""Simulated days as tables: the history that an airport would have, and the whole truth."""

from collections.abc import Callable
from datetime import date
from typing import Final

import numpy as np
import polars as pl

from lanecast_simulator.day import Day, dates, simulate_day
from lanecast_simulator.hub import Hubs, each_hub
from lanecast_simulator.operations import Flights
from lanecast_simulator.timetable import Counts, Floats

_LATE_MINUTES: Final = 30


def history(hubs: Hubs, first_day: date, days: int = 1) -> pl.DataFrame:
    """One row for each scanned passenger, in order of day, hub and scan."""
    return _over_days(
        hubs,
        first_day,
        days,
        lambda day: _journeys(day).drop_nulls("scan_time").sort("scan_time", maintain_order=True),
    )


def outcomes(hubs: Hubs, first_day: date, days: int = 1) -> pl.DataFrame:
    """One row for each transfer passenger who flew in, scanned or not, with what no feed reveals."""
    return _over_days(hubs, first_day, days, day_outcomes)


def _over_days(hubs: Hubs, first_day: date, days: int, table: Callable[[Day], pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(
        table(simulate_day(hub, day)) for day in dates(first_day, days) for hub in each_hub(hubs)
    )


def day_outcomes(day: Day) -> pl.DataFrame:
    parties, party = day.parties, day.party
    arrival, departure = parties.arrival[party], parties.departure[party]
    cancelled = day.departures.cancelled[departure]
    return _journeys(day).with_columns(
        party=pl.format(f"{day.hub.code}-{day.date}-{{}}", pl.Series(party)),
        listed=pl.Series(day.ptm_sent[arrival] & ~parties.unlisted[party]),
        ptm_received=pl.Series(day.ptm_sent[arrival]),
        no_show=pl.Series(parties.no_show[party]),
        domestic_inbound=pl.Series(day.arrivals.schedule.domestic[arrival]),
        domestic_outbound=pl.Series(day.departures.schedule.domestic[departure]),
        outbound_status=pl.Series(["scheduled", "cancelled"]).gather(cancelled.astype(np.int64)),
        outbound_chocks=times(np.where(cancelled, np.nan, day.departures.chocks[departure])),
        late=pl.col("scan_time") > pl.col("outbound_scheduled") - pl.duration(minutes=_LATE_MINUTES),
    )


def flight_table(day: Day, flights: Flights, transfers: Counts) -> pl.DataFrame:
    schedule, terminals = flights.schedule, day.hub.plan.layout.terminals
    return pl.DataFrame(
        {
            "flight": schedule.flight,
            "scheduled": times(flights.scheduled),
            "terminal": [terminals[number].name for number in schedule.terminal],
            "stand_type": ["remote" if remote else "pier" for remote in flights.remote],
            "body": ["wide" if wide else "narrow" for wide in schedule.wide],
            "capacity": pl.Series(schedule.capacity, dtype=pl.Int32),
            "pax_total": pl.Series(flights.on_board, dtype=pl.Int32),
            "pax_transfer": pl.Series(transfers, dtype=pl.Int32),
        }
    )


def times(epoch_minutes: Floats) -> pl.Series:
    """UTC times to the second. NaN becomes null."""
    seconds = pl.Series(np.round(epoch_minutes * 60), nan_to_null=True).cast(pl.Int64)
    return (seconds * 1_000_000).cast(pl.Datetime("us", "UTC"))


def _journeys(day: Day) -> pl.DataFrame:
    inbound = flight_table(day, day.arrivals, day.transfers_in).with_columns(
        chocks=times(day.arrivals.chocks), origin=pl.Series(day.arrivals.schedule.airport)
    )
    outbound = flight_table(day, day.departures, day.transfers_out).with_columns(
        destination=pl.Series(day.departures.schedule.airport)
    )
    return pl.DataFrame(
        [
            pl.repeat(day.hub.code, len(day.party), eager=True).alias("airport"),
            pl.Series("cabin", ["economy", "premium"]).gather(
                day.parties.premium[day.party].astype(np.int64)
            ),
            times(day.scan).alias("scan_time"),
            *inbound.rename(lambda name: f"inbound_{name}")[day.parties.arrival[day.party]],
            *outbound.rename(lambda name: f"outbound_{name}")[day.parties.departure[day.party]],
        ]
    )
