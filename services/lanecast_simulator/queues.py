"""The queues of a simulated day, person by person. Whoever leaves one walks on to the next."""

import heapq
from bisect import bisect_left
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from math import ceil, floor
from typing import Final

import numpy as np

from lanecast.settings import CheckpointSettings
from lanecast.settings.links import Links
from lanecast_simulator.day import Day, simulate_day
from lanecast_simulator.hub import Hub, airport_of
from lanecast_simulator.local_trips import arriving, departing
from lanecast_simulator.routing import People, route
from lanecast_simulator.timetable import Counts, Flags, Floats

SHIFT_MINUTES: Final = 15
# People of the days before and after share the queues. This much of their days is played too.
_OVERLAP_MINUTES: Final = 10 * 60


@dataclass(frozen=True)
class Crowd:
    """Everyone on one day's flights. People are numbered through `groups`, transfers first."""

    day: Day
    groups: tuple[People, ...]
    time: Floats
    passes: dict[str, Flags]
    service_minutes: dict[str, Floats]


@dataclass(frozen=True)
class Queue:
    """Everyone who passes one checkpoint, in the order in which they reach it."""

    person: Counts
    """The number in the day's crowd. Outside its range for people of other days."""
    own: Flags
    """Whether they are of this day."""
    via: Counts
    """The queue that they left just before, by its position in the airport's order. -1 if none."""
    due: Floats
    """When they would have come with no queue before this one. This is demand."""
    reached: Floats
    started: Floats
    left: Floats
    lanes: dict[int, int]
    """The lanes open in each shift since the epoch."""


@lru_cache(maxsize=4)
def crowd_of(hub: Hub, on: date) -> Crowd:
    day = simulate_day(hub, on)
    locals_ = [] if hub.site is None else [departing(day), arriving(day)]
    routed = [day.passes, *(route(hub, people, day.gates, on) for people in locals_)]
    time = np.concatenate([people.time for people in (day.transfers, *locals_)])
    passes = {name: np.concatenate([one[name] for one in routed]) for name in day.passes}
    random, service = hub.random("service", on), {}
    for name, checkpoint in airport_of(hub).checkpoints.items():
        shape = checkpoint.service_variation**-2
        service[name] = random.gamma(shape, 1 / shape / checkpoint.service_per_minute, passes[name].sum())
    return Crowd(day, (day.transfers, *locals_), time, passes, service)


@lru_cache(maxsize=2)
def queues_of(hub: Hub, on: date) -> dict[str, Queue]:
    """In the airport's order. A queue forgets its past once it is empty, so neighbouring days agree."""
    airport, links = airport_of(hub), Links(airport_of(hub).checkpoints)
    crowds = [crowd_of(hub, on + timedelta(days=offset)) for offset in (-1, 0, 1)]
    time = np.concatenate([crowd.time for crowd in crowds])
    person = np.arange(len(time)) - len(crowds[0].time)
    own = (person >= 0) & (person < len(crowds[1].time))
    opens, closes = hub.time_at(on, 0) - _OVERLAP_MINUTES, hub.time_at(on, 1440) + _OVERLAP_MINUTES
    played = own | ((time >= opens) & (time < closes))

    queues: dict[str, Queue] = {}
    for name in links.order:
        passing = np.flatnonzero(np.concatenate([crowd.passes[name] for crowd in crowds]))
        service = np.concatenate([crowd.service_minutes[name] for crowd in crowds])[played[passing]]
        passing = passing[played[passing]]
        due, reached, via = time.copy(), time.copy(), np.full(len(time), -1)
        for earlier in links.before[name]:
            queue, walk = queues[earlier], links.walk_minutes[name]
            rows = queue.person - person[0]
            due[rows], reached[rows] = queue.due + walk, queue.left + walk
            via[rows] = links.order.index(earlier)
        order = np.argsort(reached[passing], kind="stable")
        rows, service = passing[order], service[order]
        started, lanes = serve(reached[rows], service, airport.checkpoints[name])
        left = np.round((started + service) * 60) / 60
        started = np.minimum(started, left)
        queues[name] = Queue(
            person[rows], own[rows], via[rows], due[rows], reached[rows], started, left, lanes
        )
    return queues


def serve(reached: Floats, service: Floats, checkpoint: CheckpointSettings) -> tuple[Floats, dict[int, int]]:
    """First come, first served, under a supervisor who senses each shift's work and opens lanes for it."""
    comes, takes = reached.tolist(), service.tolist()
    started: list[float] = []
    lanes: dict[int, int] = {}
    free: list[float] = []
    shift = floor(comes[0] / SHIFT_MINUTES) if comes else 0
    while len(started) < len(comes):
        begins, ends = shift * SHIFT_MINUTES, (shift + 1) * SHIFT_MINUTES
        work = 1.4 * (bisect_left(comes, ends) - len(started)) / checkpoint.service_per_minute
        lanes[shift] = min(ceil(work / SHIFT_MINUTES) + 1, checkpoint.max_lanes)
        # A lane that closes finishes with the person whom it has.
        free = sorted(free + [begins] * (lanes[shift] - len(free)))[: lanes[shift]]
        for next_up in range(len(started), len(comes)):
            start = max(comes[next_up], free[0])
            if start >= ends:
                break
            heapq.heapreplace(free, start + takes[next_up])
            started.append(start)
        shift += 1
    return np.array(started), lanes
