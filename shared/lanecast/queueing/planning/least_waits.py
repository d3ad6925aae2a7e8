"""The waits that no staffing can prevent: those with every lane open that the limits and the staff allow.

People flow like a fluid here. So there is a wait only while more come than the lanes can serve, and until
that backlog has cleared.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Final

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from lanecast.aviation.clock import STEP_MINUTES, floor_time, to_minutes
from lanecast.layout.layout import Stop
from lanecast.queueing.planning.checkpoint import Calibrations, Checkpoint
from lanecast.queueing.planning.curves import Curves, read_at, read_each
from lanecast.queueing.planning.metering import Held, Metering, Passage, meter, reaching
from lanecast.queueing.planning.staff import lanes_for
from lanecast.settings import AirportSettings
from lanecast.settings.links import Links

LONGEST_WAIT_MINUTES: Final = 1440


@dataclass(frozen=True, slots=True)
class Demand:
    """People still to come in each 5-minute step, from the one that holds now: means, or steps by paths."""

    people: NDArray[np.number]
    via: Mapping[str, NDArray[np.number]] = field(default_factory=dict)
    """Those of them who first pass another checkpoint."""


class Backlog(BaseModel):
    """What one checkpoint carries from tick to tick."""

    waiting: float = 0
    held: dict[str, Held] = Field(default_factory=dict, description="By the earlier queue that holds them.")


@dataclass(frozen=True, slots=True)
class LeastWaits:
    minutes: NDArray[np.float64]
    """Epoch minutes: now, and then the end of each step."""
    waits: dict[str, NDArray[np.float64]]
    """Times by paths: the minutes that someone who joins then must wait. Only where someone must."""
    backlogs: dict[str, Backlog]
    """At the next tick. Only where there is one."""

    def along(self, route: Iterable[Stop], start_minutes: NDArray[np.float64], *, path: int = 0) -> Curves:
        """All the waits of people who would be at the first checkpoint of `route` at these epoch minutes."""
        waited = np.zeros(np.shape(start_minutes))
        for stop in route:
            if stop.checkpoint in self.waits:
                joins = start_minutes + stop.offset_minutes + waited
                waited += np.interp(joins, self.minutes, self.waits[stop.checkpoint][:, path])
        return waited


class Bottlenecks:
    """An airport's checkpoints at their fullest. It keeps no state but a cache of the limits."""

    def __init__(self, airport: AirportSettings, calibrations: Calibrations | None = None) -> None:
        self._airport, self._links = airport, Links(airport.checkpoints)
        self._checkpoints = {name: Checkpoint.of(airport, name, calibrations) for name in airport.checkpoints}
        self._limits: _Limits | None = None

    def can_serve(self, people: Mapping[str, NDArray[np.number]], now: datetime) -> bool:
        """Whether no queue can form with this many in each whole step. It is False if staff are shared."""
        limits = self._limits_from(now, len(next(iter(people.values()))))
        return limits.staff is None and all(
            (people[name] <= lanes * limits.service_per_minute[name] * STEP_MINUTES).all()
            for name, lanes in limits.most.items()
        )

    def least_waits(
        self, demand: Mapping[str, Demand], backlogs: Mapping[str, Backlog], now: datetime
    ) -> LeastWaits:
        """`demand` has every checkpoint, all in one shape. `backlogs` are those of the last tick's result."""
        limits = self._limits_from(now, len(next(iter(demand.values())).people))
        minutes = to_minutes(limits.span[0]) + STEP_MINUTES * np.arange(limits.span[1] + 1.0)
        minutes[0] = to_minutes(now)
        each_lane = {name: rate * np.diff(minutes) for name, rate in limits.service_per_minute.items()}
        lanes = limits.most
        if limits.staff is not None:
            unstaffed = self._queues(demand, backlogs, minutes, {n: lanes[n] * each_lane[n] for n in lanes})
            lanes = self._staffed(limits, limits.staff, unstaffed, each_lane)
        capacity = {name: lanes[name] * each_lane[name] for name in lanes}
        queues = self._queues(demand, backlogs, minutes, capacity)
        next_tick = minutes[0] + self._airport.tick_seconds / 60
        carried = {name: queue.carried_to(next_tick) for name, queue in queues.items() if queue.is_felt}
        return LeastWaits(
            minutes,
            {name: queues[name].waits(capacity[name]) for name in carried if queues[name].waiting.any()},
            {name: backlog for name, backlog in carried.items() if backlog.waiting or backlog.held},
        )

    def _limits_from(self, now: datetime, steps: int) -> "_Limits":
        span = floor_time(now, 60 * STEP_MINUTES), steps
        if self._limits is None or self._limits.span != span:
            self._limits = _Limits(self._airport, self._checkpoints, *span)
        return self._limits

    def _queues(
        self,
        demand: Mapping[str, Demand],
        backlogs: Mapping[str, Backlog],
        minutes: NDArray[np.float64],
        capacity: Mapping[str, NDArray[np.float64]],
    ) -> dict[str, "_Queue"]:
        queues: dict[str, _Queue] = {}
        for name in self._links.order:
            backlog, wanted = backlogs.get(name, _NO_BACKLOG), _cumulative(demand[name].people)
            meterings = {}
            for earlier in self._links.before[name]:
                if queues[earlier].is_felt or earlier in backlog.held:
                    via = demand[name].via.get(earlier)
                    meterings[earlier] = meter(
                        queues[earlier].passage(),
                        np.zeros_like(wanted) if via is None else _cumulative(via),
                        backlog.held.get(earlier, Held()),
                        walk_minutes=self._links.walk_minutes[name],
                    )
            held = [metering.at(minutes) for metering in meterings.values()]
            came = reaching(wanted, np.sum(held, axis=0)) if held else wanted
            waiting = _waiting(came, capacity[name], backlog.waiting)
            queues[name] = _Queue(minutes, wanted, came, waiting, meterings, bool(held or waiting.any()))
        return queues

    def _staffed(
        self,
        limits: "_Limits",
        staff: NDArray[np.float64],
        queues: Mapping[str, "_Queue"],
        each_lane: Mapping[str, NDArray[np.float64]],
    ) -> dict[str, NDArray[np.float64]]:
        """As in the plan, staff go to every minimum first, then to the checkpoints in the order listed."""
        lanes, spare = {}, staff - sum(limits.fewest_people.values())
        for name, checkpoint in self._checkpoints.items():
            queue, own = queues[name], limits.fewest_people[name]
            lanes[name] = np.minimum(
                lanes_for(np.minimum(own + np.maximum(spare, 0), staff), checkpoint), limits.most[name]
            )
            waiting = _waiting(queue.came, lanes[name] * each_lane[name], float(queue.waiting[0, 0]))
            used = np.ceil(np.diff((queue.came - waiting).mean(axis=1)) / each_lane[name] - 1e-6)
            people = np.maximum(used * checkpoint.people_per_lane, own)
            spare, staff = spare - (people - own), staff - people
        return lanes


