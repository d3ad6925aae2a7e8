"""The plan: the cheapest lanes within the limits, and what the limits deny."""

from dataclasses import dataclass

import numpy as np

from lanecast.queueing.planning.search import LaneSearch
from lanecast.queueing.planning.simulation import Lanes


@dataclass(frozen=True, slots=True)
class Limits:
    fewest: Lanes
    """What the settings ask for. It gives way to `most`."""
    most: Lanes


@dataclass(frozen=True, slots=True)
class Plan:
    lanes: Lanes
    shortfall: Lanes
    wanted: Lanes
    """The plan if there were no upper limits."""


def make_plan(search: LaneSearch, granted: LaneSearch, price: float, limits: Limits, guess: Lanes) -> Plan:
    """`price` is that of a late passenger, in lane-minutes.

    `granted` is the search as if the fixed windows had their shortfalls too, or `search` itself if they have
    none. The shortfall comes from it, so that no window asks again for lanes that an earlier one asked for.
    """
    unlimited = np.full_like(limits.most, np.iinfo(np.int32).max)
    wanted = granted.cheapest(price, guess, fewest=limits.fewest, most=unlimited).lanes
    shortfall = np.maximum(wanted - limits.most, 0)
    if granted is search and not shortfall.any():
        return Plan(wanted, shortfall, wanted)
    allowed = search.cheapest(price, wanted, fewest=np.minimum(limits.fewest, limits.most), most=limits.most)
    return Plan(allowed.lanes, shortfall, wanted)
