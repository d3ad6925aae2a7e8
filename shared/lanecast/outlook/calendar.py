"""Public holidays, as distances that a tree can split on."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from importlib.resources import files
from typing import Final

import holidays
import numpy as np
from dateutil.easter import easter

from lanecast.errors import UsageError
from lanecast.outlook.counts import Days, Floats

_REACH_DAYS: Final = 10
_MOVED: Final = re.compile(r"\s*\((?:observed|estimated|observed, estimated)\)")


@dataclass(frozen=True)
class Calendar:
    """`country` is an ISO 3166 code, perhaps with a region, as in ES-CT. None knows no holiday."""

    country: str | None = None

    def __post_init__(self) -> None:
        if self.country is not None:
            _holidays(self.country, 2020, 2020)

    def days_off(self, days: Days) -> Floats:
        """1 on a public holiday, or on the day that is given for one."""
        return np.isin(days, [day for dates in self._around(days).values() for day in dates]).astype(float)

    def days_to_nearest(self, days: Days) -> Floats:
        """Days since the nearest holiday, negative before it, and out of reach if none is near."""
        return _since(days, sorted(day for dates in self._around(days).values() for day in dates))

    def days_to_each(self, days: Days) -> dict[str, Floats]:
        """The same for each holiday by name, so that a moving one is found wherever it falls."""
        named = self._around(days)
        if self.country is not None:
            # People travel at Easter even where it is no public holiday.
            named = named | {"Easter": [easter(year).toordinal() for year in range(*_years(days))]}
        return {name: _since(days, dates) for name, dates in sorted(named.items()) if not _MOVED.search(name)}

    def _around(self, days: Days) -> dict[str, list[int]]:
        return {} if self.country is None else _holidays(self.country, *_years(days))


def country_of(timezone: str) -> str | None:
    """The country that a time zone is named for, if its holidays are known."""
    rows = (
        line.split("\t")
        for line in files("tzdata").joinpath("zoneinfo/zone.tab").read_text("utf-8").split("\n")
    )
    code = next((row[0] for row in rows if row[2:3] == [timezone]), None)
    return code if code in holidays.list_supported_countries() else None


def _years(days: Days) -> tuple[int, int]:
    return date.fromordinal(days.min()).year - 1, date.fromordinal(days.max()).year + 2


@lru_cache(maxsize=64)
def _holidays(country: str, first_year: int, end_year: int) -> dict[str, list[int]]:
    code, _, region = country.upper().partition("-")
    # The United Kingdom's list has only the days that all its nations share.
    region = region or {"GB": "ENG", "UK": "ENG"}.get(code, "")
    try:
        found = holidays.country_holidays(
            code, subdiv=region or None, years=range(first_year, end_year), language="en_US"
        )
    except NotImplementedError as error:
        raise UsageError(
            f"No public holidays are known for {country!r}. Give an ISO 3166 code such as US, or ES-CT."
        ) from error
    named = defaultdict(list)
    for day in sorted(found):
        for name in found.get_list(day):
            named[name.replace(" (estimated)", "")].append(day.toordinal())
    return dict(named)


def _since(days: Days, dates: list[int]) -> Floats:
    gaps = days[:, None] - np.array([0, *dates])
    nearest = gaps[np.arange(len(days)), np.abs(gaps).argmin(axis=1)]
    return np.where(np.abs(nearest) <= _REACH_DAYS, nearest, _REACH_DAYS + 1).astype(float)
