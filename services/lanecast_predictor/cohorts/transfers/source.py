"""The source of transfer passengers: it follows the board and the scans, and offers cohorts."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Final

from pydantic import BaseModel

from lanecast.aviation.clock import floor_time, to_minutes
from lanecast.flow.counting import STEP_MINUTES, count_steps
from lanecast.flow.coverage import Coverage
from lanecast.layout.trips import Trip
from lanecast.model.model import Model
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Board
from lanecast_predictor.board.scans import ScanLog, SeenScan, Sighting
from lanecast_predictor.cohorts.source import Cohort
from lanecast_predictor.cohorts.transfers.inbound import REVIEW_SECONDS, Inbound
from lanecast_predictor.cohorts.transfers.overdue import Reporting, reporting_of
from lanecast_predictor.cohorts.transfers.people import ListedPeople, UnlistedPeople, Watch
from lanecast_predictor.cohorts.transfers.scan_assignment import assign, reassign
from lanecast_predictor.cohorts.transfers.scan_feed import sees_too_few

_QUIET_PASSENGERS: Final = 0.2


class TransferState(BaseModel):
    last_landing_minutes: float | None = None
    """When the feed last reported a landing."""
    reporting: Reporting = Reporting()
    partial_scans: bool = False


@dataclass(slots=True)
class Changes:
    revised: set[str] = field(default_factory=set)
    """Arrivals whose passengers may now have another forecast, or none."""
    expired: list[str] = field(default_factory=list)
    lapsed: list[str] = field(default_factory=list)
    """Arrivals that have left the board without being reported down, and so may come back."""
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
        is_scanned: Callable[[Trip], bool],
        now: datetime,
        state: TransferState,
    ) -> None:
        self._airport, self._scans, self._now = airport, scans, now
        self.last_landing_minutes, self.partial_scans = state.last_landing_minutes, state.partial_scans
        self.inbound = Inbound(board, scans, model, airport, state.reporting, now, is_scanned)
        self._quiet: dict[str, tuple[ListedPeople, bool]] = {}

    def state(self) -> TransferState:
        return TransferState(
            last_landing_minutes=self.last_landing_minutes,
            reporting=self.inbound.reporting,
            partial_scans=self.partial_scans,
        )

    def follow(self, arrivals: Iterable[str], heard_minutes: float) -> Changes:
        """Take up the board's news of these arrivals."""
        revised = {key for key in arrivals if self.inbound.update(key)}
        return Changes(revised | reassign(revised, self._scans, self.inbound, now_minutes=heard_minutes))

    def scan(self, scan: SeenScan) -> Changes:
        assign(scan, self._scans, self.inbound)
        key = scan.arrival
        landed = key is not None and key in self.inbound.feeders and self.inbound.place(key)
        return Changes({key} if key and landed else set(), scan=scan)

    def tick(self, now: datetime, left_the_board: Iterable[str]) -> Changes:
        changes = Changes(reviewed=floor_time(now, REVIEW_SECONDS) != floor_time(self._now, REVIEW_SECONDS))
        self._now = now
        for key in left_the_board:
            feeder = self.inbound.feeders.get(key)
            (changes.lapsed if feeder and not feeder.arrival.landed else changes.expired).append(key)
            self.inbound.drop(key)
        if changes.reviewed:
            changes.revised = self._review()
        return changes

    def cohorts(self, start_minutes: float, end_minutes: float) -> dict[Hashable, Cohort]:
        cohorts: dict[Hashable, Cohort] = {}
        for key, landing in self.inbound.landings.items():
            if landing.earliest_minutes >= end_minutes:
                continue
            feeder, watch = self.inbound.feeders[key], self._watch(key)
            if watch is not None:
                if self.inbound.over_by(key, start_minutes):
                    continue
                # Only those whom a gap hid count in the past, so any start after the last gap is as good.
                counted_from = min(start_minutes, watch.coverage.gaps[-1].end_minutes)
                watch = self._if_quiet(key, watch._replace(counted_from_minutes=counted_from))
            if feeder.passenger_ids:
                cohorts[key, "listed"] = ListedPeople(feeder, landing, watch)
            if feeder.unlisted is not None:
                cohorts[key, "unlisted"] = UnlistedPeople(feeder, landing, watch)
        return cohorts

    def seen_in(self, step: int) -> tuple[Sighting, ...]:
        return self._scans.seen_in(step)

    def listed(self, key: str) -> ListedPeople:
        return ListedPeople(self.inbound.feeders[key], self.inbound.landings[key], self._watch(key))

    def scan_coverage(self) -> Coverage | None:
        return self._scans.coverage(to_minutes(self._now), self._airport.forecast.scan_silence_minutes)

    def trusted_coverage(self) -> Coverage | None:
        """None if nothing may be inferred from the absence of a scan."""
        return None if self.partial_scans else self.scan_coverage()

    def _watch(self, key: str) -> Watch | None:
        coverage = self.trusted_coverage()
        return (
            Watch(coverage, self._scans.summary(key)) if coverage and self._watched(key, coverage) else None
        )

    def _watched(self, key: str, coverage: Coverage) -> bool:
        if not self.inbound.is_scanned(key):
            return False
        if self._scans.show_landed(key):
            return True
        in_the_air = self.inbound.landings[key].not_before_minutes is not None
        return not in_the_air and self.inbound.may_be_walking(key, coverage.seen_until_minutes)

    def _if_quiet(self, key: str, watch: Watch) -> Watch:
        """The watch at the start of this step, if nobody from the flight has just come or is due in it.

        Many watched flights are like this, and the step's minutes tell next to nothing of them.
        """
        step = int(watch.coverage.seen_until_minutes // STEP_MINUTES)
        last_news = max(watch.scans.last_minutes, watch.coverage.gaps[-1].end_minutes)
        if not watch.coverage.live or last_news > (step - 1) * STEP_MINUTES:
            return watch
        opening = watch._replace(coverage=replace(watch.coverage, seen_until_minutes=step * STEP_MINUTES))
        basis = self.inbound.feeders[key], self.inbound.landings[key], opening
        if key not in self._quiet or self._quiet[key][0] != ListedPeople(*basis):
            due, draws = 0.0, self._airport.forecast.draws
            for people in (ListedPeople(*basis), UnlistedPeople(*basis)):
                if drawn := people.draw(draws):
                    first, counts = count_steps(drawn.minutes, drawn.origin_minutes, drawn.present)
                    due += float(counts[step - first].sum() / draws) if 0 <= step - first < len(counts) else 0
            self._quiet[key] = ListedPeople(*basis), due < _QUIET_PASSENGERS
        return opening if self._quiet[key][1] else watch

    def _review(self) -> set[str]:
        inbound, now_minutes = self.inbound, to_minutes(self._now)
        self._scans.expire(now_minutes)
        self._quiet = {key: one for key, one in self._quiet.items() if key in inbound.feeders}
        reporting = reporting_of(
            inbound.feeders.values(), last_landing_minutes=self.last_landing_minutes, now_minutes=now_minutes
        )
        revised = inbound.review(self._now, reporting)
        if (coverage := self.scan_coverage()) is not None:
            verdict = sees_too_few(inbound, self._scans, coverage, now_minutes=now_minutes)
            self.partial_scans = self.partial_scans if verdict is None else verdict
            watched = (key for key in inbound.feeders if self._watched(key, coverage))
            revised.update(key for key in watched if not inbound.over_by(key, now_minutes))
        return revised
