"""Tables of durations and their probabilities: the gaps between arrivals, and service times."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lanecast.errors import UsageError
from lanecast.numerics.ranges import require

MAX_STEPS_PER_MINUTE = 600
MAX_PEOPLE = 10_000


@dataclass(frozen=True)
class Durations:
    minutes: tuple[float, ...]
    probabilities: tuple[float, ...]

    def __post_init__(self) -> None:
        for minutes, probability in zip(self.minutes, self.probabilities, strict=True):
            require("a duration in minutes", minutes, at_least=0, at_most=1440)
            require(f"the probability of {minutes:g} minutes", probability, at_least=0, at_most=1)
        total = math.fsum(self.probabilities)
        if abs(total - 1) > 1e-9:
            raise UsageError(f"the probabilities add up to {total:.10g}, not 1")

    @classmethod
    def from_pairs(cls, pairs: Iterable[tuple[float, float]]) -> "Durations":
        """From (minutes, probability). Probabilities rounded for print, as in 3 x 0.333, are rescaled."""
        table: defaultdict[float, float] = defaultdict(float)
        for minutes, probability in pairs:
            require(f"the probability of {minutes:g} minutes", probability, at_least=0, at_most=1)
            table[minutes] += probability
        total = math.fsum(table.values())
        scale = total if abs(total - 1) <= 0.005 else 1
        ordered = sorted(table)
        return cls(tuple(ordered), tuple(table[minutes] / scale for minutes in ordered))

    @property
    def mean_minutes(self) -> float:
        return float(np.dot(self.minutes, self.probabilities))

    def in_steps(self, per_minute: int) -> np.ndarray:
        """The probability of 0, 1, 2, ... steps."""
        steps = np.rint(np.multiply(self.minutes, per_minute)).astype(int)
        return np.bincount(steps, weights=self.probabilities)

    def stretched(self, factor: float) -> "Durations":
        """The mean times `factor`, by moving probability between neighbouring steps of the same clock.

        A finer clock would part events that now coincide, and that alone would change the waits.
        """
        per_minute = steps_per_minute(self.minutes)
        pairs = []
        for minutes, probability in zip(self.minutes, self.probabilities, strict=True):
            step, beyond = divmod(round(minutes * per_minute) * factor, 1)
            pairs.append((step / per_minute, probability * (1 - beyond)))
            pairs.append(((step + 1) / per_minute, probability * beyond))
        return Durations.from_pairs(pairs)


def steps_per_minute(minutes: Iterable[float]) -> int:
    """The coarsest clock, a minute at most, on which all these durations are whole steps."""
    steps = 1
    for value in minutes:
        fraction = Fraction(value).limit_denominator(MAX_STEPS_PER_MINUTE)
        steps = math.lcm(steps, fraction.denominator)
        if abs(fraction - value) > 1e-6 or steps > MAX_STEPS_PER_MINUTE:
            raise UsageError(f"round {value:g} minutes to whole seconds or to hundredths of a minute")
    return steps


@dataclass(frozen=True)
class Demand:
    """A day that starts empty and ends when the last of its people has been served."""

    gaps: Durations
    services: Durations
    people: int

    def __post_init__(self) -> None:
        require("the people in a day", self.people, at_least=1, at_most=MAX_PEOPLE)
