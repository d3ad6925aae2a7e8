"""The leg lines of an ASM, with their times in UTC."""

import re
from datetime import UTC, date, datetime, time, tzinfo
from typing import NamedTuple

from lanecast_ingest.context import Tables
from lanecast_ingest.dates import DAY, nearest_day, time_of_day
from lanecast_ingest.refusals import RefusalError

_STOP = r"([A-Z]{3}) ?([0-9]{2})?([0-9]{4})(?:/[0-9]{4})?"
LEG = re.compile(rf"{_STOP} {_STOP}(?: [0-9]{{1,3}}/.*)?")


class Stop(NamedTuple):
    airport: str
    time: datetime


def place_legs(
    legs: list[tuple[int, re.Match[str]]], day: date, tables: Tables, *, local: bool
) -> list[tuple[Stop, Stop]]:
    """Each leg's departure and arrival. A time with no day is the first such time after the one before."""
    stops: list[Stop] = []
    for number, leg in legs:
        for airport, stated_day, hhmm in (leg.group(1, 2, 3), leg.group(4, 5, 6)):
            zone = _zone(airport, leg, tables) if local else UTC
            if stated_day is not None:
                days = [nearest_day(int(stated_day), day, line=number)]
            elif stops:
                start = stops[-1].time.astimezone(zone).date()
                days = [start, start + DAY]
            else:
                days = [day]
            walls = [datetime.combine(one, time()) + time_of_day(hhmm, line=number) for one in days]
            wall = next((w for w in walls if stops and max(_readings(w, zone)) >= stops[-1].time), walls[-1])
            first, second = _readings(wall, zone)
            if first != second and tables.is_hub(airport):
                fault = "occurs twice" if first < second else "does not occur"
                cause = f"the local time at {airport} {fault}, as the clocks change; send the ASM in UTC"
                raise RefusalError("implausible_time", cause, line=number)
            stops.append(Stop(airport, min(first, second)))
    return list(zip(stops[::2], stops[1::2], strict=True))


def _readings(wall: datetime, zone: tzinfo) -> list[datetime]:
    """A wall time by the offsets before and after a change of the clocks. Mostly the two agree."""
    return [wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)]


def _zone(airport: str, leg: re.Match[str], tables: Tables) -> tzinfo:
    """A hub's zone is always known. Another airport's only helps to find the day, so a near one will do."""
    return tables.zone(airport) or tables.zone(leg[1]) or tables.zone(leg[4]) or UTC
