"""A crowd: the people of one flight and one journey, as a number and a curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Final, Literal

import numpy as np

from lanecast.layout.layout import Stop
from lanecast.local_passengers.curves import LONGEST_MINUTES, Curve
from lanecast.local_passengers.terms import KINDS, Weights, around, level_terms, passing, show_up_terms

Basis = Literal["stated", "partial", "seats", "unseated"]
"""Where a crowd's number comes from: both of the flight's figures, one of them, its seats, or nothing."""

# Passengers for each seat, where nothing has been learnt. The manual gives the source.
USUAL_LOAD: Final = 0.826
# How much of a flight's own luck is left, once its number has this basis.
_LUCK: Final = {"stated": 0.15, "partial": 0.7, "seats": 1.0, "unseated": 1.7}
# A walk is followed for so many of its usual medians, as the learnt one may be much longer.
_MOST_MEDIANS: Final = 10


@dataclass(frozen=True)
class Crowd:
    """`people` and `curve` are before anything learnt."""

    key: str
    journey: str
    minutes: float
    """The time that the curve is measured from."""
    week_hour: float
    """The local time of the flight, in hours since Monday began."""
    people: float
    basis: Basis
    curve: Curve
    stops: tuple[tuple[Stop, float], ...] = ()
    """The share of the crowd that passes each."""
    airline: str = ""
    other_airport: str = ""
    abroad: bool = False
    by_seats: float | None = None
    """What the seats would have given, where the flight's own figures stand in their place."""
    errors: tuple[float, ...] = ()
    """Equally likely errors of `minutes`, in order. Empty if the time is certain."""
    until_minutes: float = inf
    """Nobody comes after this, as the flight was cancelled then."""

    drawn: bool = True
    """False for people who are forecast in another way, and are here only because counts include them."""

    @cached_property
    def name(self) -> str:
        """It stays through any news."""
        return f"{self.journey} {self.key}"

    def comes_in(self, start_minutes: float, end_minutes: float) -> bool:
        first, last = self._span
        return first < end_minutes and last > start_minutes

    def people_between(self, start_minutes: float, end_minutes: float) -> float:
        """At its first checkpoint, before anything learnt."""
        after = np.array([[start_minutes], [end_minutes]]) - self.minutes - (self.errors or 0)
        first, last = self.curve.share_within(-after if self.curve.before else after).mean(axis=1)
        return self.people * abs(float(last - first))

    @cached_property
    def _span(self) -> tuple[float, float]:
        early, late = (self.errors[0], self.errors[-1]) if self.errors else (0, 0)
        if self.curve.before:
            early -= LONGEST_MINUTES
        else:
            late += min(_MOST_MEDIANS * self.curve.median_minutes, LONGEST_MINUTES)
        walk = max(stop.offset_minutes for stop, _ in self.stops)
        return self.minutes + early, min(self.minutes + late, self.until_minutes) + walk

    @cached_property
    def numbers(self) -> tuple[float, ...]:
        median, spread, before = self.curve
        return self.people, median, spread, -1 if before else 1, self.minutes, self.until_minutes, self.drawn

    @cached_property
    def batch(self) -> str:
        """Counts cannot tell apart flights that go one way at one time, so those share a term."""
        way = max(self.stops, key=lambda stop: stop[1])[0].checkpoint
        return f"flights|{self.journey}|{way}|{self.minutes // (60 * KINDS['flights'].hours):.0f}"

    @cached_property
    def terms(self) -> tuple[Weights, Weights, Weights]:
        """Those of the number of people, the batch first; of the curve's median; and of its spread."""
        journey, hour = self.journey, self.week_hour
        load = {self.batch: 1.0} | (self.own_terms() or self.seat_terms())
        abroad = {f"median_abroad|{journey}": 1.0} if self.abroad else {}
        if not self.curve.before:
            walk = {f"walk|{journey}": 1.0, f"walk_spell|{journey}|{self.minutes // 15:.0f}": 1.0}
            return load, walk | abroad, {f"spread|{journey}": 1.0}
        median, spread = show_up_terms(journey, hour)
        median |= {
            f"median_airline|{journey}|{self.airline}": 1.0,
            f"median_weekday|{journey}|{hour // 24:g}": 1.0,
            **passing("median_day", journey, self.minutes),
            **passing("median_spell", journey, self.minutes),
        }
        return load, median | abroad, spread

    def own_terms(self) -> Weights:
        return {f"{self.basis}|{self.journey}": 1.0} if self.basis in ("stated", "partial") else {}

    def seat_terms(self) -> Weights:
        journey, hour = self.journey, self.week_hour
        return {
            **level_terms(journey, self.minutes),
            f"airline|{journey}|{self.airline}": 1.0,
            f"route|{journey}|{self.airline}|{self.other_airport}": 1.0,
            f"route_time|{journey}|{self.airline}|{self.other_airport}|{hour % 24 // 3 * 3:g}": 1.0,
            f"weekday|{journey}|{hour // 24:g}": 1.0,
            **({f"unseated|{journey}|{self.airline}": 1.0} if self.basis == "unseated" else {}),
            **around(f"hour|{journey}", hour, every=2, period=24),
            **around(f"weekhour|{journey}", hour, every=4, period=168),
            **passing("spell", journey, self.minutes),
        }


def lucks(crowds: Sequence[Crowd]) -> list[float]:
    """The weight of each crowd's batch, which gives the batch the variance of independent flights."""
    sums: dict[str, list[float]] = {}
    for one in crowds:
        both, doubt = sums.setdefault(one.batch, [0.0, 1e-9]), one.people * _LUCK[one.basis]
        both[0] += doubt * doubt
        both[1] += doubt
    return [_LUCK[one.basis] * sums[one.batch][0] ** 0.5 / sums[one.batch][1] for one in crowds]
