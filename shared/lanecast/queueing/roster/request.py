"""From the user's files and limits to a roster, under the names of `lanecast roster --json`."""

import math
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from lanecast.errors import UsageError
from lanecast.files.columns import TableOptions
from lanecast.numerics.ranges import require
from lanecast.queueing.roster.booths import Hour, describe_hours, roster_booths
from lanecast.queueing.roster.cbp_exports import read_cbp_exports
from lanecast.queueing.roster.curve_files import read_cost_curves
from lanecast.queueing.roster.curves import summarise
from lanecast.queueing.roster.optimiser import affordable_lane_hours

Cost = Literal["fitted", "mmc"]


class Day(NamedTuple):
    """`records` sums up the exports, and is None if the curves were given."""

    hours: list[Hour]
    records: dict[str, Any] | None
    notes: list[str]


@dataclass(frozen=True)
class Limits:
    """`budget` is money for a day. `max_booths` is as in 20, or 20,14:30 for 30 at 14:00."""

    budget: float | None
    booth_hour_cost: float
    budget_booth_hours: int | None
    min_booths: int
    max_booths: str | None

    def __post_init__(self) -> None:
        require("--booth-hour-cost", self.booth_hour_cost, above=0)
        if self.budget is not None and self.budget_booth_hours is not None:
            raise UsageError("give --budget or --budget-booth-hours, not both")

    @property
    def booth_hours(self) -> int | None:
        if self.budget is None:
            return self.budget_booth_hours
        return affordable_lane_hours(self.budget, self.booth_hour_cost)


def read_day(
    exports: Sequence[Path],
    curves: Path | None,
    options: TableOptions,
    *,
    terminal: str | None,
    all_hours: bool,
) -> Day:
    if exports and curves is None:
        read = read_cbp_exports(exports, terminal=terminal, options=options)
        hours = describe_hours(read.records, congested_only=not all_hours)
        summary = summarise(read.records, [hour.curve for hour in hours])
        return Day(hours, {"terminals": read.terminals} | asdict(summary), read.notes)
    if curves is None or exports:
        raise UsageError("give either CBP exports or --curves")
    if terminal is not None or all_hours:
        raise UsageError("--terminal and --all-hours choose among records, which --curves does not hold")
    return Day(read_cost_curves(curves, options), None, [])


def describe_roster(day: Day, limits: Limits, cost: Cost, service_per_hour: float | None) -> dict[str, Any]:
    """`service_per_hour` is measured from the records if it is not given."""
    require("--service-per-hour", service_per_hour, above=0)
    hours = day.hours if limits.max_booths is None else _limited(day.hours, limits.max_booths)
    records = day.records
    if service_per_hour is None and records is not None:
        service_per_hour = records["service_per_hour"]
    if cost == "mmc" and records is None:
        raise UsageError("--cost mmc needs arrivals, which exports give and --curves does not")
    if cost == "mmc" and not service_per_hour:
        raise UsageError("--cost mmc needs --service-per-hour, as no record has a wait over 60 minutes")
    roster = roster_booths(
        hours,
        budget_booth_hours=limits.booth_hours,
        min_booths=limits.min_booths,
        mmc_service_per_hour=service_per_hour if cost == "mmc" else None,
    )
    return {
        "cost": cost,
        "mean_cost": _bounded(roster.mean_cost),
        "booths": list(roster.lanes),
        "booth_hours": roster.lane_hours,
        "budget_booth_hours": limits.booth_hours,
        "spend": roster.lane_hours * limits.booth_hour_cost,
        "service_per_hour": service_per_hour,
        "records": records,
        "hours": [
            _hour(*row, service_per_hour or None)
            for row in zip(hours, roster.lanes, roster.costs, strict=True)
        ],
    }


def _limited(hours: list[Hour], text: str) -> list[Hour]:
    limits: dict[int | None, int] = {}
    for part in text.split(","):
        found = re.fullmatch(r"(?:([01]?\d|2[0-3]):)?(\d{1,4})", part.strip())
        if found is None or (key := int(found[1]) if found[1] else None) in limits:
            raise UsageError(
                f"--max-booths has {part!r}; give one number, or HOUR:NUMBER once for hours 0 to 23"
            )
        limits[key] = int(found[2])
    return [replace(h, max_booths=limits.get(h.hour, limits.get(None, h.max_booths))) for h in hours]


def _hour(hour: Hour, booths: int, cost: float, service_per_hour: float | None) -> dict[str, Any]:
    queue = hour.queue(booths, service_per_hour)
    return asdict(hour) | {
        "booths": booths,
        "cost": _bounded(cost),
        "utilisation": queue and queue.utilisation,
        "overloaded": queue and queue.overloaded,
    }


def _bounded(cost: float) -> float | None:
    return cost if math.isfinite(cost) else None
