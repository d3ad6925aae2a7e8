"""What scans reveal about flights: they, and their absence, reweight each one's scenarios.

A dozen flights are weighed afresh at every tick, and each is too small to be worth an array operation of its
own. So alike flights share tables. No flight's figures depend on which others it is weighed with.
"""

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.flow.copulas import Floats
from lanecast.flow.scenarios import Scenarios
from lanecast.flow.stragglers import Walks
from lanecast.flow.watched import WatchedFlight

# People walk in parties and ride in buses, so a full flight counts as only a few independent witnesses.
_PARTY_SIZE: Final = 2
_MOST_WITNESSES: Final = 7
_AROUND_A_SCAN_MINUTES: Final = np.array([[[-0.5]], [[0.5]]])
# A scan matched to the wrong flight must not decide the flight's factor alone.
_STRAY_SCAN_CHANCE: Final = 5e-4
# Whole multiples of this add up exactly, so scans can be put in and taken out in any order.
_LOG_GRAIN: Final = 2.0**-20
_PERCENTS: Final = 101


class FlightEvidence(NamedTuple):
    """One flight's part. Its arrays go by the kinds of people who are still unscanned."""

    flight: WatchedFlight
    seen_until_minutes: float
    scenarios: Scenarios
    rows: NDArray[np.intp]
    """Each kind's distribution."""
    scan_chances: Floats | None
    unseen: Floats
    kinds: NDArray[np.intp]
    """Each traveller's. Those who have been scanned are given the first."""


