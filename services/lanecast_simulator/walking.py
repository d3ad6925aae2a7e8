"""From the chocks to the transfer desk: doors, aisle, bus, corridor, shuttle and stops on the way.

No step knows of a tree, a Gamma leaf or a copula. People depend on each other because they share a door, a
bus, a shuttle or a party.
"""

from datetime import date
from typing import Final

import numpy as np

from lanecast_simulator.bookings import Parties
from lanecast_simulator.hub import Hub
from lanecast_simulator.operations import Arrivals, Flights
from lanecast_simulator.timetable import Counts, Flags, Floats

_PEOPLE_PER_MINUTE: Final = {"narrow": 17, "wide": 24}
_WALK_METRES_PER_MINUTE: Final = 70
_METRES_FROM_BUS: Final = 130


def reach_desk(hub: Hub, arrivals: Arrivals, departures: Flights, parties: Parties, day: date) -> Floats:
    """When each party gets to the desk, in minutes since the epoch."""
    random = hub.random("walking", day)
    spare_minutes = departures.scheduled[parties.departure] - arrivals.chocks[parties.arrival]
    ease = 1 / (1 + np.exp(-(spare_minutes - 115) / 28))

    time = _enter_terminal(hub, arrivals, parties.arrival, parties.premium, random)
    time += _walk_minutes(hub, arrivals, parties.arrival, parties.size, parties.premium, ease, random)
    time = _ride_shuttle(hub, arrivals, departures, parties, time, random)
    return time + _linger_minutes(hub, arrivals, parties, ease, random)


def reach_border(
    hub: Hub, arrivals: Arrivals, flight: Counts, size: Counts, premium: Flags, day: date
) -> Floats:
    """When each party that ends its trip here gets to passport control, or to where that would be."""
    # The transfer passengers' stream, whose first draws give both the same doors.
    time = _enter_terminal(hub, arrivals, flight, premium, hub.random("walking", day))
    random = hub.random("walking out", day)
    time += _walk_minutes(hub, arrivals, flight, size, premium, np.full(len(flight), 0.5), random)
    return time + (random.random(len(flight)) < 0.2) * random.gamma(2, 2.5, len(flight))


def _enter_terminal(
    hub: Hub, arrivals: Arrivals, flight: Counts, premium: Flags, random: np.random.Generator
) -> Floats:
    flights, layout = len(arrivals.schedule), hub.plan.layout
    jammed = random.random(flights) < 0.04
    doors = arrivals.chocks + 1 + random.gamma(3, 0.7, flights) + jammed * random.exponential(9, flights)
    rate = np.where(arrivals.schedule.wide, _PEOPLE_PER_MINUTE["wide"], _PEOPLE_PER_MINUTE["narrow"])
    rate = (rate * random.lognormal(0, 0.15, flights))[flight]

    row = random.random(len(flight))
    ahead = np.where(premium, 0.18 * row, 0.15 + 0.85 * row) * arrivals.on_board[flight]
    on_foot = doors[flight] + ahead / rate

    # A bus leaves when it is full or the aircraft is empty.
    bus = (ahead // layout.bus_seats).astype(np.int64)
    last_aboard = np.minimum((bus + 1) * layout.bus_seats, arrivals.on_board[flight])
    rides = random.lognormal(0, 0.25, (flights, 1)) * random.lognormal(0, 0.12, (flights, 10))
    by_bus = doors[flight] + last_aboard / rate + layout.bus_ride_minutes * rides[flight, bus]
    return np.where(arrivals.remote[flight], by_bus, on_foot)


def _walk_minutes(
    hub: Hub,
    arrivals: Arrivals,
    flight: Counts,
    size: Counts,
    premium: Flags,
    ease: Floats,
    random: np.random.Generator,
) -> Floats:
    schedule, terminals = arrivals.schedule, hub.plan.layout.terminals
    usual = np.array([(one.short_haul_metres, one.long_haul_metres) for one in terminals])
    gate = usual[schedule.terminal, schedule.long_haul.astype(np.int64)] * random.uniform(
        0.6, 1.4, len(schedule)
    )
    metres = np.where(arrivals.remote, _METRES_FROM_BUS, gate) * _crowding(hub, arrivals)

    pace = _WALK_METRES_PER_MINUTE * random.lognormal(0, 0.17, len(ease))
    pace *= np.where(premium, 1.08, 1) * (1.15 - 0.25 * ease) / size**0.08
    return np.asarray(metres[flight] / pace)


def _crowding(hub: Hub, arrivals: Arrivals) -> Floats:
    """Corridors are slower when other aircraft have just emptied into them."""
    order = np.argsort(arrivals.chocks)
    landed = np.concatenate([[0], np.cumsum((arrivals.on_board * ~arrivals.cancelled)[order])])
    start, end = np.searchsorted(arrivals.chocks[order], [arrivals.chocks - 25, arrivals.chocks + 5])
    return np.asarray(0.9 + 0.3 * np.minimum((landed[end] - landed[start]) / (3000 * hub.scale), 1.5))


def _ride_shuttle(
    hub: Hub,
    arrivals: Arrivals,
    departures: Flights,
    parties: Parties,
    time: Floats,
    random: np.random.Generator,
) -> Floats:
    time = time.copy()
    lands, leaves_from = (
        arrivals.schedule.terminal[parties.arrival],
        departures.schedule.terminal[parties.departure],
    )
    for number, terminal in enumerate(hub.plan.layout.terminals):
        riders = (lands != leaves_from) & (np.maximum(lands, leaves_from) == number)
        if not terminal.shuttle_every_minutes or not riders.any():
            continue
        runs = int((time[riders].max() - time[riders].min()) / terminal.shuttle_every_minutes * 2) + 2
        leaves = time[riders].min() + np.cumsum(
            terminal.shuttle_every_minutes * random.uniform(0.6, 1.4, runs)
        )
        arrives = leaves + terminal.shuttle_ride_minutes * random.lognormal(0, 0.12, runs)
        time[riders] = arrives[np.searchsorted(leaves, time[riders])] + random.gamma(
            3, 0.6, int(riders.sum())
        )
    return time


def _linger_minutes(
    hub: Hub, arrivals: Arrivals, parties: Parties, ease: Floats, random: np.random.Generator
) -> Floats:
    """Washrooms, wrong turns and ticket desks: for those with time, most of all after a long flight."""
    layout, size = hub.plan.layout, len(ease)
    tired = np.where(arrivals.schedule.long_haul[parties.arrival], 1.3, 0.8)
    chance = layout.linger_share * (0.25 + ease) * tired * np.where(parties.premium, 0.5, 1)
    minutes = layout.linger_minutes * (0.5 + 0.6 * ease) * random.lognormal(-0.32, 0.8, size)
    return np.asarray((random.random(size) < chance) * np.minimum(minutes, 150))
