"""Learning from counts, by the same steps in training and while forecasting.

A count may yet be corrected, so it is learnt from only once it has settled. Until then each forecast is
conditioned on it afresh, and so a late or corrected count takes effect at once and is never used twice.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Final, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from lanecast.local_passengers.belief import Size
from lanecast.local_passengers.counters import Counter, Tally
from lanecast.local_passengers.crowds import Crowd
from lanecast.local_passengers.curves import Floats
from lanecast.local_passengers.evidence import Evidence, day_slot, dispersion, robust_precision, weigh
from lanecast.local_passengers.expectation import BLOCK_MINUTES, STEPS_PER_BLOCK, Expected, Place, expect
from lanecast.local_passengers.knowledge import Knowledge
from lanecast.local_passengers.terms import checkpoint_of, design

SETTLE_MINUTES: Final = 120
_DAY_MINUTES: Final = 1440
# How far one flight's own figure lies from what is usual for it, as a share.
_FLIGHT_SD: Final = 0.25
_TELLING_PEOPLE: Final = 5
_FAINTEST_SLOPE: Final = 1e-3
# In the tail of a curve a small shift is a huge factor, of next to nobody.
_MOST_LOG_SD: Final = 1.0
_MOST_LOG_CORRECTION: Final = 3.0


@dataclass(frozen=True, slots=True)
class Prospect:
    """What is to come, given all the counts. Its blocks are those of `expected` from `first_block` on."""

    expected: Expected
    first_block: int
    factors: Floats
    """Checkpoints by blocks: what the unsettled counts, and the usual hours of closing, make of it."""
    covariance: Floats
    """Of the logarithms of those factors, block after block."""
    counters: dict[str, Counter]
    doubted: list[Tally]


class Site(NamedTuple):
    """A checkpoint, as the layout has it."""

    journey: str | None
    """The chief journey of its crowds. None if it takes only transfers."""
    rules: str


class Lesson(NamedTuple):
    """The tallies that have settled by a time, and the crowds that may be in them."""

    crowds: Sequence[Crowd]
    tallies: Sequence[Tally]
    until_minutes: float


class Marks(NamedTuple):
    """How the people in a lesson's tallies had been foreseen."""

    counts: int = 0
    people: float = 0
    absolute_error: float = 0
    doubted: int = 0
    flights: int = 0
    """Those whose own figures were learnt from."""

    @property
    def relative_error(self) -> float:
        return self.absolute_error / max(self.people, 1)

    def plus(self, other: "Marks") -> "Marks":
        return Marks._make(map(sum, zip(self, other, strict=True)))