class Evidence:
    """Unscanned people with one flight, distribution and chance of being scanned are of one kind.

    Tables go by kind and scenario. `weights` and `errors` go by flight and scenario.
    """

    def __init__(
        self, flights: Sequence[WatchedFlight], *, seen_until_minutes: float, no_show_share: float
    ) -> None:
        """The flights have one `likeness`."""
        self.flights, self.seen_until_minutes = flights, seen_until_minutes
        priors, scenarios = [one.prior for one in flights], [one.scenarios() for one in flights]
        self.factors, self._blind = scenarios[0].factors, scenarios[0].blind
        self.errors = np.array([one.errors for one in scenarios])
        self._zeros = np.array([one.zero_minutes for one in flights])
        sizes = np.array([(len(one.scanned_after_minutes), len(one.walks)) for one in priors])
        self._first_person, self._first_row = (sizes.cumsum(axis=0) - sizes).T
        flight_of_person = np.arange(len(flights)).repeat(sizes[:, 0])
        rows = np.concatenate([one.travellers.rows for one in priors]) + self._first_row[flight_of_person]
        scanned_after = np.concatenate([one.scan_minutes for one in flights]) - self._zeros[flight_of_person]
        self.waiting = np.isnan(scanned_after).nonzero()[0]
        """Places among all the flights' travellers, end to end. `kinds` goes with it."""
        counts = self._sort_into_kinds(rows[self.waiting])
        self.flight_of = self._first_row.searchsorted(self.rows, side="right") - 1
        self._first_kind = self.flight_of.searchsorted(np.arange(len(flights) + 1))

        self._every_walk = [walk for one in priors for walk in one.walks]
        of_scans, walks = self._weigh_scans(scanned_after, rows, flight_of_person), self.walks()
        self.ahead = self._coming_after(walks, seen_until_minutes)
        # Scaled by the share who show up, so that it compares with a chance of being later.
        self.unseen = self.ahead + (no_show_share / (1 - no_show_share) + 1e-12)
        if (passed := self.passed_unscanned(walks, None)) is not None:
            self.unseen += passed
        log_likelihood = np.add.reduceat(counts[:, None] * np.log(self.unseen), self._first_kind[:-1])
        log_likelihood += np.hstack([of_scans, of_scans]) if flights[0].gaps else of_scans
        log_likelihood -= log_likelihood.max(axis=1, keepdims=True)
        log_likelihood /= _PARTY_SIZE + sizes[:, :1] / _MOST_WITNESSES
        weights = np.array([one.weights for one in scenarios]) * np.exp(log_likelihood)
        self.weights: Floats = weights / weights.sum(axis=1, keepdims=True)

    def walks(self, rows: NDArray[np.intp] | None = None) -> Walks:
        """Of each kind, or of each of `rows`. They are not kept, as their tables are large."""
        each = map(self._every_walk.__getitem__, (self.rows if rows is None else rows).tolist())
        return Walks(list(each), self.flights[0].prior.form)

    def of(self, place: int) -> FlightEvidence:
        flight, own = self.flights[place], slice(*self._first_kind[place : place + 2].tolist())
        kinds = np.zeros(len(flight.scan_minutes), np.intp)
        kinds[np.isnan(flight.scan_minutes)] = self.kinds[self.flight_of[self.kinds] == place] - own.start
        return FlightEvidence(
            flight,
            self.seen_until_minutes,
            Scenarios(self.factors, self.errors[place], self._blind, self.weights[place]),
            self.rows[own] - self._first_row[place],
            None if self._scan_chances is None or flight.sight.is_whole else self._scan_chances[own],
            self.unseen[own],
            kinds,
        )

    def walked_minutes(self, minutes: Floats | float) -> Floats:
        """From on-chocks until a time at the scanner, which may be one for each kind."""
        return np.asarray((minutes - self._zeros[self.flight_of])[..., None] - self.errors[self.flight_of])

    def passed_unscanned(self, walks: Walks, since_minutes: Floats | None) -> Floats | None:
        """The chance of having passed in a gap or missed by the scanners, since each kind's time or ever."""
        since = -np.inf if since_minutes is None else since_minutes
        gaps = max((one.gaps for one in self.flights), key=len)
        gaps = tuple(gap for gap in gaps if gap.end_minutes > np.min(since))
        if not gaps and self._scan_chances is None:
            return None
        passed: Floats = np.zeros_like(self.ahead)
        for gap in gaps:
            start, end = np.maximum(gap.start_minutes, since), np.maximum(gap.end_minutes, since)
            passed += (self._coming_after(walks, start) - self._coming_after(walks, end)) * self._blind
        if self._scan_chances is not None:
            earliest = np.minimum(since, self.seen_until_minutes)
            in_all = (1 if since_minutes is None else self._coming_after(walks, earliest)) - self.ahead
            passed += (1 - self._scan_chances[:, None]) * (in_all - passed)
        return passed

    def _coming_after(self, walks: Walks, minutes: Floats | float) -> Floats:
        return walks.later_than(
            np.arange(len(self.rows))[:, None], self.walked_minutes(minutes), self.factors
        )

    def _sort_into_kinds(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        """Gives the number of people of each."""
        if all(one.sight.is_whole for one in self.flights):
            counts = np.bincount(rows)
            self.rows, self._scan_chances = counts.nonzero()[0], None
            self.kinds = self.rows.searchsorted(rows)
            return counts[self.rows]
        chances = np.concatenate([one.scan_chances() for one in self.flights])[self.waiting]
        codes = _PERCENTS * rows + np.rint(100 * chances).astype(np.intp)
        pairs, self.kinds, counts = np.unique(codes, return_inverse=True, return_counts=True)
        self.rows, self._scan_chances = pairs // _PERCENTS, pairs % _PERCENTS / 100
        return counts

    def _weigh_scans(
        self, scanned_after: Floats, rows: NDArray[np.intp], flight_of: NDArray[np.intp]
    ) -> Floats:
        """Bring each prior's likelihood up to date with the scans that have come, moved or gone."""
        priors = [one.prior for one in self.flights]
        sums = np.array([one.log_likelihood for one in priors])
        both = np.array([scanned_after, np.concatenate([one.scanned_after_minutes for one in priors])])
        is_old, people = ((both == both) & (both[0] != both[1])).nonzero()
        if not len(people):
            return sums
        flights, count = flight_of[people], sums.shape[1]
        walked = both[is_old, people, None] - self.errors[flights, :count] + _AROUND_A_SCAN_MINUTES
        before, after = self.walks(rows[people]).later_than(
            np.arange(len(people))[:, None], walked, self.factors[:count]
        )
        terms = np.rint(np.log(before - after + _STRAY_SCAN_CHANCE) / _LOG_GRAIN)
        signs = (flights == np.arange(len(priors))[:, None]) * (_LOG_GRAIN - 2 * _LOG_GRAIN * is_old)
        sums += signs @ terms
        for place in set(flights.tolist()):
            prior, first = priors[place], self._first_person[place]
            prior.scanned_after_minutes[:] = scanned_after[first : first + len(prior.travellers)]
            prior.log_likelihood[:] = sums[place]
        return sums
