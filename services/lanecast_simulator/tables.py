"""Simulated days as tables: the history that an airport would have, and the whole truth."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Final

import numpy as np
import polars as pl

from lanecast_simulator.day import Day, dates, simulate_day
from lanecast_simulator.hub import Hubs, each_hub
from lanecast_simulator.operations import Flights
from lanecast_simulator.queues import crowd_of, queues_of
from lanecast_simulator.routing import People, gate_of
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
    return _over_days(hubs, first_day, days, lambda day: day_outcomes(day).hstack(_connections(day)))


def passages(hubs: Hubs, first_day: date, days: int = 1) -> pl.DataFrame:
    """One row for each person at each checkpoint. Their `due` times are that checkpoint's true demand."""
    return _over_days(hubs, first_day, days, _passages)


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


def _connections(day: Day) -> pl.DataFrame:
    """Who really missed their flight: by its true off-block time, and after the waits that they had."""
    waited = np.zeros(len(day.party))
    for queue in () if day.hub.site is None else queues_of(day.hub, day.date).values():
        transfer = queue.own & (queue.person < len(waited))
        waited[queue.person[transfer]] += np.maximum(queue.started - queue.reached, 0)[transfer]
    departure, time = day.parties.departure[day.party], day.transfers.time
    missed = pl.Series(time + waited > day.departures.chocks[departure] - _LATE_MINUTES)
    flies = pl.Series(~day.departures.cancelled[departure] & ~np.isnan(time))
    return pl.select(
        desk_time=times(time), wait_minutes=pl.Series(waited), missed=pl.when(flies).then(missed)
    )


def _passages(day: Day) -> pl.DataFrame:
    crowd, queues = crowd_of(day.hub, day.date), queues_of(day.hub, day.date)
    people = pl.concat(_people(day, group) for group in crowd.groups).with_row_index("person")
    return pl.concat(
        pl.DataFrame(
            {
                "checkpoint": pl.repeat(name, len(queue.own), eager=True),
                "via": pl.Series([None, *queues], dtype=pl.String).gather(queue.via + 1),
                **{when: times(getattr(queue, when)) for when in ("due", "reached", "started", "left")},
            }
        )
        .filter(queue.own)
        .hstack(people[queue.person[queue.own]])
        for name, queue in queues.items()
    ).select(pl.lit(day.hub.code).alias("airport"), pl.lit(day.date).alias("day"), pl.all())


def _people(day: Day, people: People) -> pl.DataFrame:
    def each(values: Sequence[str], position: Counts | None) -> pl.Series:
        if position is None:
            return pl.repeat(None, len(people.time), dtype=pl.String, eager=True)
        return pl.Series(values, dtype=pl.String).gather(position)

    inbound, outbound = day.arrivals.schedule, day.departures.schedule
    gate = ((), None) if day.gates is None or people.departure is None else gate_of(people, day.gates)
    return pl.DataFrame(
        {
            "journey": each([people.journey], np.zeros(len(people.time), np.int64)),
            "cabin": each(["economy", "premium"], people.premium.astype(np.int64)),
            "inbound_flight": each(inbound.flight, people.arrival),
            "inbound_origin": each(inbound.airport, people.arrival),
            "outbound_flight": each(outbound.flight, people.departure),
            "outbound_destination": each(outbound.airport, people.departure),
            "outbound_gate": each(*gate),
        }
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
