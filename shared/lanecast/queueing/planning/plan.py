"""The plan: the fewest lane-hours at which the expected share of late passengers is within an allowance."""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np

from lanecast.queueing.planning.search import LaneSearch, Solution
from lanecast.queueing.planning.simulation import Lanes

# Prices lie on a ladder. Rung 0 is the work of serving all those who wait in time for each one who is late.
_RUNGS_TO_DOUBLE: Final = 2
_LOWEST_RUNG, _HIGHEST_RUNG = -16, 4
FIRST_RUNG: Final = -6
_CLOSE_ENOUGH: Final = 0.8


@dataclass(frozen=True, slots=True)
class Limits:
    fewest: Lanes
    """What the settings ask for. It gives way to `most`."""
    most: Lanes


@dataclass(frozen=True, slots=True)
class Plan:
    lanes: Lanes
    shortfall: Lanes
    rung: int


@dataclass(frozen=True, slots=True)
class Pricing:
    """`late_share` is the allowance. With none, the price stays on `rung`."""

    base_price: float
    rung: int
    late_share: float | None

    def price(self, rung: int) -> float:
        return float(self.base_price * 2 ** (rung / _RUNGS_TO_DOUBLE))


def make_plan(
    search: LaneSearch, granted: LaneSearch, pricing: Pricing, limits: Limits, guess: Lanes
) -> Plan:
    """The price is set without the upper limits, so that a peak beyond them does not inflate other hours.

    `granted` is the search as if the fixed windows had their shortfalls too, or `search` itself if they have
    none. The shortfall comes from it, so that no window asks again for lanes that an earlier one asked for.
    """
    unlimited = np.full_like(limits.most, np.iinfo(np.int32).max)
    wanted, rung = _at_allowance(granted, pricing, Limits(limits.fewest, unlimited), guess)
    shortfall = np.maximum(wanted.lanes - limits.most, 0)
    if granted is search and not shortfall.any():
        return Plan(wanted.lanes, shortfall, rung)
    within = Limits(np.minimum(limits.fewest, limits.most), limits.most)
    allowed = search.cheapest(pricing.price(rung), wanted.lanes, fewest=within.fewest, most=within.most)
    return Plan(allowed.lanes, shortfall, rung)


def _at_allowance(search: LaneSearch, pricing: Pricing, limits: Limits, guess: Lanes) -> tuple[Solution, int]:
    """The plan on the lowest rung that keeps to the allowance, or near enough to it."""

    def solve(rung: int, guess: Lanes) -> Solution:
        return search.cheapest(pricing.price(rung), guess, fewest=limits.fewest, most=limits.most)

    rung = pricing.rung
    solution = solve(rung, guess)
    if pricing.late_share is None or search.passengers == 0:
        return solution, rung
    allowance = pricing.late_share * search.passengers
    too_low, enough = _LOWEST_RUNG - 1, _HIGHEST_RUNG + 1
    kept = solution, rung
    while True:
        if solution.late <= allowance or rung == _HIGHEST_RUNG:
            kept, enough = (solution, rung), rung
            if solution.late >= _CLOSE_ENOUGH * allowance or (solution.lanes == limits.fewest).all():
                return kept
        else:
            too_low = rung
        if enough - too_low <= 1:
            return kept
        # Late passengers fall roughly in inverse proportion to their price.
        leap = round(_RUNGS_TO_DOUBLE * math.log2(max(solution.late / allowance, 0.25)))
        rung = min(max(rung + leap, too_low + 1), enough - 1)
        solution = solve(rung, solution.lanes)
