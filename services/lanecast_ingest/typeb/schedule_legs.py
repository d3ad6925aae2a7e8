"""The leg lines of an ASM or SSM, with their times in UTC."""

import re
from datetime import UTC, date, datetime, time, tzinfo
from typing import NamedTuple

from lanecast_ingest.context import Tables
from lanecast_ingest.dates import DAY, nearest_day, time_of_day
from lanecast_ingest.refusals import RefusalError
from lanecast_ingest.typeb.envelope import Line

# After a slash comes the time that is published to passengers. An SSM gives days since the flight's date.
_ASM_STOP = r"([A-Z]{3}) ?([0-9]{2})?([0-9]{4})(?:/[0-9]{4})?"
_SSM_STOP = r"([A-Z]{3}) ?([0-9]{4})(?:/([M+-]?[0-9]))?(?:/[0-9]{4})?"
_ASM_LEG, _SSM_LEG = (re.compile(rf"{stop} {stop}(?: [0-9]{{1,3}}/.*)?") for stop in (_ASM_STOP, _SSM_STOP))


class WrittenStop(NamedTuple):
    airport: str
    hhmm: str
    day_of_month: int | None = None
    days_later: int | None = None


class WrittenLeg(NamedTuple):
    line: int
    stops: tuple[WrittenStop, ...]


class Stop(NamedTuple):
    airport: str
    time: datetime


def asm_leg(line: Line) -> WrittenLeg | None:
    if (leg := _ASM_LEG.fullmatch(line.text)) is None:
        return None
    ends = leg.group(1, 2, 3), leg.group(4, 5, 6)
    return WrittenLeg(
        line.number, tuple(WrittenStop(at, hhmm, int(day) if day else None) for at, day, hhmm in ends)
    )


def ssm_leg(line: Line) -> WrittenLeg | None:
    if (leg := _SSM_LEG.fullmatch(line.text)) is None:
        return None
    ends = leg.group(1, 2, 3), leg.group(4, 5, 6)
    stops = (
        WrittenStop(at, hhmm, None, int(days.replace("M", "-")) if days else None) for at, hhmm, days in ends
    )
    return WrittenLeg(line.number, tuple(stops))


def place_legs(
    legs: list[WrittenLeg], day: date, tables: Tables, *, local: bool, strict: bool = True
) -> list[tuple[Stop, Stop]]:
    """Each leg's departure and arrival. A time with no day is the first such time after the one before.

    `strict` refuses a time at a hub that a change of the clocks leaves in doubt.
    """
    stops: list[Stop] = []
    for number, leg in legs:
        for airport, hhmm, stated_day, days_later in leg:
            zone = _zone(airport, leg, tables) if local else UTC
            if stated_day is not None:
                days = [nearest_day(stated_day, day, line=number)]
            elif days_later is not None:
                days = [day + days_later * DAY]
            elif stops:
                start = stops[-1].time.astimezone(zone).date()
                days = [start, start + DAY]
            else:
                days = [day]
            walls = [datetime.combine(one, time()) + time_of_day(hhmm, line=number) for one in days]
            wall = next((w for w in walls if stops and max(_readings(w, zone)) >= stops[-1].time), walls[-1])
            first, second = _readings(wall, zone)
            if strict and first != second and tables.is_hub(airport):
                fault = "occurs twice" if first < second else "does not occur"
                cause = f"the local time at {airport} {fault}, as the clocks change; send the ASM in UTC"
                raise RefusalError("implausible_time", cause, line=number)
            stops.append(Stop(airport, min(first, second)))
    return list(zip(stops[::2], stops[1::2], strict=True))


def _readings(wall: datetime, zone: tzinfo) -> list[datetime]:
    """A wall time by the offsets before and after a change of the clocks. Mostly the two agree."""
    return [wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)]


def _zone(airport: str, leg: tuple[WrittenStop, ...], tables: Tables) -> tzinfo:
    """A hub's zone is always known. Another airport's only helps to find the day, so a near one will do."""
    return tables.zone(airport) or tables.zone(leg[0].airport) or tables.zone(leg[1].airport) or UTC
