"""Flight news: the airport's own JSON messages, and the airlines' MVTs and LDMs."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import sqrt
from typing import Final

import numpy as np

from lanecast.aviation.clock import from_minutes
from lanecast.records.base import Direction
from lanecast_simulator.day import Day
from lanecast_simulator.feeds.sent import Sent, day_and_time, json_message, stamp, type_b
from lanecast_simulator.gates import Gates
from lanecast_simulator.operations import TAXI_IN_MINUTES, Flights

_APPROACH_MINUTES: Final = 35


@dataclass(frozen=True)
class _Flight:
    day: Day
    direction: Direction
    index: int

    @property
    def all(self) -> Flights:
        return self.day.arrivals if self.direction == "arrival" else self.day.departures

    def update(self, at: float, **fields: object) -> Sent:
        return json_message(
            at,
            type="flight",
            direction=self.direction,
            airport=self.day.hub.code,
            flight=self.all.schedule.flight[self.index],
            scheduled=stamp(self.all.scheduled[self.index]),
            **fields,
        )

    def telex(self, at: float, kind: str, station: str, lines: list[str], tail: str | None = None) -> Sent:
        schedule, i = self.all.schedule, self.index
        leaves = self.all.scheduled[i] - (schedule.block_minutes[i] if self.direction == "arrival" else 0)
        flight = schedule.flight[i]
        registration = "XX" + "".join(chr(65 + i // 26**place % 26) for place in (2, 1, 0))
        header = f"{flight[:2]}{flight[2:]:0>3}/{from_minutes(leaves):%d}.{registration}.{tail or station}"
        return type_b(at, hub=self.day.hub.code, station=station, flight=flight, lines=[kind, header, *lines])


def timetable_messages(day: Day, at: float) -> Iterator[Sent]:
    terminals = day.hub.plan.layout.terminals
    for flight in _flights(day):
        schedule, i = flight.all.schedule, flight.index
        yield flight.update(
            at,
            other_airport=schedule.airport[i],
            terminal=terminals[schedule.terminal[i]].name,
            body="wide" if schedule.wide[i] else "narrow",
            capacity=int(schedule.capacity[i]),
            codeshares=[schedule.codeshare[i]] if schedule.codeshare[i] else None,
        )


def flight_messages(day: Day) -> Iterator[Sent]:
    random = day.hub.random("flight messages", day.date)
    transfers = day.transfers_in
    for flight in _flights(day):
        i = flight.index
        if flight.all.cancelled[i]:
            due = (
                flight.all.scheduled[i]
                - (flight.direction == "arrival") * flight.all.schedule.block_minutes[i]
            )
            yield flight.update(due - random.uniform(20, 240), status="cancelled")
        elif flight.direction == "arrival":
            yield from _leaving_origin(flight, int(transfers[i]), random)
            yield from _coming_in(flight, random)
        else:
            yield from _departing(flight, random)


def gate_messages(day: Day, gates: Gates) -> Iterator[Sent]:
    """A site's further news of its departures: gates, transfers on board and delays that are known early."""
    random, transfers = day.hub.random("gate messages", day.date), day.transfers_out
    for i in np.flatnonzero(~day.departures.cancelled).tolist():
        flight, scheduled = _Flight(day, "departure", i), day.departures.scheduled[i]
        yield flight.update(gates.announced[i], gate=gates.first[i])
        if np.isfinite(gates.changed[i]):
            yield flight.update(gates.changed[i], gate=gates.last[i])
        if _states_load(flight) and random.random() < day.hub.plan.feeds.transfer_count_share:
            yield flight.update(scheduled - random.uniform(180, 300), pax_transfer=int(transfers[i]))
        if delay := gates.early_delay_minutes[i]:
            yield flight.update(
                scheduled - random.uniform(240, 330), estimated_chocks=stamp(scheduled + delay)
            )


def _states_load(departure: _Flight) -> bool:
    """At a site, every third departure is known by its seats alone."""
    return departure.day.hub.site is None or departure.index % 3 > 0


def _flights(day: Day) -> Iterator[_Flight]:
    yield from (_Flight(day, "arrival", i) for i in range(len(day.arrivals.schedule)))
    yield from (_Flight(day, "departure", i) for i in range(len(day.departures.schedule)))


