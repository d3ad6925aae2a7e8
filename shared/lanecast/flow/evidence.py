"""What scans reveal about a flight: they, and their absence, reweight its scenarios.

Times in this module are minutes after the flight's best known on-chock time.
"""

from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.flow import draws as seeded
from lanecast.flow.copulas import Floats
from lanecast.flow.coverage import Coverage
from lanecast.flow.flight import Drawn, Travellers
from lanecast.flow.scenarios import Scenarios
from lanecast.flow.stragglers import STRAGGLER_SHARE
from lanecast.flow.tables import minutes_at, noise_exceeded_with

# People walk in parties and ride in buses, so a full flight counts as only a few independent witnesses.
_PARTY_SIZE: Final = 2
_MOST_WITNESSES: Final = 7
_OUTAGE_CHANCE: Final = {True: 0.9, False: 0.02}
# Someone with less than this chance of still coming is not drawn.
_NEGLIGIBLE: Final = 0.015
_LONG_AGO_MINUTES: Final = 1e4
_UNLIKELY_SCENARIO: Final = 1e-5


class Prior:
    """A flight's scenarios before any scan. It keeps each scan's likelihood, as every tick needs it."""

    def __init__(self, travellers: Travellers, scenarios: Scenarios) -> None:
        self.travellers, self.scenarios = travellers, scenarios
        self._minutes = np.full(len(travellers), np.nan)
        self._terms = np.zeros((len(travellers), len(scenarios.weights)), dtype=np.float32)

    def log_likelihood(self, scan_minutes: Floats) -> Floats:
        """Of each traveller's scan time, where it is not NaN."""
        scanned = ~np.isnan(scan_minutes)
        if len(new := np.flatnonzero(scanned & (scan_minutes != self._minutes))):
            self._minutes[new] = scan_minutes[new]
            self._terms[new] = self.scenarios.log_likelihoods(self.travellers.rows[new], scan_minutes[new])
        return np.asarray(self._terms[scanned].sum(axis=0, dtype=np.float64))


class Sight(NamedTuple):
    """How much of a flight the scanners see."""

    chances: tuple[float, ...] | None = None
    """For each group, that its people pass a scanner. None if all do."""
    walk_minutes: float = 0
    """From the first checkpoint to that scanner."""
    capture: float = 1
    """The share of those who pass a scanner that its feed reports."""


