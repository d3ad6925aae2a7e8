"""The exact integer roster, by dynamic programming over the lane-hours spent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lanecast.errors import UsageError
from lanecast.numerics.ranges import ROUNDING, require


@dataclass(frozen=True)
class Roster:
    """Lanes for each hour, and each hour's cost with them."""

    lanes: tuple[int, ...]
    costs: tuple[float, ...]

    @property
    def lane_hours(self) -> int:
        return sum(self.lanes)

    @property
    def total_cost(self) -> float:
        return math.fsum(self.costs)

    @property
    def mean_cost(self) -> float:
        return self.total_cost / max(len(self.costs), 1)


def affordable_lane_hours(budget: float, cost_per_lane_hour: float) -> int:
    """The whole lane-hours that a sum of money buys."""
    require("the budget", budget, at_least=0)
    require("the cost of an hour", cost_per_lane_hour, above=0)
    return math.floor(budget / cost_per_lane_hour * (1 + ROUNDING))


def best_roster(costs: Sequence[Sequence[float]], budget_lane_hours: int | None = None) -> Roster:
    """The roster of least total cost within the budget; among equals, the one with fewest lane-hours.

    `costs[hour][lanes]` is the cost of that many lanes, counted from 0. A row ends at the hour's maximum,
    and infinity forbids a count, such as one below a minimum. Costs need not be convex.
    """
    require("the budget in lane-hours", budget_lane_hours, at_least=0)
    rows = [np.asarray(row, dtype=float) for row in costs]
    needed = sum(_fewest_allowed(hour, row) for hour, row in enumerate(rows))
    if budget_lane_hours is not None and budget_lane_hours < needed:
        raise UsageError(
            f"the budget buys {budget_lane_hours} lane-hours, but the smallest roster allowed needs {needed}"
        )
    lanes = [int(row.argmin()) for row in rows]
    if budget_lane_hours is not None and sum(lanes) > budget_lane_hours:
        # Nothing beyond an hour's own optimum can help: it costs no less and spends more.
        useful = [row[: best + 1] for row, best in zip(rows, lanes, strict=True)]
        lanes = _spread(useful, budget_lane_hours)
    return Roster(tuple(lanes), tuple(float(row[count]) for row, count in zip(rows, lanes, strict=True)))


def _fewest_allowed(hour: int, row: np.ndarray) -> int:
    if np.isnan(row).any() or np.isneginf(row).any():
        raise UsageError(f"a cost of hour {hour} is not a number")
    allowed = np.flatnonzero(np.isfinite(row))
    if allowed.size == 0:
        raise UsageError(f"no lane count is allowed in hour {hour}: its maximum is below what it needs")
    return int(allowed[0])


def _spread(rows: list[np.ndarray], budget: int) -> list[int]:
    least = np.full(budget + 1, np.inf)  # by the exact lane-hours spent so far
    least[0] = 0
    choices = []
    for row in rows:
        options = np.full((min(len(row), budget + 1), budget + 1), np.inf)
        for lanes, option in enumerate(options):
            option[lanes:] = least[: budget + 1 - lanes] + row[lanes]
        choices.append(options.argmin(axis=0))
        least = options.min(axis=0)
    spent, roster = int(least.argmin()), []
    for choice in reversed(choices):
        roster.append(int(choice[spent]))
        spent -= roster[-1]
    return roster[::-1]
