"""The cohorts of feeders: the people whom a PTM lists, and a guess at those whom none lists yet."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import accumulate, chain
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.flow import draws as seeded
from lanecast.flow.coverage import Coverage
from lanecast.flow.desk_times import DeskTimes, before_scans, not_yet_scanned
from lanecast.flow.evidence import Evidence
from lanecast.flow.flight import Drawn, draw_flight, joined
from lanecast.flow.imputed import draw_unlisted
from lanecast.flow.landing import Landing
from lanecast.flow.live import USUAL_NO_SHOW_SHARE
from lanecast.flow.unscanned import WATCHED, draw_unscanned
from lanecast.flow.watched import Sight, WatchedFlight
from lanecast_predictor.board.sightings import FlightScans
from lanecast_predictor.cohorts.source import Mix
from lanecast_predictor.cohorts.transfers.feeder import Feeder

# Without some no-shows, one missing person would be taken as proof that the whole flight is slow.
_LEAST_NO_SHOW_SHARE: Final = 0.002
_FEWEST_DRAWS: Final = 200


class Watch(NamedTuple):
    """What the scan feed has to say of a flight, if only that nobody has come yet."""

    coverage: Coverage
    scans: FlightScans
    sight: Sight


@dataclass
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
        is_settled = self.watch is None and self.landing.error_quantiles is None
        return max(paths // (2 if is_settled else 5), min(paths, _FEWEST_DRAWS))

    def chocks_errors(self, draws: int) -> NDArray[np.float64]:
        """One error for each path, shared by everyone on the flight."""
        if self.landing.error_quantiles is None:
            return np.zeros(draws)
        ranks = seeded.shuffled_ranks(f"{self.feeder.arrival.key}/chocks", draws)
        return _errors_by_rank(self.landing.relative(), draws)[ranks]


class ListedPeople(_OnFeeder):
    """It is drawn as a cohort only while it is not watched."""

    guessed = False
    _weighed: tuple[Evidence, int] | None = None
    _others: "UnlistedPeople | None" = None

    @property
    def groups(self) -> tuple[Mix, ...]:
        return self.feeder.listed.groups

    @property
    def is_awaited(self) -> bool:
        """Whether the flight is watched, and some of its listed passengers have yet to be scanned."""
        return self.watch is not None and self.feeder.awaits(self.watch.scans)

    def others(self, groups: tuple[Mix, ...], scan_chance: float) -> "UnlistedPeople":
        """The flight's unlisted people. It is the same object while nothing has changed."""
        last = self._others
        if last is None or last.groups is not groups or last.scan_chance != scan_chance:
            last = self._others = UnlistedPeople(self.feeder, self.landing, self.watch, groups, scan_chance)
        return last

    def desk_times(self) -> tuple[DeskTimes, NDArray[np.intp]] | None:
        """For those who have not been scanned, with the kind of each party. None if nobody is left."""
        travellers = self.feeder.travellers
        if self.watch is None:
            times, kinds = before_scans(travellers.distributions, self.landing), travellers.rows
        else:
            if not self.is_awaited:
                return None
            batch, place = self._weighed or (next(_weigh([self]))[0], 0)
            evidence = batch.of(place)
            times, kinds = not_yet_scanned(evidence), evidence.kinds
        return times, np.maximum.reduceat(kinds, self.feeder.listed.first_of_party)

    def draw(self, paths: int) -> Drawn:
        feeder, draws = self.feeder, self.draws_for(paths)
        return draw_flight(
            feeder.arrival.key,
            feeder.travellers,
            feeder.model.copula,
            chocks_minutes=feeder.best_minutes,
            draws=draws,
            chocks_errors=self.chocks_errors(draws),
            no_show_share=self.no_show_share,
        )


@dataclass
class WatchedPeople:
    """The unscanned people of all watched flights. Every minute is news of each, so they are drawn as one."""

    members: list[ListedPeople]
    counted_from_minutes: float
    """Those who passed unscanned are counted if they came after this."""
    guessed = False

    @cached_property
    def groups(self) -> tuple[Mix, ...]:
        return tuple(chain.from_iterable([one.groups for one in self.members]))

    def draw(self, paths: int) -> Drawn | None:
        first_groups = np.array([0, *accumulate([len(one.groups) for one in self.members])])
        draws, since = self.members[0].draws_for(paths), self.counted_from_minutes
        parts = [
            draw_unscanned(evidence, first_groups[places], draws=draws, counted_from_minutes=since)
            for evidence, places in _weigh(self.members)
        ]
        return joined([part for part in parts if part is not None])


def _weigh(awaited: list[ListedPeople]) -> Iterator[tuple[Evidence, list[int]]]:
    """The evidence of each set of alike flights, with their places in the list. Each is left its part."""
    alike: defaultdict[Hashable, dict[int, WatchedFlight]] = defaultdict(dict)
    for place, one in enumerate(awaited):
        if (watch := one.watch) is not None:
            feeder, seen_until = one.feeder, watch.coverage.seen_until_minutes
            minutes = feeder.listed.minutes_by_passenger(watch.scans.listed)
            flight = WatchedFlight(
                feeder.arrival.key, feeder.prior(one.landing), minutes, watch.sight, watch.coverage
            )
            alike[flight.likeness][place] = flight
    learnt = awaited[0].feeder.model.live.no_show_share
    no_show_share = USUAL_NO_SHOW_SHARE if learnt is None else max(learnt, _LEAST_NO_SHOW_SHARE)
    for flights in alike.values():
        evidence = Evidence(
            list(flights.values()), seen_until_minutes=seen_until, no_show_share=no_show_share
        )
        for number, place in enumerate(flights):
            awaited[place]._weighed = evidence, number
        yield evidence, list(flights)


@dataclass
class UnlistedPeople(_OnFeeder):
    groups: tuple[Mix, ...] = field(compare=False)
    scan_chance: float
    guessed = True

    def draw(self, paths: int) -> Drawn | None:
        feeder, watch, draws = self.feeder, self.watch, self.draws_for(paths)
        if feeder.unlisted is None:
            return None
        drawn = draw_unlisted(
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
        return replace(drawn, name=WATCHED) if drawn and watch else drawn


@lru_cache(maxsize=256)
def _errors_by_rank(landing: Landing, draws: int) -> NDArray[np.float64]:
    return landing.errors(seeded.normal_scores(draws))