class FlightEvidence:
    """A flight's scenarios, weighed by who has been scanned when and who has not.

    People of one distribution and one chance of being scanned are of one kind. Tables go by kind.
    """

    def __init__(
        self,
        prior: Prior,
        scan_minutes: Floats,
        coverage: Coverage,
        sight: Sight,
        *,
        best_minutes: float,
        no_show_share: float,
    ) -> None:
        """`scan_minutes` has each traveller's scan time since the epoch, or NaN."""
        travellers, scenarios = prior.travellers, prior.scenarios
        self._travellers, self._best_minutes, self._capture = travellers, best_minutes, sight.capture
        self.kinds, self.rows, self.scan_chances = _kinds(travellers, sight)
        self.waiting = np.isnan(scan_minutes)
        zero = best_minutes + sight.walk_minutes
        self.seen_until = coverage.seen_until_minutes - zero
        gaps = [gap for gap in coverage.gaps if gap.end_minutes > zero + float(scenarios.errors.min())]
        self.gaps = [(gap.start_minutes - zero, gap.end_minutes - zero) for gap in gaps]
        of_scans = prior.log_likelihood(scan_minutes - zero)
        if gaps:
            scenarios = scenarios.with_outages(_OUTAGE_CHANCE[any(gap.abrupt for gap in gaps)])
            of_scans = np.tile(of_scans, 2)

        self._ahead = scenarios.coming_after(self.rows, np.array(self.seen_until))
        # Scaled by the share who show up, so that it compares with a chance of being later.
        self._unseen = self._ahead + (no_show_share / (1 - no_show_share) + 1e-12)
        if (passed := self._passed_unscanned(scenarios, -_LONG_AGO_MINUTES)) is not None:
            self._unseen += passed
        self._waiting_by_kind = np.bincount(self.kinds[self.waiting], minlength=len(self.rows))
        log_likelihood = (self._waiting_by_kind[:, None] * np.log(self._unseen)).sum(axis=0) + of_scans
        trust = 1 / (_PARTY_SIZE + len(travellers) / _MOST_WITNESSES)
        weights = scenarios.weights * np.exp(trust * (log_likelihood - log_likelihood.max()))
        self.scenarios = scenarios.weighted(weights / weights.sum())

    def _passed_unscanned(self, scenarios: Scenarios, since: float) -> Floats | None:
        """The chance of having passed since then, in a gap or missed by the scanners, if there is any."""
        spans = [(max(start, since), end) for start, end in self.gaps if end > since]
        if not spans and (self.scan_chances is None or since >= self.seen_until):
            return None
        passed: Floats = np.zeros_like(self._ahead)
        if spans:
            before, after = scenarios.coming_after(self.rows, np.array(spans).T[..., None])
            passed = (before - after).sum(axis=0) * scenarios.blind
        if self.scan_chances is not None:
            in_all = scenarios.coming_after(self.rows, np.array(min(since, self.seen_until))) - self._ahead
            passed += (1 - self.scan_chances[:, None]) * (in_all - passed)
        return passed

    def due_within(self, minutes: float) -> float:
        """The people who are expected in the minutes after `seen_until`."""
        later = self.scenarios.coming_after(self.rows, np.array(self.seen_until + minutes))
        chances = ((self._ahead - later) / self._unseen * self.scenarios.weights).sum(axis=1)
        return float((chances * self._waiting_by_kind).sum())

    def likely_scenarios(self, most: int) -> tuple[Scenarios, Floats]:
        """A few scenarios that stand for all, and each kind's weight on each, for the unscanned."""
        weights = self.scenarios.weights
        if len(numbers := np.flatnonzero(weights > _UNLIKELY_SCENARIO)) <= most:
            return self.scenarios.pick(numbers, weights[numbers]), weights[numbers] / self._unseen[:, numbers]
        numbers, times = np.unique(self._spread_over(most), return_counts=True)
        return self.scenarios.pick(numbers, times / most), times / most / self._unseen[:, numbers]

    def _spread_over(self, draws: int) -> NDArray[np.intp]:
        """A scenario for each draw, in order, and each as often as its weight says."""
        return self.scenarios.weights.cumsum()[:-1].searchsorted(seeded.levels(draws))

    def draw(self, flight: str, *, draws: int, counted_from_minutes: float) -> Drawn | None:
        """The unscanned: those to come, and those who passed unseen after `counted_from_minutes`."""
        counted_from = counted_from_minutes - self._best_minutes
        passed = self._passed_unscanned(self.scenarios, counted_from)
        counted = self._ahead if passed is None else self._ahead + passed
        chances = (counted / self._unseen * self.scenarios.weights).sum(axis=1)
        people = np.flatnonzero(self.waiting & (chances > _NEGLIGIBLE)[self.kinds])
        if not len(people):
            return None

        kinds, rows, seeds = self.kinds[people], self._travellers.rows[people], self._travellers.seeds[people]
        scenario = self._spread_over(draws).take(seeded.shuffled_ranks(flight, draws))

        def by_draw(table: Floats) -> NDArray[np.float32]:
            return table.astype(np.float32).take(scenario, axis=1)[kinds]

        # One uniform draw settles both whether someone is still to come and, if so, how late.
        level = seeded.uniforms(seeds, draws)
        level *= by_draw(self._unseen)
        ahead = by_draw(self._ahead)
        present, missed = level < ahead, None
        walks, errors = self.scenarios.walks, self.scenarios.errors
        straggling = self.scenarios.straggling(self.rows, np.array(self.seen_until))
        straggling = by_draw(straggling) if len(errors) > 1 else straggling[kinds].astype(np.float32)
        stragglers = (level < straggling).ravel().nonzero()[0]
        straggled = walks.stragglers.minutes_at(rows.take(stragglers // draws), level.take(stragglers))
        latent = noise_exceeded_with(walks.form, (level - straggling) * (1 / (1 - STRAGGLER_SHARE)))
        latent += self.scenarios.factors.astype(np.float32)[scenario]
        minutes = minutes_at(walks.form.score(latent), walks.keeping_up, rows)
        minutes.put(stragglers, straggled)
        if len(errors) > 1:
            minutes += errors.astype(np.float32)[scenario]
        np.maximum(minutes, self.seen_until + 1e-3, out=minutes)
        if passed is not None:
            # Only their number matters to a window, so they are spread evenly over the time that hid them.
            part = (level - ahead) / (by_draw(passed) + 1e-12)
            missed = ~present & (part < 1)
            start, end = self._hiding_span(counted_from)
            minutes[missed] = start + part[missed] * (end - start)
            present |= missed
        groups = self._travellers.groups[people]
        return Drawn(flight, self._best_minutes, minutes, seeds, groups, present, missed, self._capture)

    def _hiding_span(self, since: float) -> tuple[float, float]:
        start, end = self.gaps[-1] if self.scan_chances is None else (since, self.seen_until)
        return min(max(start, since, float(self.scenarios.errors.min())), end), end


def _kinds(travellers: Travellers, sight: Sight) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats | None]:
    """Each traveller's kind; and each kind's distribution and, unless it is 1 for all, chance of a scan."""
    if sight.chances is None and sight.capture == 1:
        return travellers.rows, np.arange(len(travellers.distributions)), None
    chances = np.ones(len(travellers)) if sight.chances is None else np.take(sight.chances, travellers.groups)
    percents = np.rint(100 * sight.capture * chances).astype(np.intp)
    pairs, kinds = np.unique(101 * travellers.rows + percents, return_inverse=True)
    return kinds, pairs // 101, pairs % 101 / 100
