"""Many days of a queue with regular and reserve lanes, simulated side by side from event to event."""

from dataclasses import dataclass

import numpy as np

from lanecast.errors import UsageError
from lanecast.numerics.ranges import require
from lanecast.queueing.reserve.durations import Demand, Durations, steps_per_minute

NEVER = np.iinfo(np.int64).max // 2
MAX_DRAWS = 10_000_000


@dataclass(frozen=True, kw_only=True)
class Staffing:
    """A reserve is called when `call_at` or more wait, one a minute at most, and opens `call_up_minutes`
    later. It leaves when it is free and `release_at` or fewer wait."""

    lanes: int = 1
    reserves: int = 0
    call_at: int | None = None
    release_at: int = 0
    call_up_minutes: float = 2

    def __post_init__(self) -> None:
        require("lanes", self.lanes, at_least=1, at_most=1000)
        require("reserves", self.reserves, at_least=0, at_most=1000)
        require("release_at", self.release_at, at_least=0)
        require("call_at", self.call_at, above=self.release_at)
        require("call_up_minutes", self.call_up_minutes, at_least=0, at_most=1440)
        if (self.reserves == 0) != (self.call_at is None):
            raise UsageError("reserves and the queue length that calls them must be given together")


@dataclass(frozen=True)
class Days:
    """One value, or one row of waits, for each simulated day. Reserve time includes the call-up."""

    waits_minutes: np.ndarray
    mean_queue: np.ndarray
    minutes: np.ndarray
    idle_minutes: np.ndarray
    reserve_minutes: np.ndarray
    calls: np.ndarray


def simulate(demand: Demand, staffing: Staffing, *, days: int, seed: int = 0) -> Days:
    """One seed gives the same people under every staffing, so that comparisons are not blurred by luck."""
    require("days", days, at_least=2, at_most=MAX_DRAWS // demand.people)
    require("seed", seed, at_least=0)
    call_up = (staffing.call_up_minutes,) if staffing.reserves else ()
    per_minute = steps_per_minute(demand.gaps.minutes + demand.services.minutes + call_up)
    generator = np.random.default_rng(seed)

    def draw(table: Durations) -> np.ndarray:
        steps = table.in_steps(per_minute)
        return generator.choice(len(steps), size=(days, demand.people), p=steps)

    gaps = draw(demand.gaps)
    gaps[:, 0] = 0
    return play(gaps.cumsum(axis=1), draw(demand.services), staffing, per_minute=per_minute)


def play(arrivals: np.ndarray, services: np.ndarray, staffing: Staffing, *, per_minute: int = 1) -> Days:
    """Serve given people, first come first served. Both arrays are days by people, in whole steps."""
    floor = _Floor(arrivals, services, staffing, per_minute)
    while floor.advance():
        floor.admit()
        floor.serve()
        floor.call_reserve()
    waits = floor.starts - arrivals
    steps = floor.now + 1  # the step in which the last person leaves belongs to the day
    return Days(
        waits_minutes=waits / per_minute,
        mean_queue=waits.sum(axis=1) / steps,
        minutes=steps / per_minute,
        idle_minutes=(staffing.lanes * steps - floor.regular_busy) / per_minute,
        reserve_minutes=floor.reserve_time / per_minute,
        calls=floor.calls,
    )


class _Floor:
    """The state of every day, each on its own clock. Lane arrays are lanes by days, regular lanes first."""

    def __init__(
        self, arrivals: np.ndarray, services: np.ndarray, staffing: Staffing, per_minute: int
    ) -> None:
        days = len(arrivals)
        self.staffing, self.per_minute, self.services = staffing, per_minute, services
        self.arrivals = np.column_stack([arrivals, np.full(days, NEVER)])
        self.next_arrival = self.arrivals[:, 0].copy()
        self.starts = np.zeros_like(arrivals)
        self.free_at = np.zeros((staffing.lanes + staffing.reserves, days), dtype=np.int64)
        self.on_duty = np.zeros(self.free_at.shape, dtype=bool)
        self.on_duty[: staffing.lanes] = True
        self.busy = np.zeros_like(self.on_duty)
        self.leaves_waiting = np.repeat([[0], [staffing.release_at]], [staffing.lanes, staffing.reserves], 0)
        counters = np.zeros((7, days), dtype=np.int64)
        self.now, self.arrived, self.started, self.next_call = counters[:4]
        self.regular_busy, self.reserve_time, self.calls = counters[4:]

    def advance(self) -> bool:
        """Move each unfinished day to its next event. False when none is left."""
        upcoming = np.minimum(self.next_arrival, np.where(self.busy, self.free_at, NEVER).min(axis=0))
        call_time = np.maximum(self.next_call, self.now)
        upcoming = np.where(self._wants_reserve(), np.minimum(upcoming, call_time), upcoming)
        running = upcoming < NEVER
        elapsed = np.where(running, upcoming - self.now, 0)
        self.reserve_time += elapsed * self.on_duty[self.staffing.lanes :].sum(axis=0)
        self.now += elapsed
        return bool(running.any())

    def admit(self) -> None:
        days = np.flatnonzero(self.next_arrival <= self.now)
        while days.size:
            self.arrived[days] += 1
            self.next_arrival[days] = self.arrivals[days, self.arrived[days]]
            days = days[self.next_arrival[days] <= self.now[days]]

    def serve(self) -> None:
        regular = self.staffing.lanes
        self.busy &= self.free_at > self.now
        free = self.on_duty & ~self.busy
        # Free lanes take people in turn, so each sees the queue less those whom the lanes before it took.
        person = self.started + np.cumsum(free, axis=0, dtype=np.int16) - 1
        takes = free & (self.arrived - person > self.leaves_waiting)
        lanes, days = np.nonzero(takes)
        people, now = person[lanes, days], self.now[days]
        service = self.services[days, people]
        self.starts[days, people] = now
        self.free_at[lanes, days] = now + service
        self.busy |= takes
        self.on_duty[regular:] = self.busy[regular:]
        np.add.at(self.started, days, 1)
        np.add.at(self.regular_busy, days, service * (lanes < regular))

    def call_reserve(self) -> None:
        # A service of no length frees its lane within this step, so the queue has not settled yet.
        settled = ~(self.busy & (self.free_at <= self.now)).any(axis=0)
        days = np.flatnonzero(self._wants_reserve() & settled & (self.next_call <= self.now))
        lanes = self.on_duty[:, days].argmin(axis=0)
        self.on_duty[lanes, days] = self.busy[lanes, days] = True
        self.free_at[lanes, days] = self.now[days] + round(self.staffing.call_up_minutes * self.per_minute)
        self.next_call[days] = self.now[days] + self.per_minute
        self.calls[days] += 1

    def _wants_reserve(self) -> np.ndarray:
        long_queue = self.arrived - self.started >= (self.staffing.call_at or NEVER)
        return np.asarray(long_queue & ~self.on_duty.all(axis=0))
