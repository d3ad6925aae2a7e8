"""The days for which a schedule lists the flights, and so explains a checkpoint's counts."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Final

from lanecast.settings import AirportSettings
from lanecast_pipeline.importing.account import Account
from lanecast_pipeline.importing.flights import Flight

_DAY: Final = timedelta(days=1)
_FEW: Final = 1 / 3
_COMES_BY: Final = {"departing": "departure", "arriving": "arrival", "transfer": "arrival"}


def listed_days(
    flights: Sequence[Flight], hub: AirportSettings, first_day: date, last_day: date, account: Account
) -> dict[str, set[date]]:
    """By checkpoint. The few flights that spill over the first or last midnight of a table make no day."""
    days: dict[str, set[date]] = {}
    for direction in sorted({flight.direction for flight in flights}):
        each = Counter(
            one.scheduled.astimezone(hub.zone).date() for one in flights if one.direction == direction
        )
        days[direction] = set(each)
        for day, count in sorted(each.items()):
            quieter, busier = sorted((each[day - _DAY], each[day + _DAY]))
            if count < _FEW * busier and not quieter:
                days[direction].remove(day)
            elif count < _FEW * quieter and first_day <= day <= last_day:
                account.count(f"days with far fewer {direction}s than those around, kept as they are", day)
    listed = {}
    for name in hub.checkpoints if flights else ():
        needed = {_COMES_BY[journey] for journey in hub.journeys(name)}
        if hub.journeys(name) == ("transfer",):
            account.say(f"{name} takes only transfer passengers, of whom a schedule says little: see `takes`")
        elif absent := needed - days.keys():
            account.say(f"{name} takes people from {min(absent)}s, and the schedule has none")
        listed[name] = set.intersection(*(days[one] for one in needed & days.keys() or days))
    return listed
