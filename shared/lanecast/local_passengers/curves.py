"""When a flight's people come: a lognormal time before its departure, or after its on-chocks."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, exp
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lanecast.aviation.clock import STEP_MINUTES

Floats = NDArray[np.float64]

# Curves are cut here and scaled up, so that nobody is lost in a tail that is never evaluated.
LONGEST_MINUTES: Final = 270
_NEAREST_MINUTES: Final = 1e-3

# Fitted to Oakland's counts of 1 July to 17 November 2019, by local hour of departure.
_HOURS: Final = (1, 5, 12, 22, 25)
_SHOW_UP_MEDIANS: Final = (100, 60, 84, 100, 100)
_SHOW_UP_SPREADS: Final = (0.55, 0.36, 0.47, 0.6, 0.55)
_ABROAD_EARLIER_BY: Final = 1.3


class Curve(NamedTuple):
    median_minutes: float
    spread: float
    """The standard deviation of the logarithm."""
    before: bool
    """Whether people come before the flight's time, or after it."""

    def share_within(self, minutes: Floats) -> Floats:
        return np.asarray(share_and_slopes(minutes, np.array(self.median_minutes), np.array(self.spread))[0])

    def minutes_for(self, share: float) -> float:
        """The distance from the flight's time within which this share come."""
        whole = special.ndtr(_longest(self.median_minutes, self.spread))
        return self.median_minutes * exp(self.spread * special.ndtri(share * whole))


WALK: Final = Curve(15, 0.45, before=False)


def show_up(local_hour: float, *, abroad: bool) -> Curve:
    """The curve of a departure at an airport of which nothing has been learnt."""
    hour = (local_hour - _HOURS[0]) % 24 + _HOURS[0]
    median = float(np.interp(hour, _HOURS, _SHOW_UP_MEDIANS)) * (_ABROAD_EARLIER_BY if abroad else 1)
    return Curve(median, float(np.interp(hour, _HOURS, _SHOW_UP_SPREADS)), before=True)


def share_and_slopes(minutes: Floats, median: Floats, spread: Floats) -> Floats:
    """The share who come within so many minutes of the flight's time, stacked on its derivatives by the
    logarithms of the median and of the spread."""
    scores, longest = _scores(minutes, median, spread), _longest(median, spread)
    whole, last = special.ndtr(longest), _density(longest)
    share, density = special.ndtr(scores) / whole, _density(scores)
    by_median = (share * last - density) / (spread * whole)
    by_spread = (share * (last * longest) - density * scores) / whole
    return np.stack([share, by_median, by_spread])


@dataclass(frozen=True, eq=False, slots=True)
class Landings:
    """A walk after a time that is not certain."""

    first_step: int
    shares: NDArray[np.float32]
    """The share who come in each step, for each error of the time."""
    come: Floats
    """At each edge, the means of `share_and_slopes`, and the running sum of the steps' deviations."""


@lru_cache(maxsize=1024)
def landings(minutes: float, errors: tuple[float, ...], median: float, spread: float) -> Landings:
    first = int((minutes + errors[0]) // STEP_MINUTES)
    last = ceil((minutes + errors[-1] + min(median * exp(4 * spread), LONGEST_MINUTES)) / STEP_MINUTES)
    away = STEP_MINUTES * np.arange(first, last + 1.0)[:, None] - minutes - np.array(errors)
    come = share_and_slopes(away, np.array(median), np.array(spread))
    shares = np.diff(come[0], axis=0)
    deviations = np.append(0, shares.std(axis=1).cumsum())
    return Landings(first, shares.astype(np.float32), np.vstack([come.mean(axis=2), deviations]))


def _scores(minutes: Floats, median: Floats | float, spread: Floats | float) -> Floats:
    return np.asarray(np.log(minutes.clip(_NEAREST_MINUTES, LONGEST_MINUTES) / median) / spread)


def _longest(median: Floats | float, spread: Floats | float) -> Floats:
    return np.asarray(np.log(LONGEST_MINUTES / median) / spread)


def _density(scores: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * scores * scores) / np.sqrt(2 * np.pi))