def _estimate(flight: _Flight, at: float, random: np.random.Generator) -> int:
    """The on-chock time as it looks at `at`: the truth, less what has yet to happen, plus an error."""
    arrivals, i, feeds = flight.day.arrivals, flight.index, flight.day.hub.plan.feeds
    lead = arrivals.chocks[i] - at
    unknown = arrivals.late_en_route_minutes[i] * min(1, lead / (arrivals.chocks[i] - arrivals.airborne[i]))
    unknown += arrivals.late_on_approach_minutes[i] * min(1, lead / _APPROACH_MINUTES)
    error = random.normal(feeds.estimate_bias_minutes, feeds.estimate_sd_minutes) * sqrt(min(lead, 180) / 60)
    return round(float(max(arrivals.chocks[i] - unknown + error, at + TAXI_IN_MINUTES + 1)))


def _leaving_origin(flight: _Flight, transfers: int, random: np.random.Generator) -> Iterator[Sent]:
    arrivals, i, hub = flight.day.arrivals, flight.index, flight.day.hub
    origin, on_board = arrivals.schedule.airport[i], int(arrivals.on_board[i])
    due_off = arrivals.scheduled[i] - arrivals.schedule.block_minutes[i]
    delay = arrivals.off_block[i] - due_off
    if delay > 20:
        # Airlines own up to a delay a piece at a time.
        admitted = round(delay * random.uniform(0.5, 1))
        yield flight.telex(due_off - 5, "MVT", origin, [f"ED{day_and_time(due_off + admitted)}"])
        yield flight.update(due_off - 4, estimated_chocks=stamp(arrivals.scheduled[i] + admitted))

    at = arrivals.airborne[i] + random.uniform(0.5, 3)
    touchdown = _estimate(flight, at, random) - TAXI_IN_MINUTES
    times = f"AD{day_and_time(arrivals.off_block[i])}/{day_and_time(arrivals.airborne[i])}"
    lines = [f"{times} EA{day_and_time(touchdown)} {hub.code}"]
    if delay > 15:
        lines.append(f"DL93/{delay // 60:02.0f}{delay % 60:02.0f}")
    yield flight.telex(at, "MVT", origin, [*lines, f"PX{on_board}"])

    if random.random() < hub.plan.feeds.ldm_share:
        seats, front = int(arrivals.schedule.capacity[i]), on_board // 8
        men, children = on_board // 2, on_board // 20
        load = (
            f"-{hub.code}.{men}/{on_board - men - children}/{children}/{random.integers(3)}.T{on_board * 16}"
        )
        cabins = f"C{seats // 8}Y{seats - seats // 8}.2/{seats // 40 + 1}"
        yield flight.telex(at + 1, "LDM", origin, [f"{load}.PAX/{front}/{on_board - front}"], cabins)
    stated = random.random() < hub.plan.feeds.transfer_count_share
    yield flight.update(
        at + 2,
        estimated_chocks=stamp(touchdown + TAXI_IN_MINUTES),
        pax_total=on_board,
        pax_transfer=transfers if stated else None,
    )


def _coming_in(flight: _Flight, random: np.random.Generator) -> Iterator[Sent]:
    arrivals, i, hub = flight.day.arrivals, flight.index, flight.day.hub
    chocks, touchdown = arrivals.chocks[i], arrivals.touchdown[i]
    for lead in hub.plan.feeds.estimate_leads_minutes:
        at = chocks - lead * random.uniform(0.8, 1.2)
        if arrivals.airborne[i] + 6 < at < touchdown:
            yield flight.update(at, estimated_chocks=stamp(_estimate(flight, at, random)))
    yield flight.update(
        chocks - random.uniform(40, 150), stand_type="remote" if arrivals.remote[i] else "pier"
    )
    yield flight.update(
        touchdown + random.uniform(0.2, 1),
        actual_runway=stamp(touchdown),
        estimated_chocks=stamp(touchdown + TAXI_IN_MINUTES),
    )
    landed = f"AA{from_minutes(touchdown):%H%M}/{from_minutes(chocks):%H%M}"
    yield flight.telex(chocks + random.uniform(1, 5), "MVT", hub.code, [landed])
    if random.random() < 0.8:
        yield flight.update(chocks + random.uniform(0.2, 1), actual_chocks=stamp(chocks))


def _departing(flight: _Flight, random: np.random.Generator) -> Iterator[Sent]:
    departures, i = flight.all, flight.index
    scheduled, chocks = departures.scheduled[i], departures.chocks[i]
    yield flight.update(
        scheduled - random.uniform(180, 300),
        stand_type="remote" if departures.remote[i] else "pier",
        pax_total=int(departures.on_board[i]) if _states_load(flight) else None,
    )
    if chocks - scheduled > 20:
        admitted = round((chocks - scheduled) * random.uniform(0.6, 1))
        yield flight.update(scheduled - random.uniform(10, 60), estimated_chocks=stamp(scheduled + admitted))
    yield flight.update(chocks + random.uniform(0.2, 1), actual_chocks=stamp(chocks))
