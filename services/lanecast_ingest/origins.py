"""When an arriving flight leaves its origin, whichever format tells of it."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from lanecast.aviation.clock import TAXI_OUT


def off_block_time(departure: Mapping[str, datetime]) -> datetime | None:
    """The best word among a departure's times, which are named as in a flight update."""
    for name in ("actual_chocks", "actual_runway", "estimated_chocks", "estimated_runway"):
        if name in departure:
            return departure[name] - (TAXI_OUT if name.endswith("runway") else timedelta())
    return None
