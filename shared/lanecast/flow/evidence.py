"""What scans reveal about a flight: they, and their absence, reweight its scenarios.

Times in this module are minutes after the flight's best known on-chock time.
"""

from typing import Final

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
_UNLIKELY_SCENARIO: Final = 1e-5


class FlightEvidence:
    """A flight's scenarios, weighed by who has been scanned when and who has not."""

    def __init__(
        self,
        travellers: Travellers,
        prior: Scenarios,
        scan_minutes: Floats,
        coverage: Coverage,
        *,
        best_minutes: float,
        no_show_share: float,
    ) -> None:
        """`scan_minutes` has each traveller's scan time since the epoch, or NaN."""
        self._travellers = travellers
        self._best_minutes = best_minutes
        self._waiting = np.isnan(scan_minutes)
        self._rows = np.arange(len(travellers.distributions))
        self.seen_until = coverage.seen_until_minutes - best_minutes
        earliest = best_minutes + float(prior.errors.min())
        gaps = [gap for gap in coverage.gaps if gap.end_minutes > earliest]
        self.gaps = [(gap.start_minutes - best_minutes, gap.end_minutes - best_minutes) for gap in gaps]
        scanned = ~self._waiting
        of_scans = prior.log_likelihood(travellers.rows[scanned], scan_minutes[scanned] - best_minutes)
        if gaps:
            prior = prior.with_outages(_OUTAGE_CHANCE[any(gap.abrupt for gap in gaps)])
            of_scans = np.tile(of_scans, 2)

        self._ahead = prior.coming_after(self._rows, np.array(self.seen_until))
        # Scaled by the share who show up, so that it compares with a chance of being later.
        self._unseen = self._ahead + no_show_share / (1 - no_show_share) + 1e-12
        for start, end in self.gaps:
            self._unseen += self._hidden(prior, start, end)
        waiting = np.bincount(travellers.rows[self._waiting], minlength=len(self._rows))
        log_likelihood = (waiting[:, None] * np.log(self._unseen)).sum(axis=0) + of_scans
        trust = 1 / (_PARTY_SIZE + len(travellers) / _MOST_WITNESSES)
        weights = prior.weights * np.exp(trust * (log_likelihood - log_likelihood.max()))
        self.scenarios = prior.weighted(weights / weights.sum())

    def _hidden(self, scenarios: Scenarios, start: float, end: float) -> Floats:
        """The chance of having passed unscanned between two times of a gap."""
        before, after = scenarios.coming_after(self._rows, np.array([[start], [end]]))
        return np.asarray((before - after) * scenarios.blind)

    def likely_scenarios(self, most: int) -> tuple[Scenarios, Floats]:
        """A few scenarios that stand for all, and each distribution's weight on each, for the unscanned."""
        weights = self.scenarios.weights
        if len(numbers := np.flatnonzero(weights > _UNLIKELY_SCENARIO)) <= most:
            return self.scenarios.pick(numbers, weights[numbers]), weights[numbers] / self._unseen[:, numbers]
        numbers, times = np.unique(self._spread_over(most), return_counts=True)
        return self.scenarios.pick(numbers, times / most), times / most / self._unseen[:, numbers]

    def _spread_over(self, draws: int) -> NDArray[np.intp]:
        """A scenario for each draw, in order, and each as often as its weight says."""
        ends = np.rint(self.scenarios.weights.cumsum() * draws).astype(np.intp)
        return np.arange(len(ends)).repeat(np.diff(ends, prepend=0))

    def draw(self, flight: str, *, draws: int, counted_from_minutes: float) -> Drawn | None:
        """The unscanned: those to come, and those a gap hid after `counted_from_minutes`."""
        counted, hidden_at = self._ahead, self.seen_until
        counted_from = counted_from_minutes - self._best_minutes
        for start, end in self.gaps:
            if end > counted_from:
                counted = counted + self._hidden(self.scenarios, max(start, counted_from), end)
                hidden_at = (max(start, counted_from) + end) / 2
        chances = (counted / self._unseen * self.scenarios.weights).sum(axis=1)
        people = np.flatnonzero(self._waiting & (chances > _NEGLIGIBLE)[self._travellers.rows])
        if not len(people):
            return None

        rows = self._travellers.rows[people]
        scenario = self._spread_over(draws).take(seeded.shuffled_ranks(flight, draws))

        def by_draw(table: Floats) -> NDArray[np.float32]:
            return table.astype(np.float32).take(scenario, axis=1)[rows]

        # One uniform draw settles both whether someone is still to come and, if so, how late.
        level = seeded.uniforms(self._travellers.seeds[people], draws)
        level *= by_draw(self._unseen)
        coming = level < by_draw(self._ahead)
        present = coming if counted is self._ahead else level < by_draw(counted)
        walks, errors = self.scenarios.walks, self.scenarios.errors
        straggling = self.scenarios.straggling(self._rows, np.array(self.seen_until))
        straggling = by_draw(straggling) if len(errors) > 1 else straggling[rows].astype(np.float32)
        stragglers = np.flatnonzero(level < straggling)
        straggled = walks.stragglers.minutes_at(rows.take(stragglers // draws), level.take(stragglers))
        level -= straggling
        level *= 1 / (1 - STRAGGLER_SHARE)
        latent = noise_exceeded_with(walks.form, level)
        latent += self.scenarios.factors.astype(np.float32)[scenario]
        minutes = minutes_at(walks.form.score(latent), walks.keeping_up, rows)
        minutes.put(stragglers, straggled)
        if len(errors) > 1:
            minutes += errors.astype(np.float32)[scenario]
        minutes.clip(self.seen_until + 1e-3, np.inf, out=minutes)
        if counted is not self._ahead:
            minutes[~coming] = hidden_at
        seeds, groups = self._travellers.seeds[people], self._travellers.groups[people]
        return Drawn(self._best_minutes, minutes, seeds, groups, present)
