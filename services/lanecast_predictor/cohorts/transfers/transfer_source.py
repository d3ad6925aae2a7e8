"""The source of transfer passengers: it follows the board and the scans, and offers cohorts."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from math import inf
from typing import Final

from pydantic import BaseModel

from lanecast.aviation.clock import floor_time, to_minutes
from lanecast.flow.coverage import Coverage
from lanecast.flow.draws import seed_of
from lanecast.model.model import Model
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Board, Departure
from lanecast_predictor.board.scans import ScanLog
from lanecast_predictor.board.sightings import SeenScan, Sighting
from lanecast_predictor.cohorts.source import Cohort, Scanners
from lanecast_predictor.cohorts.transfers.inbound import REVIEW_SECONDS, FeederSight, Inbound
from lanecast_predictor.cohorts.transfers.landing_log import LandingLog
from lanecast_predictor.cohorts.transfers.onward import OnwardTrips
from lanecast_predictor.cohorts.transfers.overdue import Reporting, reporting_of
from lanecast_predictor.cohorts.transfers.passenger_list import PassengerList
from lanecast_predictor.cohorts.transfers.people import ListedPeople, Watch, WatchedPeople
from lanecast_predictor.cohorts.transfers.scan_assignment import assign, find_lost_landings, reassign
from lanecast_predictor.cohorts.transfers.scan_feed import ScanFeed


class TransferState(BaseModel):
    last_landing_minutes: float | None = None
    """When the feed last reported a landing."""
    reporting: Reporting = Reporting()
    scan_feed: ScanFeed = ScanFeed()
    onward: OnwardTrips = OnwardTrips()
    landings: LandingLog = LandingLog()


@dataclass(slots=True)
class Changes:
    """The arrivals whose passengers may have another forecast, or none."""

    revised: set[str] = field(default_factory=set)
    rebooked: dict[str, PassengerList] = field(default_factory=dict)
    """Those of which only the onward flights have changed, with their lists as they were."""
    aged: set[str] = field(default_factory=set)
    """Those that time alone may have moved."""
    expired: list[str] = field(default_factory=list)
    lapsed: list[str] = field(default_factory=list)
    """Those that have left the board without being reported down, and so may come back."""
    departures: list[str] = field(default_factory=list)
    reviewed: bool = False
    scan: SeenScan | None = None


class Transfers:
    journey: Final = "transfer"

    def __init__(
        self,
        airport: AirportSettings,
        model: Model,
        board: Board,
        scans: ScanLog,
        scanners: Scanners,
        now: datetime,
        state: TransferState,
    ) -> None:
        self._airport, self._scans, self._now = airport, scans, now
        self.last_landing_minutes = state.last_landing_minutes
        self.inbound = Inbound(
            board, scans, model, airport, state.reporting, now, scanners, state.onward, state.landings
        )
        self._judge(state.scan_feed)
        self._listed: dict[str, ListedPeople] = {}

    def state(self) -> TransferState:
        return TransferState(
            last_landing_minutes=self.last_landing_minutes,
            reporting=self.inbound.reporting,
            scan_feed=self._feed,
            onward=self.inbound.onward,
            landings=self.inbound.log,
        )

    def follow(self, arrivals: Iterable[str], heard_minutes: float) -> Changes:
        """Take up the board's news of these arrivals."""
        revised, rebooked = self.inbound.update(arrivals)
        for key in sorted(revised):
            if (feeder := self.inbound.feeders.get(key)) and (source := feeder.error_source):
                self.inbound.log.hear(key, heard_minutes, source, feeder.best_minutes)
        return Changes(
            revised | reassign(revised, self._scans, self.inbound, now_minutes=heard_minutes), rebooked
        )

    def learn_onward_trips(self, departures: Iterable[Departure]) -> None:
        renewed = self.inbound.onward.renewed(self.inbound.feeders.values(), departures, self._airport)
        if renewed != self.inbound.onward:
            self.inbound.onward = renewed

    def scan(self, scan: SeenScan) -> Changes:
        assign(scan, self._scans, self.inbound)
        key = scan.arrival
        feeder = self.inbound.feeders.get(key or "")
        landed = key and feeder and not feeder.is_on_chocks and self.inbound.place(key)
        return Changes({key} if key and landed else set(), scan=scan)

    def tick(self, now: datetime, left_the_board: Iterable[str]) -> Changes:
        changes = Changes(reviewed=floor_time(now, REVIEW_SECONDS) != floor_time(self._now, REVIEW_SECONDS))
        last, self._now = self._now, now
        for key in left_the_board:
            feeder = self.inbound.feeders.get(key)
            (changes.lapsed if feeder and not feeder.arrival.landed else changes.expired).append(key)
            self.inbound.drop(key)
        if changes.reviewed:
            self._review(to_minutes(floor_time(last, REVIEW_SECONDS)), changes)
        self._take_turns(to_minutes(last), changes)
        return changes

    def cohorts(self, start_minutes: float, end_minutes: float) -> dict[Hashable, Cohort]:
        inbound, cohorts = self.inbound, dict[Hashable, Cohort]()
        coverage, awaited = self.trusted_coverage(), []
        for key in inbound.coming_between(start_minutes, end_minutes):
            listed = self._people(key, coverage)
            feeder, watch = listed.feeder, listed.watch
            if listed.is_awaited:
                awaited.append(listed)
            elif watch is None and feeder.listed.passenger_ids:
                cohorts[key, "listed"] = listed
            if feeder.unlisted is not None:
                chance = inbound.sight(key).unlisted_chance if watch else 1
                cohorts[key, "unlisted"] = listed.others(inbound.unlisted_groups(key), chance)
        if awaited:
            cohorts["watched"] = WatchedPeople(awaited, self._window_start_minutes)
        return cohorts

    def without_turns(self, until_minutes: float) -> set[str]:
        """The arrivals from which someone may come by then, but for those whose scans assure them a turn."""
        coverage, scanned = self.scan_coverage(), self._scans.count_of
        coming = self.inbound.coming_between(to_minutes(self._now), until_minutes)
        return {key for key in coming if not (coverage and scanned(key) and self._watched(key, coverage))}

    def seen_in(self, step: int) -> tuple[Sighting, ...]:
        return self._scans.seen_in(step)

    def listed(self, key: str) -> ListedPeople:
        """The same object while nothing has changed, so its evidence serves flow and passengers alike."""
        return self._people(key, self.trusted_coverage() if self._may_be_watched(key) else None)

    def scan_coverage(self) -> Coverage | None:
        return self._scans.coverage(to_minutes(self._now), self._airport.forecast.scan_silence_minutes)

    def trusted_coverage(self) -> Coverage | None:
        """None if nothing may be inferred from the absence of a scan."""
        return None if self.partial_scans else self.scan_coverage()

    def _judge(self, feed: ScanFeed) -> None:
        no_show_share = self.inbound.model.live.no_show_share
        self._feed, self.partial_scans = feed, feed.is_partial(no_show_share)
        self.capture = feed.capture(no_show_share)

    @property
    def _window_start_minutes(self) -> float:
        length = self._airport.window_minutes
        return to_minutes(self._now) // length * length

    def _people(self, key: str, coverage: Coverage | None) -> ListedPeople:
        feeder, landing, watch = self.inbound.feeders[key], self.inbound.landings[key], None
        if coverage is not None and (seen := self._watched(key, coverage)):
            sight = seen.listed._replace(capture=self.capture) if self.capture < 1 else seen.listed
            watch = Watch(coverage, self._scans.summary(key), sight)
        old = self._listed.get(key)
        if old is None or old.feeder is not feeder or old.landing is not landing or old.watch != watch:
            old = self._listed[key] = ListedPeople(feeder, landing, watch)
        return old

    def _may_be_watched(self, key: str) -> bool:
        """Most news is of flights in the air, and for those the coverage need not be worked out."""
        latest = max(to_minutes(self._now), self._scans.last_minutes)
        return self.inbound.may_be_walking(key, latest) or self._scans.show_landed(key)

    def _watched(self, key: str, coverage: Coverage) -> FeederSight | None:
        """What the scanners see of a flight. None until a missing scan tells anything."""
        landing, minutes = self.inbound.landings[key], coverage.seen_until_minutes
        is_down = landing.not_before_minutes is None and landing.earliest_minutes < minutes
        if self._scans.count_of(key):
            is_due = is_down or self._scans.show_landed(key)
        else:
            is_due = is_down and self.inbound.feeders[key].first_due_minutes(landing) < minutes
        return sight if is_due and (sight := self.inbound.sight(key)).people > 0 else None

    def _take_turns(self, last_minutes: float, changes: Changes) -> None:
        """Each watched flight has its own minute for another look, so that no tick has them all."""
        if (coverage := self.scan_coverage()) is None:
            return
        now_minutes = to_minutes(self._now)
        turn_minutes = min(max(self._airport.forecast.republish_minutes, 1), REVIEW_SECONDS / 60)
        for key, feeder in self.inbound.feeders.items():
            if (
                (now_minutes + seed_of(key) % REVIEW_SECONDS) % turn_minutes < now_minutes - last_minutes
                and self.inbound.may_come_after(key, last_minutes)
                and self._watched(key, coverage)
            ):
                (changes.revised if feeder.awaits(self._scans.summary(key)) else changes.aged).add(key)

    def _review(self, last_minutes: float, changes: Changes) -> None:
        inbound, now_minutes = self.inbound, to_minutes(self._now)
        self._scans.expire(now_minutes)
        changes.revised = find_lost_landings(self._scans, inbound, now_minutes)
        reporting = reporting_of(
            inbound.feeders.values(), last_landing_minutes=self.last_landing_minutes, now_minutes=now_minutes
        )
        changes.aged = inbound.review(self._now, reporting)
        if (coverage := self.scan_coverage()) is not None:
            reviewed = to_minutes(floor_time(self._now, REVIEW_SECONDS))
            self._judge(self._feed.reviewed(inbound, self._scans, coverage, last_minutes, reviewed))
        for key in self._listed.keys() - inbound.coming_between(now_minutes, inf):
            self._listed.pop(key).feeder.release()
