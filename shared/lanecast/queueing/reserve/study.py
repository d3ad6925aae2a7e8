"""Judging a staffing by simulation, finding the smallest change that meets a target, and sensitivity."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from lanecast.numerics.ranges import require
from lanecast.numerics.search import first_where
from lanecast.queueing.reserve.durations import Demand
from lanecast.queueing.reserve.simulation import Staffing, simulate

MARGIN_STANDARD_ERRORS = 2
RATE_CHANGES = (-0.2, -0.05, 0.05, 0.2)


def usual_days(people: int) -> int:
    """Days that hold about 600,000 people: a longer day averages out more of its own luck."""
    return min(10_000, max(100, 600_000 // people))


@dataclass(frozen=True, kw_only=True)
class DayTarget:
    """Limits on an average day. Every part that is given must hold."""

    mean_wait_minutes: float | None = None
    mean_queue: float | None = None
    wait_minutes: float = 5
    share: float | None = None

    def __post_init__(self) -> None:
        require("the target mean wait", self.mean_wait_minutes, above=0)
        require("the target mean queue", self.mean_queue, above=0)
        require("the target wait", self.wait_minutes, at_least=0)
        require("the target share", self.share, above=0, below=1)


@dataclass(frozen=True)
class Outcome:
    """Means over the simulated days. `staff_minutes` counts regular lanes all day and reserves on duty."""

    staffing: Staffing
    mean_wait_minutes: float
    mean_wait_standard_error: float
    mean_queue: float
    share_within_target: float
    idle_minutes: float
    reserve_minutes: float
    calls: float
    staff_minutes: float
    meets_target: bool


@dataclass(frozen=True)
class Study:
    """One demand and target, and how to simulate them."""

    demand: Demand
    target: DayTarget
    days: int = 4000
    seed: int = 0

    def outcome(self, staffing: Staffing) -> Outcome:
        """A target counts as met only by a margin of two standard errors, so that luck does not pass."""
        days = simulate(self.demand, staffing, days=self.days, seed=self.seed)
        waits = days.waits_minutes.mean(axis=1)
        late = (days.waits_minutes > self.target.wait_minutes).mean(axis=1)
        return Outcome(
            staffing=staffing,
            mean_wait_minutes=float(waits.mean()),
            mean_wait_standard_error=_standard_error(waits),
            mean_queue=float(days.mean_queue.mean()),
            share_within_target=1 - float(late.mean()),
            idle_minutes=float(days.idle_minutes.mean()),
            reserve_minutes=float(days.reserve_minutes.mean()),
            calls=float(days.calls.mean()),
            staff_minutes=float((staffing.lanes * days.minutes + days.reserve_minutes).mean()),
            meets_target=_surely_within(waits, self.target.mean_wait_minutes)
            and _surely_within(days.mean_queue, self.target.mean_queue)
            and _surely_within(late, None if self.target.share is None else 1 - self.target.share),
        )

    def changes(self, present: Staffing, *, max_reserves: int = 1) -> list[Outcome]:
        """Staffings that meet the target, the fewest staff minutes first. No regular lane is taken away.

        Each count of lanes and reserves appears once, with the latest call that still meets the target.
        """
        require("max_reserves", max_reserves, at_least=0)
        outcome = cache(self.outcome)
        plain = replace(present, reserves=0, call_at=None)
        enough = first_where(lambda lanes: outcome(replace(plain, lanes=lanes)).meets_target, plain.lanes)
        found = [outcome(replace(plain, lanes=enough))]

        def latest_call(lanes: int, reserves: int) -> list[Outcome]:
            def called_at(queue: int) -> Outcome:
                return outcome(replace(plain, lanes=lanes, reserves=reserves, call_at=queue))

            # A reserve that is never called leaves too few lanes, so the search ends.
            too_late = first_where(lambda queue: not called_at(queue).meets_target, plain.release_at + 1)
            return [called_at(too_late - 1)] if too_late - 1 > plain.release_at else []

        # A reserve does no better than a lane that is always open, so together they must reach `enough`.
        for lanes in range(max(plain.lanes, enough - max_reserves), enough):
            for reserves in range(enough - lanes, max_reserves + 1):
                found += latest_call(lanes, reserves)
        return sorted(found, key=lambda change: change.staff_minutes)

    def sensitivity(self, staffing: Staffing) -> dict[str, Outcome]:
        """What the staffing gives if the inputs are wrong, by the name of each change."""
        gaps, services = self.demand.gaps, self.demand.services
        demands = {
            f"arrival rate {change:+.0%}": replace(self.demand, gaps=gaps.stretched(1 / (1 + change)))
            for change in RATE_CHANGES
        } | {
            f"service time {change:+.0%}": replace(self.demand, services=services.stretched(1 + change))
            for change in RATE_CHANGES
        }
        outcomes = {name: replace(self, demand=demand).outcome(staffing) for name, demand in demands.items()}
        if staffing.reserves and staffing.call_up_minutes:
            slower = replace(staffing, call_up_minutes=2 * staffing.call_up_minutes)
            outcomes["call-up twice as long"] = self.outcome(slower)
        return outcomes


def _standard_error(by_day: np.ndarray) -> float:
    return float(by_day.std(ddof=1)) / math.sqrt(len(by_day))


def _surely_within(by_day: np.ndarray, limit: float | None) -> bool:
    return limit is None or float(by_day.mean()) + MARGIN_STANDARD_ERRORS * _standard_error(by_day) <= limit
