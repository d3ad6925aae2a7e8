"""Lanes for each hour of an outlook, and a roster that keeps each day within a budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Final

from lanecast.errors import UsageError
from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.outlook.forecast import Hour, Outlook
from lanecast.queueing.mmc import steady_state
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.roster.optimiser import best_roster

# The share of outcomes that lie nearest to each of the five usual quantiles.
_CHANCES: Final = (0.15, 0.225, 0.25, 0.225, 0.15)
# An hour is too short for a busier queue to reach its steady state.
_STEADY_UTILISATION: Final = 0.95
# One more arrival a minute than is served makes a backlog of 60: half an hour each, and an hour to clear it.
_BACKLOG_MINUTES: Final = 60 * (30 + 60)


@dataclass(frozen=True, slots=True)
class Lanes:
    """`lanes` is for the checkpoint's own quantile, and `feasible` says whether it meets the target."""

    lanes: int
    by_quantile: dict[str, int]
    feasible: bool


def size_hours(outlook: Outlook, hours: Sequence[Hour], checkpoint: Checkpoint) -> list[Lanes]:
    """The outlook must hold the level of the checkpoint's `quantile`."""
    sized = []
    for hour in hours:
        levels = (checkpoint.settings.quantile, *QUANTILE_LEVELS)
        chosen, *others = checkpoint.size_each(_rates(outlook, hour, levels), hour.start)
        by_quantile = {key: one.lanes for key, one in zip(QUANTILE_KEYS, others, strict=True)}
        sized.append(Lanes(chosen.lanes, by_quantile, chosen.feasible))
    return sized


def roster_hours(
    outlook: Outlook,
    hours: Sequence[Hour],
    sized: Sequence[Lanes],
    checkpoint: Checkpoint,
    daily_lane_hours: int,
) -> list[int]:
    """A day that can afford its `sized` lanes gets them. Another is cut where that adds the least waiting."""
    roster: list[int] = []
    for day, group in groupby(zip(hours, sized, strict=True), key=lambda pair: pair[0].day):
        wanted = {hour: one.lanes for hour, one in group}
        if sum(wanted.values()) <= daily_lane_hours:
            roster += wanted.values()
            continue
        costs = [_costs(outlook, hour, most, checkpoint) for hour, most in wanted.items()]
        try:
            roster += best_roster(costs, daily_lane_hours).lanes
        except UsageError as error:
            raise UsageError(f"On {day}, {error}.") from error
    return roster


def waiting_minutes(arrivals_per_minute: float, service_per_minute: float, lanes: int) -> float:
    """All the waiting of one hour's passengers. It stays finite under overload, so every lane counts."""
    steady = min(arrivals_per_minute, _STEADY_UTILISATION * service_per_minute * lanes)
    queue = steady_state(steady, service_per_minute, lanes).mean_queue or 0
    return 60 * queue + _BACKLOG_MINUTES * (arrivals_per_minute - steady)


def _costs(outlook: Outlook, hour: Hour, most: int, checkpoint: Checkpoint) -> list[float]:
    fewest, service = checkpoint.lane_limits(hour.start)[0], checkpoint.service_per_minute(hour.start)
    outcomes = list(zip(_CHANCES, _rates(outlook, hour, QUANTILE_LEVELS), strict=True))
    return [math.inf] * fewest + [
        sum(chance * waiting_minutes(rate, service, lanes) for chance, rate in outcomes)
        for lanes in range(fewest, most + 1)
    ]


def _rates(outlook: Outlook, hour: Hour, levels: Sequence[float]) -> list[float]:
    return [float(outlook.quantiles[level][hour.place]) / 60 for level in levels]
