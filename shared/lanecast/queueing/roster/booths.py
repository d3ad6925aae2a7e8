"""A day's booths: what each hour is like, what its booths cost, and the best roster."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lanecast.errors import UsageError
from lanecast.numerics.ranges import require
from lanecast.queueing.mmc import Queue, steady_state
from lanecast.queueing.roster.curves import MIN_RECORDS, BoothHours, CostCurve, fit_curve
from lanecast.queueing.roster.optimiser import Roster, best_roster

Basis = Literal["congested", "all", "closed", "given"]


@dataclass(frozen=True, kw_only=True)
class Hour:
    """One hour of the day. `basis` says which records its figures come from."""

    hour: int
    basis: Basis
    max_booths: int
    curve: CostCurve | None = None
    records: int = 0
    arrivals_per_hour: float | None = None
    usual_booths: int | None = None

    def __post_init__(self) -> None:
        require(f"the most booths in hour {self.hour}", self.max_booths, at_least=0, at_most=1000)

    def queue(self, booths: int, service_per_hour: float | None) -> Queue | None:
        if self.arrivals_per_hour is None or service_per_hour is None:
            return None
        return steady_state(self.arrivals_per_hour / 60, service_per_hour / 60, booths)


def closed_hour(hour: int) -> Hour:
    return Hour(hour=hour, basis="closed", max_booths=0, arrivals_per_hour=0, usual_booths=0)


def describe_hours(records: BoothHours, *, congested_only: bool = True) -> list[Hour]:
    """The 24 hours. One with too few congested records falls back on all its staffed ones."""
    return [_describe(hour, records[records.hour == hour], congested_only) for hour in range(24)]


def _describe(hour: int, records: BoothHours, congested_only: bool) -> Hour:
    congested = congested_only and len(records.congested()) >= MIN_RECORDS
    sample = records.congested() if congested else records.staffed()
    if not len(sample):
        return closed_hour(hour)
    return Hour(
        hour=hour,
        basis="congested" if congested else "all",
        max_booths=int(sample.booths.max()),
        curve=fit_curve(sample),
        records=len(sample),
        arrivals_per_hour=float(sample.arrivals.mean()),
        usual_booths=math.ceil(np.median(sample.booths)),
    )


def fitted_costs(hour: Hour) -> list[float]:
    """The curve's cost for 0 booths up to the maximum. An hour with no curve keeps its usual booths."""
    counts = range(hour.max_booths + 1)
    if hour.basis == "closed":
        return [float(booths) for booths in counts]
    if hour.curve is not None:
        return [hour.curve.cost(booths) for booths in counts]
    kept = min(hour.usual_booths or 0, hour.max_booths)
    return [float(booths) if booths >= kept else math.inf for booths in counts]


def mmc_costs(hour: Hour, service_per_hour: float) -> list[float]:
    """Minutes in the M/M/c system plus booths, for 0 booths up to the maximum. Overload is infinite."""
    require("service_per_hour", service_per_hour, above=0)
    if hour.arrivals_per_hour is None:
        raise UsageError("the M/M/c cost needs arrivals, which cost curves do not give")
    if hour.arrivals_per_hour == 0:
        return [float(booths) for booths in range(hour.max_booths + 1)]
    rates = (hour.arrivals_per_hour / 60, service_per_hour / 60)
    return [
        (steady_state(*rates, booths).mean_minutes_in_system or math.inf) + booths
        for booths in range(hour.max_booths + 1)
    ]


def roster_booths(
    hours: Sequence[Hour],
    *,
    budget_booth_hours: int | None = None,
    min_booths: int = 0,
    mmc_service_per_hour: float | None = None,
) -> Roster:
    """The exact optimum on the fitted curves or, given a service rate, on the true M/M/c cost.

    `min_booths` applies to the hours in which passengers come. Under M/M/c, an hour that even its maximum
    cannot clear gets that maximum, and its cost is infinite.
    """
    require("min_booths", min_booths, at_least=0)
    service = mmc_service_per_hour
    costs = [fitted_costs(hour) if service is None else mmc_costs(hour, service) for hour in hours]
    table = []
    for hour, row in zip(hours, costs, strict=True):
        if service is not None and row[-1] == math.inf:
            row = [*row[:-1], 0]
        fewest = 0 if hour.basis == "closed" else min_booths
        table.append([math.inf if booths < fewest else cost for booths, cost in enumerate(row)])
    booths = best_roster(table, budget_booth_hours).lanes
    return Roster(booths, tuple(row[count] for row, count in zip(costs, booths, strict=True)))
