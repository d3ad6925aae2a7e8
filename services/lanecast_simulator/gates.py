"""The gate of each departure on one day, and when that and any long delay are made known."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Final

import numpy as np

from lanecast.aviation.zones import built_in_zone
from lanecast_simulator.hub import Hub
from lanecast_simulator.operations import Flights
from lanecast_simulator.sites import Site
from lanecast_simulator.timetable import Floats, timetable_of

_GATES_ON_A_PIER: Final = 24
_USUAL_PIER_SHARE: Final = 0.85
_CHANGED_SHARE: Final = 0.07
_LONG_DELAY_MINUTES: Final = 75


@dataclass(frozen=True)
class Gates:
    first: tuple[str, ...]
    announced: Floats
    last: tuple[str, ...]
    changed: Floats
    """When `last` takes the place of `first`. Infinite if it never does."""
    early_delay_minutes: Floats
    """A delay that is announced before people leave home. Zero for most."""


def assign_gates(hub: Hub, site: Site, departures: Flights, day: date) -> Gates:
    random, size = hub.random("gates", day), len(departures.schedule)
    first, other = [], []
    for piers in _piers(hub, site):
        pier = piers[0] if random.random() < _USUAL_PIER_SHARE else random.choice(piers)
        first.append(f"{pier}{random.integers(_GATES_ON_A_PIER) + 1}")
        other.append(f"{random.choice(piers)}{random.integers(_GATES_ON_A_PIER) + 1}")
    moved = random.random(size) < _CHANGED_SHARE
    delay = departures.chocks - departures.scheduled
    return Gates(
        first=tuple(first),
        announced=departures.scheduled - random.uniform(150, 270, size),
        last=tuple(np.where(moved, other, first).tolist()),
        changed=np.where(moved, departures.scheduled - random.uniform(50, 140, size), np.inf),
        early_delay_minutes=np.round(0.6 * delay)
        * (delay > _LONG_DELAY_MINUTES)
        * (random.random(size) < 0.5),
    )


@lru_cache(maxsize=32)
def _piers(hub: Hub, site: Site) -> list[list[str]]:
    """The piers that each departure can use, with its usual one first."""
    random, schedule = hub.random("piers"), timetable_of(hub).departures
    return [
        random.permutation(
            [
                pier.letter
                for pier in site.piers
                if pier.terminal == terminal
                and (pier.serves is None or airport in built_in_zone(pier.serves, hub.place.country))
            ]
        ).tolist()
        for airport, terminal in zip(schedule.airport, schedule.terminal, strict=True)
    ]