_NO_BACKLOG: Final = Backlog()


class _Limits:
    """By checkpoint and step."""

    def __init__(
        self, airport: AirportSettings, checkpoints: Mapping[str, Checkpoint], start: datetime, steps: int
    ) -> None:
        self.span = start, steps
        times = [start + timedelta(minutes=STEP_MINUTES * step) for step in range(steps)]
        hours = np.array([time.astimezone(airport.zone).hour for time in times])
        self.most, self.fewest_people, self.service_per_minute = {}, {}, {}
        for name, checkpoint in checkpoints.items():
            fewest, self.most[name] = np.array(checkpoint.limits_by_hour, dtype=np.float64)[hours].T
            self.fewest_people[name] = fewest * checkpoint.people_per_lane
            self.service_per_minute[name] = np.array([checkpoint.service_per_minute(time) for time in times])
        on_duty = [airport.staff.on_duty(hour) for hour in hours.tolist()]
        is_limited = any(people is not None for people in on_duty)
        self.staff = np.array([1e12 if n is None else n for n in on_duty], np.float64) if is_limited else None


@dataclass(frozen=True, slots=True)
class _Queue:
    minutes: NDArray[np.float64]
    demand: Curves
    came: Curves
    waiting: Curves
    meterings: dict[str, Metering]
    is_felt: bool
    """Whether anyone waits here or is held before."""

    def passage(self) -> Passage:
        held = sum(metering.at(self.minutes) for metering in self.meterings.values())
        return Passage(self.minutes, self.demand, self.waiting + held)

    def carried_to(self, minute: float) -> Backlog:
        held = {name: metering.ahead().at(minute) for name, metering in self.meterings.items()}
        return Backlog(
            waiting=round(float(read_at(minute, self.minutes, self.waiting).mean()), 6),
            held={name: each for name, each in held.items() if each.walking or each.share},
        )

    def waits(self, capacity: NDArray[np.float64]) -> NDArray[np.float64]:
        """The last step's lanes are taken to stay open."""
        beyond = LONGEST_WAIT_MINUTES * capacity[-1] / (self.minutes[-1] - self.minutes[-2])
        services = np.cumsum([0, *capacity, beyond])[:, None].repeat(self.waiting.shape[1], axis=1)
        times = np.append(self.minutes, self.minutes[-1] + LONGEST_WAIT_MINUTES)[:, None]
        # Short of a whole turn, so that the last to be served before the lanes close is not kept overnight.
        turns = np.clip(services[:-1] + self.waiting - 1e-6, 0, services[-1])
        waits = read_each(turns, services, np.broadcast_to(times, services.shape)) - times[:-1]
        return np.where(self.waiting > 0, waits.clip(0, LONGEST_WAIT_MINUTES), 0)


def _cumulative(people: NDArray[np.number]) -> NDArray[np.float64]:
    by_path = people.reshape(len(people), -1)
    curves = np.zeros((len(by_path) + 1, by_path.shape[1]))
    np.cumsum(by_path, axis=0, out=curves[1:])
    return curves


def _waiting(came: Curves, capacity: NDArray[np.float64], backlog: float) -> Curves:
    """Lindley's recursion."""
    net = came.copy()
    net[1:] -= capacity.cumsum()[:, None]
    waiting = net - np.minimum(np.minimum.accumulate(net, axis=0), -backlog)
    return np.asarray(waiting * (waiting > 1e-6))
