"""A flight whose passengers may be reaching a scanner: all that is known of it, ready to be weighed."""

from collections.abc import Hashable
from typing import Final, NamedTuple

import numpy as np

from lanecast.flow.copulas import Copula, Floats, factor_form
from lanecast.flow.coverage import Coverage, Gap
from lanecast.flow.flight import Travellers
from lanecast.flow.landing import Landing
from lanecast.flow.scenarios import Scenarios, prior_scenarios
from lanecast.flow.stragglers import walk_of

_OUTAGE_CHANCE: Final = {True: 0.9, False: 0.02}


class Prior:
    """A flight before any scan. It keeps the likelihood of its scans so far, as every tick needs it."""

    def __init__(self, travellers: Travellers, copula: Copula, landing: Landing) -> None:
        self.travellers, self.landing, self.form = travellers, landing, factor_form(copula)
        self.walks = list(map(walk_of, travellers.distributions))
        self.scenarios = prior_scenarios(self.form, landing.relative())
        self.least_error_minutes = float(self.scenarios.errors.min())
        self.scanned_after_minutes: Floats = np.full(len(travellers), np.nan)
        self.log_likelihood: Floats = np.zeros(len(self.scenarios.weights))
        """Of `scanned_after_minutes`, in each scenario."""


class Sight(NamedTuple):
    """How much of a flight the scanners see."""

    chances: tuple[float, ...] | None = None
    """For each group, that its people pass a scanner. None if all do."""
    walk_minutes: float = 0
    """From the first checkpoint to that scanner."""
    capture: float = 1
    """The share of those who pass a scanner that its feed reports."""

    @property
    def is_whole(self) -> bool:
        return self.chances is None and self.capture == 1


class WatchedFlight:
    """`scan_minutes` has each traveller's scan time since the epoch, or NaN. At least one is NaN."""

    def __init__(
        self, name: str, prior: Prior, scan_minutes: Floats, sight: Sight, coverage: Coverage
    ) -> None:
        self.name, self.prior, self.scan_minutes, self.sight = name, prior, scan_minutes, sight
        self.zero_minutes = prior.landing.best_minutes + sight.walk_minutes
        """When someone who took no time at all would be scanned."""
        self.gaps: tuple[Gap, ...] = coverage.gaps_after(self.zero_minutes + prior.least_error_minutes)

    @property
    def likeness(self) -> Hashable:
        """Flights that share it have the same scenarios but for their errors, so they share tables."""
        return len(self.prior.scenarios.weights), bool(self.gaps)

    def scenarios(self) -> Scenarios:
        if not self.gaps:
            return self.prior.scenarios
        return self.prior.scenarios.with_outages(_OUTAGE_CHANCE[any(gap.abrupt for gap in self.gaps)])

    def scan_chances(self) -> Floats:
        """Each traveller's chance of being reported when they come."""
        groups, sight = self.prior.travellers.groups, self.sight
        return sight.capture * (
            np.ones(len(groups)) if sight.chances is None else np.take(sight.chances, groups)
        )