class Learner:
    def __init__(self, knowledge: Knowledge, sites: Mapping[str, Site], zone: ZoneInfo) -> None:
        """What was learnt of a checkpoint under other rules is dropped. Loads and curves are kept."""
        self._sites, self._zone, self._airport = sites, zone, knowledge.airport
        self._belief, self._since_minutes = knowledge.belief(), knowledge.since_minutes
        self.counters = {
            name: one
            for name, one in knowledge.counters.items()
            if name in sites and sites[name].rules == one.rules
        }
        self._belief.forget(lambda name: checkpoint_of(name) not in (None, *self.counters))
        self._knowledge: Knowledge | None = None

    def knowledge(self) -> Knowledge:
        if self._knowledge is None:
            self._knowledge = Knowledge.of(
                self._belief, airport=self._airport, since_minutes=self._since_minutes, counters=self.counters
            )
        return self._knowledge

    def has_learnt(self, until_minutes: float) -> bool:
        """Also true while the days that a model was trained on are played again."""
        return self._since_minutes - _DAY_MINUTES <= until_minutes <= self._belief.minutes

    def unsettled(self, tallies: Iterable[Tally], now_minutes: float) -> list[Tally]:
        """The tallies that have not been learnt from. On days that were trained on, the latest ones."""
        latest = (now_minutes - SETTLE_MINUTES) // 60 * 60
        since = {
            name: one.until_minutes if one.until_minutes <= now_minutes else latest
            for name, one in self.counters.items()
        }
        return [one for one in tallies if one.start_minutes >= since.get(one.checkpoint, 0)]

    def learn(self, lesson: Lesson) -> Marks:
        crowds, tallies, until = lesson
        if self.has_learnt(until):
            return Marks()
        before, self._knowledge = self._belief.minutes, None
        if until < before or not before:
            # These days come before all that was learnt, so none of their counts has been seen.
            self.counters = {name: Counter(rules=one.rules) for name, one in self.counters.items()}
            self._since_minutes, before = until, 0
        self._belief.advance(until)
        stated = [one for one in crowds if one.by_seats and before < one.minutes <= until]
        self._learn_loads(stated)
        # If people come with no flight in sight, it is the schedule that is missing.
        tallies = [one for one in self.unsettled(tallies, until) if crowds or one.counted == 0]
        if not tallies:
            return Marks(flights=len(stated))
        for name in dict.fromkeys(tally.checkpoint for tally in tallies):
            self.counters.setdefault(name, Counter(rules=self._sites[name].rules))
        expected = self._expect(crowds, tallies, (until, until), until, learning=True)
        evidence = weigh(tallies, expected, self._belief, self.counters, self._zone)
        self.counters = evidence.counters
        if evidence.checkpoints:
            precision = self._update(expected.names, evidence.slopes, evidence.surprises, evidence.noise)
            self._learn_noise(evidence, precision)
        error = float(np.abs(evidence.came - evidence.expected).sum())
        return Marks(
            len(evidence.came), float(evidence.came.sum()), error, len(evidence.doubted), len(stated)
        )

    def prospect(
        self, crowds: Sequence[Crowd], tallies: Sequence[Tally], span_minutes: tuple[float, float], now: float
    ) -> Prospect:
        """`tallies` are the unsettled ones."""
        expected = self._expect(crowds, tallies, span_minutes, now, learning=False)
        evidence = weigh(tallies, expected, self._belief, self.counters, self._zone)
        first, places = (
            int((span_minutes[0] - expected.start_minutes) // BLOCK_MINUTES),
            len(expected.checkpoints),
        )
        people = expected.people.reshape(places, -1, STEPS_PER_BLOCK).sum(axis=2)[:, first:].T + 1e-6
        relative = expected.slopes[:, first:].transpose(1, 0, 2) / people[:, :, None]
        # Single precision is quicker, and the belief's covariance has no more.
        slopes = np.vstack([evidence.slopes, relative.reshape(people.size, -1)], dtype=np.float32)
        seen, joint = len(evidence.noise), self._belief.covariance_of(expected.names, slopes)
        covariance, shift = joint[seen:, seen:], np.zeros(people.size)
        if seen:
            precision = robust_precision(joint[:seen, :seen] + np.diag(evidence.noise), evidence.surprises)
            gain = joint[seen:, :seen] @ precision
            covariance, shift = covariance - gain @ joint[:seen, seen:], gain @ evidence.surprises
        beyond_poisson = np.array([dispersion(self._belief, name) - 1 for name in expected.checkpoints])
        covariance = covariance + np.diag(np.log1p(beyond_poisson / (people + 1)).ravel())
        tamed = _MOST_LOG_SD / np.sqrt(covariance.diagonal().clip(_MOST_LOG_SD**2))
        factors = np.exp((shift * tamed).clip(-_MOST_LOG_CORRECTION, _MOST_LOG_CORRECTION))
        middles = expected.start_minutes + BLOCK_MINUTES * (first + 0.5 + np.arange(len(people)))
        slots = [day_slot(minutes, self._zone) for minutes in middles.tolist()]
        counters = [evidence.counters.get(name) for name in expected.checkpoints]
        is_open = [[not (one and one.shut(slot)) for slot in slots] for one in counters]
        factors = factors.reshape(-1, places).T * is_open
        covariance *= np.outer(tamed, tamed)
        return Prospect(expected, first, factors, covariance, evidence.counters, evidence.doubted)

    def _expect(
        self,
        crowds: Sequence[Crowd],
        tallies: Sequence[Tally],
        span: tuple[float, float],
        now: float,
        *,
        learning: bool,
    ) -> Expected:
        start, end = span
        tallied = {one.checkpoint for one in tallies}
        places = {
            name: Place(journey or "transfer", learning and journey is not None and name in tallied)
            for name, (journey, _) in self._sites.items()
            if journey or name in tallied
        }
        start = min([start, *(one.start_minutes for one in tallies)]) // BLOCK_MINUTES * BLOCK_MINUTES
        blocks = ceil((end - start) / BLOCK_MINUTES)
        return expect(
            crowds, places, self._belief, self._zone, start_minutes=start, blocks=blocks, now_minutes=now
        )

    def _update(self, names: Sequence[str], slopes: Floats, surprises: Floats, noise: Floats) -> Floats:
        used = np.flatnonzero(np.abs(slopes).max(axis=0) > _FAINTEST_SLOPE).tolist()
        names, slopes = [names[at] for at in used], slopes[:, used]
        precision = robust_precision(self._belief.covariance_of(names, slopes) + np.diag(noise), surprises)
        self._belief.update(names, slopes, surprises, precision)
        return precision

    def _learn_noise(self, evidence: Evidence, precision: Floats) -> None:
        """Dispersion is learnt as the size of a passing term is, from what each count left unexplained."""
        residuals = evidence.noise * (precision @ evidence.surprises)
        squares, freedoms = residuals**2 / evidence.noise, evidence.noise * precision.diagonal()
        was = {name: dispersion(self._belief, name) for name in evidence.checkpoints}
        for at in np.flatnonzero(evidence.expected > _TELLING_PEOPLE).tolist():
            name, sizes = evidence.checkpoints[at], self._belief.sizes
            size = sizes.get(f"noise|{name}", Size())
            square = float(squares[at]) * was[name]
            sizes[f"noise|{name}"] = size.plus(square, float(freedoms[at]), self._belief.minutes)

    def _learn_loads(self, crowds: Sequence[Crowd]) -> None:
        """A flight's own figures often come too late for its forecast, but they teach what a seat brings."""
        if not crowds:
            return
        rows = [one.seat_terms() | dict.fromkeys(one.own_terms(), -1.0) for one in crowds]
        names, matrix = design(rows)
        guesses = np.exp(matrix @ self._belief.means(names)) * [one.by_seats for one in crowds]
        ratios = np.array([one.people for one in crowds]) / guesses
        # Linear about 1, so that the mean is learnt and not the median.
        surprises = np.where(ratios > 2, 1 + np.log(ratios.clip(2) / 2), ratios - 1)
        self._update(names, matrix.toarray(), surprises, np.full(len(crowds), _FLIGHT_SD**2))
