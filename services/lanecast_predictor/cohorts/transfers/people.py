"""A feeder's two cohorts: the people whom a PTM lists, and a guess at those whom none lists yet."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.flow import draws as seeded
from lanecast.flow.coverage import Coverage
from lanecast.flow.desk_times import DeskTime, before_scans, not_yet_scanned
from lanecast.flow.evidence import FlightEvidence, Sight
from lanecast.flow.flight import Drawn, draw_flight
from lanecast.flow.imputed import draw_unlisted
from lanecast.flow.landing import Landing
from lanecast.flow.live import USUAL_NO_SHOW_SHARE
from lanecast_predictor.board.sightings import FlightScans
from lanecast_predictor.cohorts.source import Mix
from lanecast_predictor.cohorts.transfers.feeder import Feeder

# Without some no-shows, one missing person would be taken as proof that the whole flight is slow.
_LEAST_NO_SHOW_SHARE: Final = 0.002
_FEWEST_DRAWS: Final = 250


class Watch(NamedTuple):
    """What the scan feed has to say of a flight, if only that nobody has come yet."""

    coverage: Coverage
    scans: FlightScans
    sight: Sight
    counted_from_minutes: float
    """Those who passed unscanned are counted if they came after this."""


@dataclass(frozen=True)
class _OnFeeder:
    feeder: Feeder
    landing: Landing
    watch: Watch | None

    @property
    def no_show_share(self) -> float:
        """The share left out of forecasts. Until it is learnt, everyone listed is expected."""
        return (
            (self.feeder.model.live.no_show_share or 0.0) if self.feeder.airport.forecast.use_scans else 0.0
        )

    def draws_for(self, paths: int) -> int:
        """Each draw serves several paths, and more of them for a flight that is drawn again and again."""
        is_settled = self.watch is None and (self.landing.error_quantiles is None or self.feeder.unlisted)
        return max(paths // (2 if is_settled else 4), min(paths, _FEWEST_DRAWS))

    def chocks_errors(self, draws: int) -> NDArray[np.float64]:
        """One error for each path, shared by everyone on the flight."""
        if self.landing.error_quantiles is None:
            return np.zeros(draws)
        ranks = seeded.shuffled_ranks(f"{self.feeder.arrival.key}/chocks", draws)
        return _errors_by_rank(self.landing.relative(), draws)[ranks]


class ListedPeople(_OnFeeder):
    guessed = False

    @property
    def groups(self) -> tuple[Mix, ...]:
        return self.feeder.listed.groups

    @cached_property
    def due_in_step(self) -> float:
        """The people, listed or not, who are expected in the step after the watch ends."""
        due = self.evidence.due_within(STEP_MINUTES) if self.evidence else 0
        if self.watch and (guess := self.feeder.unlisted):
            walked = self.watch.coverage.seen_until_minutes - self.feeder.best_minutes
            due += guess.mean * float(np.diff(guess.connection.cdf([walked, walked + STEP_MINUTES]))[0])
        return due

    @cached_property
    def evidence(self) -> FlightEvidence | None:
        """None if the flight is not watched, or if all its listed passengers have come."""
        feeder, watch = self.feeder, self.watch
        if watch is None or len(watch.scans.listed) == len(feeder.passenger_ids):
            return None
        learnt = feeder.model.live.no_show_share
        return FlightEvidence(
            feeder.prior(self.landing),
            np.array([watch.scans.listed.get(one, np.nan) for one in feeder.passenger_ids]),
            watch.coverage,
            watch.sight,
            best_minutes=feeder.best_minutes,
            no_show_share=USUAL_NO_SHOW_SHARE if learnt is None else max(learnt, _LEAST_NO_SHOW_SHARE),
        )

    @cached_property
    def desk_times(self) -> list[tuple[DeskTime, NDArray[np.intp]]]:
        """For someone who has not been scanned, with the parties that share it."""
        travellers, evidence = self.feeder.travellers, self.evidence
        if self.watch is not None and evidence is None:
            return []
        kinds, waiting = (
            (travellers.rows, slice(None)) if evidence is None else (evidence.kinds, evidence.waiting)
        )
        parties: dict[int, list[int]] = {}
        for party, kind in dict(
            zip(travellers.groups[waiting].tolist(), kinds[waiting].tolist(), strict=True)
        ).items():
            parties.setdefault(kind, []).append(party)
        if evidence is None:
            times = [before_scans(travellers.distributions[row], self.landing) for row in parties]
        else:
            times = not_yet_scanned(travellers.distributions, evidence, np.array(list(parties)))
        return list(zip(times, map(np.array, parties.values()), strict=True))

    def draw(self, paths: int) -> Drawn | None:
        feeder, key, draws = self.feeder, self.feeder.arrival.key, self.draws_for(paths)
        if self.watch is None:
            return draw_flight(
                key,
                feeder.travellers,
                feeder.model.copula,
                chocks_minutes=feeder.best_minutes,
                draws=draws,
                chocks_errors=self.chocks_errors(draws),
                no_show_share=self.no_show_share,
            )
        if (evidence := self.evidence) is None:
            return None
        return evidence.draw(key, draws=draws, counted_from_minutes=self.watch.counted_from_minutes)


@dataclass(frozen=True)
class UnlistedPeople(_OnFeeder):
    groups: tuple[Mix, ...] = field(compare=False)
    scan_chance: float
    guessed = True

    def draw(self, paths: int) -> Drawn | None:
        feeder, watch, draws = self.feeder, self.watch, self.draws_for(paths)
        if feeder.unlisted is None:
            return None
        return draw_unlisted(
            feeder.arrival.key,
            feeder.unlisted,
            feeder.model.copula,
            chocks_minutes=feeder.best_minutes,
            draws=draws,
            chocks_errors=self.chocks_errors(draws),
            no_show_share=self.no_show_share,
            scanned=watch.scans.unlisted if watch else 0,
            seen_until_minutes=watch.coverage.seen_until_minutes - watch.sight.walk_minutes
            if watch
            else None,
            scan_chance=self.scan_chance,
            capture=watch.sight.capture if watch else 1,
        )


@lru_cache(maxsize=256)
def _errors_by_rank(landing: Landing, draws: int) -> NDArray[np.float64]:
    return landing.errors(seeded.normal_scores(draws))
