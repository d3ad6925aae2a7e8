"""The flights that a hub schedules every day, with the habits of each."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast_simulator.designs import Traffic
from lanecast_simulator.hub import Hub
from lanecast_simulator.network import Network, Route, network_of

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Flags = NDArray[np.bool_]

_HOME_AIRLINE: Final = "ZZ"
_VISITING_AIRLINES: Final = ("Z9", "9Z", "YY")
_CODESHARE_AIRLINE: Final = "XX"
_NARROW_SEATS: Final = (132, 143, 162, 168, 180, 205)
_WIDE_SEATS: Final = (189, 214, 224, 275, 297, 345, 469)
_WIDE_SEAT_SHARES: Final = (0.1, 0.17, 0.2, 0.2, 0.15, 0.14, 0.04)


@dataclass(frozen=True)
class Schedule:
    """One direction's flights, in order of time."""

    flight: tuple[str, ...]
    codeshare: tuple[str | None, ...]
    airport: tuple[str, ...]
    local_minute: Floats
    block_minutes: Floats
    long_haul: Flags
    domestic: Flags
    wide: Flags
    capacity: Counts
    terminal: Counts
    """Position in the layout's terminals."""
    appeal: Floats
    """How strongly the flight draws transfer passengers, against the others."""
    usual_load: Floats
    usual_delay_minutes: Floats

    def __len__(self) -> int:
        return len(self.flight)


@dataclass(frozen=True)
class Timetable:
    arrivals: Schedule
    departures: Schedule


@lru_cache(maxsize=128)
def timetable_of(hub: Hub) -> Timetable:
    random, traffic, network = hub.random("timetable"), hub.plan.traffic, network_of(hub)

    minute, long_share = _bank_times(random, traffic, max(2, round(traffic.arrivals * hub.scale)))
    long_haul = _evenly(random, long_share)
    arrivals = _schedule(hub, random, network, "arrival", minute, long_haul, _terminals(hub, random, minute))

    minute, _ = _bank_times(random, traffic, max(2, round(traffic.departures * hub.scale)))
    minute += traffic.minimum_connection_minutes + random.gamma(3, 27, len(minute))
    minute = np.sort(
        np.minimum(minute, traffic.last_departure_hour * 60 - random.uniform(0, 45, len(minute)))
    )
    # The last arrival must have somewhere to go.
    minute[-1] = max(minute[-1], arrivals.local_minute[-1] + traffic.minimum_connection_minutes + 30)
    long_haul = _evenly(random, np.full(len(minute), 0.36))
    terminal = np.zeros(len(minute), np.int64) if hub.site is None else _terminals(hub, random, minute)
    return Timetable(arrivals, _schedule(hub, random, network, "departure", minute, long_haul, terminal))


def _terminals(hub: Hub, random: np.random.Generator, minute: Floats) -> Counts:
    shares = [one.share for one in hub.plan.layout.terminals]
    return random.choice(len(shares), len(minute), p=shares)


def _bank_times(random: np.random.Generator, traffic: Traffic, flights: int) -> tuple[Floats, Floats]:
    """Sorted local minutes, and the long-haul share of each one's bank."""
    edges = np.cumsum([bank.weight for bank in traffic.banks])
    banks = [
        traffic.banks[i] for i in np.searchsorted(edges, (np.arange(flights) + 0.5) / flights * edges[-1])
    ]
    hours = random.normal([bank.hour for bank in banks], [bank.spread_hours for bank in banks])
    order = np.argsort(hours)
    long_share = np.array([bank.long_haul_share for bank in banks])
    return np.clip(hours[order], *traffic.arrival_hours) * 60, long_share[order]


def _evenly(random: np.random.Generator, chances: Floats) -> Flags:
    """Systematic sampling, so that a small hub has the mix of a large one."""
    return np.diff(np.floor(np.cumsum(chances) + random.random()), prepend=0) > 0


def _schedule(
    hub: Hub,
    random: np.random.Generator,
    network: Network,
    direction: str,
    minute: Floats,
    long_haul: Flags,
    terminal: Counts,
) -> Schedule:
    size = len(minute)
    domestic_share = hub.plan.traffic.domestic_shares[direction == "departure"]
    domestic = _evenly(random, np.where(long_haul, 0, domestic_share)) & bool(network.domestic)
    routes = [_route(random, network, far, home) for far, home in zip(long_haul, domestic, strict=True)]
    wide = long_haul | (random.random(size) < 0.04)
    capacity = np.where(
        wide, random.choice(_WIDE_SEATS, size, p=_WIDE_SEAT_SHARES), random.choice(_NARROW_SEATS, size)
    )
    home_airline = (terminal == 0) | (random.random(size) < 0.2)
    airlines = np.where(home_airline, _HOME_AIRLINE, random.choice(_VISITING_AIRLINES, size))
    numbers = 2 * random.permutation(max(size, 450))[:size] + (1 if direction == "arrival" else 2)
    shared = random.random(size) < 0.3
    appeal = capacity * np.where(long_haul, 1.35, 1) * np.where(terminal == 0, 1.4, 1)
    return Schedule(
        flight=tuple(f"{airline}{number}" for airline, number in zip(airlines, numbers, strict=True)),
        codeshare=tuple(
            f"{_CODESHARE_AIRLINE}{number}" if has else None
            for number, has in zip(numbers, shared, strict=True)
        ),
        airport=tuple(route.airport for route in routes),
        local_minute=np.round(minute / 5) * 5,
        block_minutes=np.round(np.array([route.block_minutes for route in routes]) / 5) * 5,
        long_haul=long_haul,
        domestic=domestic,
        wide=wide,
        capacity=capacity,
        terminal=terminal,
        appeal=appeal * random.gamma(6, 1 / 6, size),
        usual_load=random.normal(1.6, 0.5, size),
        usual_delay_minutes=random.normal(0, np.where(long_haul, 6, 3)),
    )


def _route(random: np.random.Generator, network: Network, long_haul: bool, domestic: bool) -> Route:
    if long_haul:
        return network.long_haul[random.choice(len(network.long_haul), p=network.long_haul_shares)]
    routes = network.domestic if domestic else network.short_haul
    return routes[random.integers(len(routes))]
