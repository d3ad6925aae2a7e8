"""What scans reveal about a flight.

A scenario is a value of the flight's copula factor, an on-chock error, and whether the feed's gaps hid
anyone. Given a scenario the passengers are independent, so scans, and their absence, simply reweight the
scenarios. Times in this module are minutes after the flight's best known on-chock time.
"""

from dataclasses import dataclass, field, replace
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.flow import draws as seeded
from lanecast.flow.copulas import Copula, FactorForm, Floats, factor_form
from lanecast.flow.coverage import Coverage
from lanecast.flow.flight import FlightFlow, Travellers, count_steps
from lanecast.flow.landing import Landing
from lanecast.flow.tables import ScoreTables, minutes_at, noise_exceeded_with

_FINE_SCORES: Final = np.linspace(-4, 4, 41)
_COARSE_SCORES: Final = np.linspace(-3.2, 3.2, 17)
_AROUND_A_SCAN_MINUTES: Final = np.array([[-0.5], [0.5]])
# A scan matched to the wrong flight must not decide the flight's factor alone.
_STRAY_SCAN_CHANCE: Final = 5e-4
# Some people stop on the way, however fast their flight is. Under the copula alone, whoever is far behind
# their fellow passengers would be written off as a no-show.
STRAGGLER_SHARE: Final = 0.05
STRAGGLER_MINUTES: Final = 15
# People walk in parties and ride in buses, so a full flight counts as only a few independent witnesses.
_PARTY_SIZE: Final = 2
_MOST_WITNESSES: Final = 7
_OUTAGE_CHANCE: Final = {True: 0.9, False: 0.02}
# Someone with less than this chance of still coming is not drawn.
_NEGLIGIBLE: Final = 0.015
_UNLIKELY_SCENARIO: Final = 1e-5


@dataclass(frozen=True, slots=True)
class Scenarios:
    """Each array has one entry for each scenario."""

    form: FactorForm
    tables: ScoreTables
    factors: Floats
    errors: Floats
    """May have a single entry, shared by all."""
    blind: NDArray[np.bool_]
    weights: Floats
    _of_scans: dict[tuple[int, float], Floats] = field(default_factory=dict, init=False)

    def later_than(self, rows: NDArray[np.intp], minutes: Floats) -> Floats:
        """The chance of reaching the desk after `minutes`, with a last axis added for the scenarios."""
        scores = self.tables.scores(rows[..., None], minutes[..., None] - self.errors)
        return self.form.noise_above(self.form.latent(scores) - self.factors)

    def straggling(self, rows: NDArray[np.intp], minutes: Floats) -> Floats:
        """The chance of being a straggler who comes after `minutes`, in the shape of `later_than`."""
        behind = minutes[..., None] - self.errors - self.tables.mean_minutes[rows[..., None]]
        return np.asarray(STRAGGLER_SHARE * np.exp(-np.maximum(behind, 0) / STRAGGLER_MINUTES))

    def coming_after(self, rows: NDArray[np.intp], minutes: Floats) -> Floats:
        """As `later_than`, with stragglers allowed for."""
        return (1 - STRAGGLER_SHARE) * self.later_than(rows, minutes) + self.straggling(rows, minutes)

    def log_likelihood(self, rows: NDArray[np.intp], minutes: Floats) -> Floats:
        """Of scans at these times. Each scan's term is kept, as it is asked for again at every tick."""
        scans, known = list(zip(rows.tolist(), minutes.tolist(), strict=True)), self._of_scans
        if new := [place for place, scan in enumerate(scans) if scan not in known]:
            before, after = self.coming_after(rows[new], minutes[new] + _AROUND_A_SCAN_MINUTES)
            terms = np.log(before - after + _STRAY_SCAN_CHANCE)
            known.update(zip((scans[place] for place in new), terms, strict=True))
        return np.asarray(np.add.reduce([np.zeros(len(self.weights)), *(known[scan] for scan in scans)]))

    def pick(self, numbers: NDArray[np.intp], weights: Floats) -> "Scenarios":
        errors = self.errors if len(self.errors) == 1 else self.errors[numbers]
        return Scenarios(self.form, self.tables, self.factors[numbers], errors, self.blind[numbers], weights)


def prior_scenarios(tables: ScoreTables, copula: Copula | None, landing: Landing) -> Scenarios:
    """Scenarios before any scan. With no copula they cover the on-chock error alone."""
    form = factor_form(copula or Copula(parameter=0))
    exact = landing.error_quantiles is None
    scores = _FINE_SCORES if exact or copula is None else _COARSE_SCORES
    factor_scores = np.zeros(1) if copula is None else scores
    error_scores = np.zeros(1) if exact else scores
    weights = np.exp(-(error_scores[:, None] ** 2 + factor_scores**2) / 2).ravel()
    errors = landing.errors(error_scores)
    return Scenarios(
        form,
        tables,
        np.tile(form.factor(factor_scores), len(error_scores)),
        errors if exact else errors.repeat(len(factor_scores)),
        np.zeros(len(weights), dtype=np.bool_),
        weights / weights.sum(),
    )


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
            prior = _with_outages(prior, _OUTAGE_CHANCE[any(gap.abrupt for gap in gaps)])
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
        self.scenarios = replace(prior, weights=weights / weights.sum())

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
        ends[1:] -= ends[:-1].copy()
        return np.arange(len(ends)).repeat(ends)

    def simulate(self, flight: str, *, draws: int, counted_from_minutes: float) -> FlightFlow | None:
        """The flow of the unscanned: those to come, and those a gap hid after `counted_from_minutes`."""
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
        form, errors = self.scenarios.form, self.scenarios.errors
        straggling = self.scenarios.straggling(self._rows, np.array(self.seen_until))
        straggling = by_draw(straggling) if len(errors) > 1 else straggling[rows].astype(np.float32)
        stragglers = np.flatnonzero(level < straggling)
        waits = STRAGGLER_MINUTES * np.log(STRAGGLER_SHARE / level.take(stragglers))
        level -= straggling
        level *= 1 / (1 - STRAGGLER_SHARE)
        latent = noise_exceeded_with(form, level)
        latent += self.scenarios.factors.astype(np.float32)[scenario]
        minutes = minutes_at(form.score(latent), self._travellers.distributions, rows)
        minutes.put(stragglers, self.scenarios.tables.mean_minutes[rows[stragglers // draws]] + waits)
        if len(errors) > 1:
            minutes += errors.astype(np.float32)[scenario]
        minutes.clip(self.seen_until + 1e-3, np.inf, out=minutes)
        if counted is not self._ahead:
            minutes[~coming] = hidden_at
        return count_steps(
            minutes,
            origin_minutes=self._best_minutes,
            domestic=self._travellers.domestic[people, None],
            present=present,
        )


def _with_outages(prior: Scenarios, chance: float) -> Scenarios:
    """Each scenario twice: with a desk that was quiet in the gaps, and with a feed that was down."""
    count = len(prior.weights)
    weights = np.concatenate([prior.weights * (1 - chance), prior.weights * chance])
    doubled = prior.pick(np.tile(np.arange(count), 2), weights)
    doubled.blind[count:] = True
    return doubled
