"""The feeders on the board, and when each will land."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime
from math import inf
from typing import Final, NamedTuple

from lanecast.aviation.clock import floor_time, to_minutes
from lanecast.flow.landing import LEAD_EDGES_MINUTES, ChocksErrors, Landing
from lanecast.flow.watched import Sight
from lanecast.model.model import Model
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Arrival, Board
from lanecast_predictor.board.scans import ScanLog
from lanecast_predictor.cohorts.source import Mix, Scanners
from lanecast_predictor.cohorts.transfers.feeder import Feeder
from lanecast_predictor.cohorts.transfers.landing_log import LandingLog
from lanecast_predictor.cohorts.transfers.onward import OnwardTrips
from lanecast_predictor.cohorts.transfers.overdue import Reporting, landing_of
from lanecast_predictor.cohorts.transfers.passenger_list import PassengerList

# What the mere passing of time changes is looked at this often, as each look can republish passengers.
REVIEW_SECONDS: Final = 300


class FeederSight(NamedTuple):
    listed: Sight
    unlisted_chance: float
    people: float
    """How many should be scanned, if all show up and the feed misses nobody."""


class Inbound:
    """It holds no facts of its own: the same arguments always build the same contents."""

    def __init__(
        self,
        board: Board,
        scans: ScanLog,
        model: Model,
        airport: AirportSettings,
        reporting: Reporting,
        now: datetime,
        scanners: Scanners,
        onward: OnwardTrips,
        log: LandingLog,
    ) -> None:
        self.onward, self._scanners = onward, scanners
        self._unlisted_groups: dict[str, tuple[OnwardTrips, tuple[Mix, ...]]] = {}
        self._sights: dict[str, tuple[tuple[object, ...], FeederSight]] = {}
        self.board, self.model, self.airport, self.reporting = board, model, airport, reporting
        self.feeders: dict[str, Feeder] = {}
        self.landings: dict[str, Landing] = {}
        self.unplaced: dict[str, int] = {}
        """Listed passengers on each arrival that has no known time."""
        self._scans, self.log = scans, log
        self._errors = self._known_errors()
        self._review_minutes = to_minutes(floor_time(now, REVIEW_SECONDS))
        self._feeding: defaultdict[str, set[str]] = defaultdict(set)
        self.booked: Counter[str | None] = Counter()
        """The listed passengers for each departure, by its key."""
        self.update(board.arrival_keys())

    def feeding(self, outbound_flight: str) -> list[str]:
        """The arrivals that list someone for an onward flight."""
        return sorted(self._feeding.get(outbound_flight, ()))

    def awaiting_lists(self, minutes: float) -> list[str]:
        """The arrivals that may be down by then, with people whom no PTM lists yet."""
        unlisted = (key for key, flight in self.feeders.items() if flight.arrival.ptm != "complete")
        return [key for key in unlisted if self.may_be_walking(key, minutes)]

    def update(self, keys: Iterable[str]) -> tuple[set[str], dict[str, PassengerList]]:
        """Bring arrivals up to date with the board.

        Gives those that may have another forecast, and the earlier list of those whose onward flights alone
        have other times or words. News of one departure reaches many, so they are scored together.
        """
        arrivals, rebooked = {key: self.board.arrival(key) for key in keys}, {}
        kept = {
            key: (feeder, arrival, parties)
            for key, arrival in arrivals.items()
            if arrival
            and (feeder := self.feeders.get(key))
            and (parties := feeder.to_rescore(arrival)) is not None
        }
        journeys = [
            one
            for feeder, arrival, parties in kept.values()
            if parties
            for one in feeder.journeys(arrival.parties[place] for place in parties)
        ]
        times = iter(self.model.connection_times(journeys, self.airport) if journeys else ())
        for key, (feeder, arrival, parties) in kept.items():
            if [next(times) for _ in parties] == [feeder.party_distributions[place] for place in parties]:
                rebooked[key] = feeder.listed
                feeder.arrival, feeder.listed = arrival, PassengerList(arrival, feeder.listed)
                if feeder.listed.onward is not rebooked[key].onward:
                    self._book(key, rebooked[key], -1)
                    self._book(key, feeder.listed, 1)
        for key in arrivals:
            if key not in rebooked:
                self._replace(key, arrivals[key])
        return arrivals.keys() - rebooked.keys(), rebooked

    def _replace(self, key: str, arrival: Arrival | None) -> None:
        old = self.feeders.get(key)
        if arrival is None or arrival.status != "scheduled" or arrival.chocks is None:
            self.drop(key)
            if arrival is not None and arrival.status == "scheduled":
                self.unplaced[key] = sum(len(party.passenger_ids) for party in arrival.parties)
            return
        listed = PassengerList(arrival, old.listed if old else None)
        if old is None or old.listed.onward is not listed.onward or old.arrival.facts != arrival.facts:
            self.drop(key)
            self._book(key, listed, 1)
        self.feeders[key] = Feeder(arrival, arrival.chocks, listed, self.model, self.airport)
        self.place(key)

    def drop(self, key: str) -> None:
        self.unplaced.pop(key, None)
        self.landings.pop(key, None)
        self._sights.pop(key, None)
        self._unlisted_groups.pop(key, None)
        if (flight := self.feeders.pop(key, None)) is not None:
            self._book(key, flight.listed, -1)

    def _book(self, key: str, listed: PassengerList, sign: int) -> None:
        """Enter an arrival's list under its onward flights, or take it out."""
        for party in listed.onward:
            self.booked[party.departure] += sign * party.people
            if not self.booked[party.departure]:
                del self.booked[party.departure]
            feeding = self._feeding[party.flight]
            (feeding.add if sign > 0 else feeding.discard)(key)
            if not feeding:
                del self._feeding[party.flight]

    def review(self, now: datetime, reporting: Reporting) -> set[str]:
        """Move the clock, and give the arrivals whose landing that changes."""
        self._review_minutes, self.reporting = to_minutes(floor_time(now, REVIEW_SECONDS)), reporting
        self.log.words = {key: words for key, words in self.log.words.items() if key in self.feeders}
        if refitted := self.log.refit():
            self._errors = self._known_errors()
        # Time alone does not move a flight that was a long way off and still is, or one that is on chocks.
        far = inf if refitted else self._review_minutes + LEAD_EDGES_MINUTES[0]
        return {
            key
            for key, one in self.feeders.items()
            if one.best_minutes < far and not one.is_on_chocks and self.place(key)
        }

    def _known_errors(self) -> ChocksErrors:
        """What the model was taught takes the place of what the feed has shown since."""
        return ChocksErrors((*self.log.fitted, *self.model.live.chocks_errors))

    def place(self, key: str) -> bool:
        """Work out when a flight lands, and say whether that has changed."""
        feeder = self.feeders[key]
        if feeder.is_on_chocks:
            landing = Landing(feeder.best_minutes)
        else:
            scanned, now_minutes = self._scans.show_landed(key), self._review_minutes
            landing = landing_of(
                feeder, self._errors, self.reporting, now_minutes=now_minutes, scanned=scanned
            )
        if landing == self.landings.get(key):
            return False
        self.landings[key] = landing
        return True

    def unlisted_groups(self, key: str) -> tuple[Mix, ...]:
        """The same tuple, until the onward trips are renewed."""
        if key not in self._unlisted_groups or self._unlisted_groups[key][0] is not self.onward:
            self._unlisted_groups[key] = self.onward, (self.onward.mix_for(self.feeders[key]),)
        return self._unlisted_groups[key][1]

    def sight(self, key: str) -> FeederSight:
        """How much of a flight the scanners see."""
        feeder = self.feeders[key]
        unlisted = self.unlisted_groups(key) if feeder.unlisted else ()
        guess = feeder.unlisted.mean if feeder.unlisted else 0
        basis = self._scanners.revision, feeder.listed.groups, feeder.listed.ids_by_party, unlisted, guess
        if key not in self._sights or self._sights[key][0] != basis:
            sizes = [party.people for party in feeder.listed.onward]
            sights = [self._scanners.sight(mix) for mix in (*feeder.listed.groups, *unlisted)]
            seen = [size * chance for size, (chance, _) in zip([*sizes, guess], sights, strict=False)]
            walked = sum(people * minutes for people, (_, minutes) in zip(seen, sights, strict=True))
            chances = tuple(chance for chance, _ in sights[: len(sizes)])
            listed = Sight(
                chances if min(chances, default=1) < 1 else None, round(walked / (sum(seen) or 1), 1)
            )
            self._sights[key] = basis, FeederSight(listed, sights[-1][0] if unlisted else 1, sum(seen))
        return self._sights[key][1]

    def is_scanned(self, key: str) -> bool:
        """Whether the scan feed should see any of a flight's passengers."""
        return self.sight(key).people > 0

    def may_be_walking(self, key: str, minutes: float) -> bool:
        """Whether a flight's passengers could have reached the desk by then."""
        return self.landings[key].earliest_minutes < minutes

    def may_be_down(self, key: str, minutes: float) -> bool:
        """The same, with a flight whose landing would have been reported taken to be in the air."""
        flying = self.reporting.shows_flying(self.feeders[key], scanned=self._scans.show_landed(key))
        return not flying and self.may_be_walking(key, minutes)

    def coming_between(self, start_minutes: float, end_minutes: float) -> list[str]:
        """In order, the flights from which someone may come between these times."""
        return sorted(
            key
            for key, landing in self.landings.items()
            if landing.earliest_minutes < end_minutes and self.may_come_after(key, start_minutes)
        )

    def may_come_after(self, key: str, minutes: float) -> bool:
        latest = self.landings[key].latest_minutes
        return latest >= minutes or latest + self.feeders[key].longest_minutes >= minutes
