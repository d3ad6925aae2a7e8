"""What happens to the flights on one day. Times are whole minutes since the epoch."""

from dataclasses import dataclass
from datetime import date
from math import cos, pi
from typing import Final

import numpy as np

from lanecast_simulator.hub import Hub
from lanecast_simulator.timetable import Counts, Flags, Floats, Schedule

TAXI_IN_MINUTES: Final = 6
_DEMAND_BY_WEEKDAY: Final = (1.03, 0.93, 0.94, 0.99, 1.05, 1.0, 1.06)


@dataclass(frozen=True)
class Flights:
    schedule: Schedule
    scheduled: Floats
    chocks: Floats
    cancelled: Flags
    remote: Flags
    on_board: Counts


@dataclass(frozen=True)
class Arrivals(Flights):
    off_block: Floats
    """At the origin."""
    airborne: Floats
    touchdown: Floats
    late_en_route_minutes: Floats
    """Lost or gained in the cruise. It comes to light bit by bit."""
    late_on_approach_minutes: Floats
    """Holding and taxiing, beyond the usual. Nobody knows it until the last half hour."""


def demand_on(hub: Hub, day: date) -> float:
    """The day's passengers against an average day's."""
    season = 1 + 0.08 * cos(2 * pi * (day.timetuple().tm_yday - 205) / 365)
    return season * _DEMAND_BY_WEEKDAY[day.weekday()] * float(hub.random("demand", day).lognormal(0, 0.03))


def operate_arrivals(hub: Hub, schedule: Schedule, day: date) -> Arrivals:
    random, size, punctuality = hub.random("arrivals", day), len(schedule), hub.plan.punctuality
    scheduled, cancelled, remote, on_board = _day_of(hub, schedule, day, random)
    ground_delay = _ground_delay(hub, day, random, size)
    tailwind = random.normal(0, 5) * schedule.long_haul
    planned = schedule.usual_delay_minutes - tailwind - np.where(schedule.long_haul, 9, 4)
    en_route = random.normal(0, punctuality.en_route_sd_minutes * np.sqrt(schedule.block_minutes / 240))
    holding = random.gamma(1.5, punctuality.holding_minutes * _weather(hub, day) / 1.5, size)
    taxi = np.round(2 + random.gamma(3, (TAXI_IN_MINUTES - 2) / 3, size))
    approach = holding - punctuality.holding_minutes + taxi - TAXI_IN_MINUTES

    off_block = scheduled - schedule.block_minutes + ground_delay
    airborne = off_block + np.round(random.uniform(8, 18, size))
    chocks = np.maximum(
        np.round(scheduled + ground_delay + planned + en_route + approach), airborne + taxi + 20
    )
    return Arrivals(
        schedule=schedule,
        scheduled=scheduled,
        chocks=chocks,
        cancelled=cancelled,
        remote=remote,
        on_board=on_board,
        off_block=off_block,
        airborne=airborne,
        touchdown=chocks - taxi,
        late_en_route_minutes=en_route,
        late_on_approach_minutes=approach,
    )


def operate_departures(hub: Hub, schedule: Schedule, day: date) -> Flights:
    random = hub.random("departures", day)
    scheduled, cancelled, remote, on_board = _day_of(hub, schedule, day, random)
    chocks = scheduled + _ground_delay(hub, day, random, len(schedule))
    return Flights(schedule, scheduled, chocks, cancelled, remote, on_board)


def _day_of(
    hub: Hub, schedule: Schedule, day: date, random: np.random.Generator
) -> tuple[Floats, Flags, Flags, Counts]:
    size = len(schedule)
    scheduled = np.array([hub.time_at(day, minute) for minute in schedule.local_minute.tolist()])
    cancelled = random.random(size) < hub.plan.punctuality.cancelled_share * _weather(hub, day)
    remote = random.random(size) < hub.plan.layout.remote_share
    odds = schedule.usual_load + 4 * (demand_on(hub, day) - 1) + random.normal(0, 1.0, size)
    on_board = np.ceil(schedule.capacity * np.maximum(1 / (1 + np.exp(-odds)), 0.2)).astype(np.int64)
    return scheduled, cancelled, remote, on_board


def _weather(hub: Hub, day: date) -> float:
    """How disrupted the day is. It is 1 on average, and every flight shares it."""
    return float(hub.random("weather", day).lognormal(-0.06, 0.35))


def _ground_delay(hub: Hub, day: date, random: np.random.Generator, size: int) -> Floats:
    punctuality = hub.plan.punctuality
    delayed = random.random(size) < punctuality.delayed_share * _weather(hub, day)
    delay = np.minimum(punctuality.delay_minutes * random.lognormal(-0.32, 0.8, size), 300)
    return np.round(random.gamma(2, 3, size) - 4 + delayed * delay)
