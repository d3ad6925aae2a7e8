"""How well a message's date and time of receipt fit a flight. Times here are hours since the epoch.

A message dates a flight by its departure from the origin, and the hub knows it by its arrival. The
distance between the two airports bridges that, roughly, and the time of receipt settles the rest.
"""

import math
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Final
from zoneinfo import ZoneInfo

from lanecast.aviation.airports import place_of

_EARTH_RADIUS_KM: Final = 6371
_CRUISE_KM_PER_HOUR: Final = 830
_GROUND_HOURS: Final = 0.6
_LONGEST_FLIGHT_HOURS: Final = 19
_STOP_HOURS: Final = 8
_SHORTEST_FIRST_LEG_KM: Final = 1000
_MOST_DETOUR: Final = 1.35


def hours(moment: datetime) -> float:
    return moment.timestamp() / 3600


@lru_cache(maxsize=8192)
def distance_km(start: str | None, end: str | None) -> float | None:
    one, other = place_of(start), place_of(end)
    if one is None or other is None:
        return None
    lat1, lon1, lat2, lon2 = map(math.radians, (one.latitude, one.longitude, other.latitude, other.longitude))
    cosine = math.sin(lat1) * math.sin(lat2) + math.cos(lat1) * math.cos(lat2) * math.cos(lon2 - lon1)
    return _EARTH_RADIUS_KM * math.acos(max(-1, min(1, cosine)))


def usual_hours(start: str | None, end: str | None) -> float | None:
    """The usual time from stand to stand."""
    distance = distance_km(start, end)
    return None if distance is None else _GROUND_HOURS + distance / _CRUISE_KM_PER_HOUR


def is_on_the_way(stop: str | None, far: str | None, hub: str) -> bool:
    """Whether `stop` looks like a call between `far` and the hub, and not like a neighbour of `far`."""
    first, second, direct = distance_km(far, stop), distance_km(stop, hub), distance_km(far, hub)
    if first is None or second is None or direct is None:
        return False
    return first >= _SHORTEST_FIRST_LEG_KM and second < direct and first + second <= _MOST_DETOUR * direct


def block_hours(origin: str | None, hub: str) -> tuple[float, float]:
    """The shortest and longest scheduled time from `origin` to the hub that would be no surprise."""
    if origin == hub:
        return 0, 0
    usual = usual_hours(origin, hub)
    return (0, _LONGEST_FLIGHT_HOURS) if usual is None else (0.85 * usual, 1.15 * usual + 0.5)


def _route_hours(airports: tuple[str, ...], stops: int) -> tuple[float, float]:
    """The same over several legs, where winds and padding partly cancel."""
    legs = [usual_hours(start, end) for start, end in pairwise(airports)]
    known = sum(filter(None, legs))
    return 0.93 * known + 0.75 * stops, 1.1 * known + 3 * stops + _LONGEST_FLIGHT_HOURS * legs.count(None)


@dataclass(frozen=True, slots=True)
class Dating:
    """What a stated date says of when a flight is at the hub."""

    start: float
    end: float
    loose_start: float
    """The loose bounds also hold if the sender meant UTC for local, or the reverse."""
    loose_end: float
    shortest: float
    longest: float

    def too_soon(self, scheduled: float) -> float:
        """Hours by which a flight due at `scheduled` must have left before the date began."""
        return max(0.0, self.start + self.shortest - scheduled)

    def too_late(self, scheduled: float) -> float:
        return max(0.0, scheduled - self.end - self.longest)

    def miss(self, scheduled: float) -> float:
        return self.too_soon(scheduled) + self.too_late(scheduled)

    def allows(self, scheduled: float) -> bool:
        slack = 3 if self.longest else 0
        return self.loose_start <= scheduled < self.loose_end + self.longest + slack


def _day(day: date, zone_name: str | None) -> tuple[float, float]:
    zone = UTC if zone_name is None else ZoneInfo(zone_name)
    start = datetime.combine(day, time(), zone)
    return hours(start), hours(start + timedelta(days=1))


@lru_cache(maxsize=8192)
def dating(day: date, basis: str | None, origin: str | None, via: bool, hub: str, hub_zone: str) -> Dating:
    """`origin` is the hub itself for a departure. `via` says that the flight stops on its way."""
    place = place_of(origin)
    zone = hub_zone if origin == hub else place and place.timezone
    utc = _day(day, None)
    local = _day(day, zone) if zone else (utc[0] - 14, utc[1] + 12)
    loose = min(utc[0], local[0]), max(utc[1], local[1])
    start, end = {"utc": utc, "local": local}.get(basis or "", loose)
    shortest, longest = block_hours(origin, hub)
    return Dating(start, end, *loose, shortest, longest + (_STOP_HOURS if via else 0))


def route_dating(
    day: date, basis: str | None, airports: tuple[str, ...], stops: int, hub_zone: str
) -> Dating:
    """For a flight that is dated at the first of `airports`, and makes `stops` on its way to the last."""
    shortest, longest = _route_hours(airports, stops)
    direct = dating(day, basis, airports[0], False, airports[-1], hub_zone)
    return replace(direct, shortest=shortest, longest=longest)


def receipt_misfit(heard: float, scheduled: float, expected: float, longest: float) -> float:
    """How odd it is to hear of a flight's load at `heard`. Loads are sent between take-off and landing."""
    lead = min(scheduled, expected) - heard
    if lead >= 0:
        return 0.1 * max(0.0, lead - 4) + 1.5 * max(0.0, lead - longest - 3)
    return 0.5 * max(0.0, heard - max(scheduled, expected))


def time_misfit(reported: float, scheduled: float, expected: float) -> float:
    """How odd a reported time is for a flight. Flights run late far more often than early."""
    early = min(scheduled, expected) - reported
    return 1.5 * max(0.0, early - 1) + 0.5 * max(0.0, reported - max(scheduled, expected))
