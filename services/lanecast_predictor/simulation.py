"""Keeps the rolling simulation in step with the hub. A flight is drawn again only when its facts change."""

from dataclasses import replace
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.flow import draws as seeded
from lanecast.flow.coverage import Coverage
from lanecast.flow.flight import STEP_MINUTES, FlightFlow, simulate_flight
from lanecast.flow.imputed import simulate_unlisted
from lanecast.flow.landing import Landing
from lanecast.flow.rolling import RollingFlow
from lanecast_predictor.hub import Hub
from lanecast_predictor.scans import Sightings
from lanecast_predictor.scored import ScoredFlight

_QUIET_PASSENGERS: Final = 0.2


class _Basis(NamedTuple):
    """All that a flight's draws depend on. The last three count only once scans bear on the flight."""

    flight: ScoredFlight
    landing: Landing
    coverage: Coverage | None = None
    seen: Sightings | None = None
    counted_from_minutes: float = 0


class _Drawn(NamedTuple):
    basis: _Basis
    listed: FlightFlow | None
    unlisted: FlightFlow | None

    def due_in(self, step: int) -> float:
        return sum(flow.mean_in(step) for flow in (self.listed, self.unlisted) if flow is not None)


class Simulation:
    """Counts of the people still to be scanned, over a span of steps that moves with the clock."""

    def __init__(self, *, steps: int, draws: int) -> None:
        self.everyone = RollingFlow(first_step=0, steps=steps, draws=draws)
        self.unlisted_totals = RollingFlow(first_step=0, steps=steps, draws=1)
        """The part that no PTM lists, summed over the draws."""
        self._steps, self._draws = steps, draws
        self._counted: dict[str, _Drawn] = {}
        self._openings: dict[str, tuple[_Drawn, bool]] = {}

    def update(self, hub: Hub, first_step: int) -> None:
        self.everyone.move_to(first_step)
        self.unlisted_totals.move_to(first_step)
        bases = self._bases_of(hub, first_step)
        for key in self._counted.keys() - bases.keys():
            self._put(key, None, None)
            del self._counted[key]
            self._openings.pop(key, None)
        for key, basis in bases.items():
            old = self._counted.get(key)
            if old is not None and old.basis == basis:
                continue
            new = self._counted[key] = self._if_quiet(hub, basis) or self._draw(hub, basis)
            if new is not old:
                self._put(key, new.listed, new.unlisted)

    def _if_quiet(self, hub: Hub, basis: _Basis) -> _Drawn | None:
        """The draws from the start of this step, if nobody from the flight has just come or is due in it.

        Many watched flights are like this, and the step's minutes tell next to nothing of them.
        """
        if basis.coverage is None or basis.seen is None or not basis.coverage.live:
            return None
        key, step = basis.flight.arrival.key, int(basis.coverage.seen_until_minutes // STEP_MINUTES)
        if max(basis.seen.last_minutes, basis.coverage.gaps[-1].end_minutes) > (step - 1) * STEP_MINUTES:
            return None
        opening = basis._replace(coverage=replace(basis.coverage, seen_until_minutes=step * STEP_MINUTES))
        if key not in self._openings or self._openings[key][0].basis != opening:
            drawn = self._draw(hub, opening)
            self._openings[key] = drawn, drawn.due_in(step) < _QUIET_PASSENGERS
        drawn, quiet = self._openings[key]
        return drawn if quiet else None

    def _draw(self, hub: Hub, basis: _Basis) -> _Drawn:
        return _Drawn(basis, self._listed(hub, basis), self._unlisted(hub, basis))

    def _bases_of(self, hub: Hub, first_step: int) -> dict[str, _Basis]:
        start, end = first_step * STEP_MINUTES, (first_step + self._steps) * STEP_MINUTES
        flights, coverage = hub.flights, hub.coverage()
        # Only those whom a gap hid are counted in the past, so any start after the last gap is as good.
        counted_from = min(start, coverage.gaps[-1].end_minutes) if coverage else start
        bases = {}
        for key, landing in flights.landings.items():
            flight = flights.scored[key]
            if landing.earliest_minutes >= end or not flight.screened:
                continue
            if coverage is None or not hub.watched(key, coverage):
                bases[key] = _Basis(flight, landing)
            elif not flights.over_by(key, start):
                seen = hub.scans.sightings(key)
                bases[key] = _Basis(flight, landing, coverage, seen, counted_from)
        return bases

    def _listed(self, hub: Hub, basis: _Basis) -> FlightFlow | None:
        flight, key = basis.flight, basis.flight.arrival.key
        if not flight.passenger_ids:
            return None
        if basis.coverage is None:
            return simulate_flight(
                key,
                flight.travellers,
                hub.model.copula,
                chocks_minutes=flight.best_minutes,
                draws=self._draws,
                chocks_errors=self._chocks_errors(basis),
                no_show_share=hub.no_show_share,
            )
        if (evidence := hub.evidence(key, basis.coverage)) is None:
            return None
        return evidence.simulate(key, draws=self._draws, counted_from_minutes=basis.counted_from_minutes)

    def _unlisted(self, hub: Hub, basis: _Basis) -> FlightFlow | None:
        flight, key = basis.flight, basis.flight.arrival.key
        if flight.unlisted is None:
            return None
        return simulate_unlisted(
            key,
            flight.unlisted,
            hub.model.copula,
            chocks_minutes=flight.best_minutes,
            draws=self._draws,
            chocks_errors=self._chocks_errors(basis),
            no_show_share=hub.no_show_share,
            scanned=basis.seen.unlisted if basis.seen else 0,
            seen_until_minutes=basis.coverage.seen_until_minutes if basis.coverage else None,
        )

    def _chocks_errors(self, basis: _Basis) -> NDArray[np.float64]:
        """One error for each path, shared by everyone on the flight."""
        if basis.landing.error_quantiles is None:
            return np.zeros(self._draws)
        ranks = seeded.shuffled_ranks(f"{basis.flight.arrival.key}/chocks", self._draws)
        return basis.landing.errors(seeded.normal_scores(self._draws))[ranks]

    def _put(self, key: str, listed: FlightFlow | None, unlisted: FlightFlow | None) -> None:
        self.everyone.put((key, "listed"), listed)
        self.everyone.put((key, "unlisted"), unlisted)
        self.unlisted_totals.put(
            key,
            unlisted and FlightFlow(unlisted.first_step, unlisted.counts.sum(2, np.uint32, keepdims=True)),
        )
