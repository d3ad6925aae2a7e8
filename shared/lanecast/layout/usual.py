"""The terminals and gates that each flight number and airline has lately used."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Final, Literal

from pydantic import BaseModel

from lanecast.layout.trips import airline_of
from lanecast.records.base import Direction

DAYS_A_FLIGHT: Final = 7
MEMORY: Final = timedelta(days=28)
MOST_FLIGHTS: Final = 10_000

Berth = tuple[str | None, str | None]
"""A terminal and a gate."""


class UsualState(BaseModel):
    version: Literal[1] = 1
    flights: dict[Direction, dict[str, dict[date, Berth]]] = {}


class Usual:
    """Keeps each flight number's last few days. What it says depends only on `state()`."""

    def __init__(self, state: UsualState | None = None) -> None:
        self._days: dict[tuple[Direction, str], dict[date, Berth]] = {}
        # By airline. The airport as a whole is under None.
        self._totals: dict[tuple[Direction, str | None], Counter[Berth]] = {}
        self.revision = 0
        """Rises with every change, so that what was worked out from it can be kept until then."""
        for direction, flights in (state.flights if state else {}).items():
            for flight, days in flights.items():
                self._replace((direction, flight), dict(days))

    def observe(
        self, direction: Direction, flight: str, day: date, terminal: str | None, gate: str | None
    ) -> bool:
        """A later word for one day replaces the earlier. True if anything changed."""
        key, before = (direction, flight), self._days.get((direction, flight), {})
        if (terminal is None and gate is None) or before.get(day) == (terminal, gate):
            return False
        days = dict(sorted({**before, day: (terminal, gate)}.items())[-DAYS_A_FLIGHT:])
        days = {one: berth for one, berth in days.items() if day - one <= MEMORY}
        if days == before:
            return False
        self._replace(key, days)
        if not before:
            self._make_room(day)
        return True

    def berths(
        self, direction: Direction, flight: str | None, airline: str | None
    ) -> Iterator[Mapping[Berth, int]]:
        """How often each was used: by the flight number, then by the airline, then by all flights."""
        yield Counter(self._days.get((direction, flight or ""), {}).values())
        yield self._totals.get((direction, airline), {}) if airline else {}
        yield self._totals.get((direction, None), {})

    def airlines(self, direction: Direction) -> dict[str, int]:
        """How many flights each airline has had."""
        return {
            airline: used.total()
            for (way, airline), used in self._totals.items()
            if way == direction and airline is not None
        }

    def state(self) -> UsualState:
        flights: dict[Direction, dict[str, dict[date, Berth]]] = {}
        for (direction, flight), days in sorted(self._days.items()):
            flights.setdefault(direction, {})[flight] = days
        return UsualState(flights=flights)

    def _make_room(self, today: date) -> None:
        """Only a new flight number makes the memory grow, so that is when old ones are forgotten."""
        last_days = [(next(reversed(days)), key) for key, days in self._days.items()]
        stale = [key for day, key in last_days if today - day > MEMORY]
        for key in stale or ([min(last_days)[1]] if len(last_days) > MOST_FLIGHTS else []):
            self._replace(key, {})

    def _replace(self, key: tuple[Direction, str], days: dict[date, Berth]) -> None:
        before = self._days.pop(key, {})
        if days:
            self._days[key] = days
        for airline in {airline_of(key[1]), None}:
            used = self._totals.setdefault((key[0], airline), Counter())
            used.update(days.values())
            used.subtract(before.values())
            for berth in set(before.values()):
                if not used[berth]:
                    del used[berth]
            if not used:
                del self._totals[key[0], airline]
        self.revision += 1
