"""What is known of one airport: its flights, the scans and the checkpoints' reports."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from typing import Final

import numpy as np
from pydantic import BaseModel

from lanecast.aviation.clock import EPOCH, floor_time, to_minutes
from lanecast.flow.coverage import Coverage
from lanecast.flow.evidence import FlightEvidence
from lanecast.model.model import Model
from lanecast.records.events import CheckpointReport, FlightUpdate, Scan, Tick, TransferList
from lanecast.records.forecasts import Feed, QueueReport, ScanFeed
from lanecast.settings import AirportSettings
from lanecast_predictor.assignment import assign, reassign
from lanecast_predictor.board import Board, BoardState
from lanecast_predictor.capture import sees_too_few
from lanecast_predictor.flights import REVIEW_SECONDS, Flights
from lanecast_predictor.overdue import Reporting, reporting_of
from lanecast_predictor.scans import KEPT_MINUTES, ScanLog, SeenScan

HubEvent = FlightUpdate | TransferList | Scan | CheckpointReport | Tick

# Without some no-shows, one missing person would be taken as proof that the whole flight is slow.
_USUAL_NO_SHOW_SHARE: Final = 0.02
_LEAST_NO_SHOW_SHARE: Final = 0.002
_FEEDS: Final[dict[str, Feed]] = {
    "flight": "flights",
    "transfers": "ptm",
    "scan": "scans",
    "checkpoint": "checkpoints",
}


class HubState(BaseModel):
    now: datetime
    board: BoardState
    scans: list[SeenScan]
    reports: dict[str, QueueReport]
    last_heard: dict[Feed, datetime | None]
    last_landing_minutes: float | None
    reporting: Reporting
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


class Hub:
    def __init__(self, airport: AirportSettings, model: Model, state: HubState | None = None) -> None:
        self.airport = airport
        self.now = state.now if state else EPOCH
        """The last tick."""
        self.board = Board.restored(airport, state.board) if state else Board(airport)
        self.scans = ScanLog(state.scans if state and airport.forecast.use_scans else ())
        self.reports = dict(state.reports) if state else {}
        self.last_heard = dict(state.last_heard) if state else dict.fromkeys(_FEEDS.values())
        self.counts: Counter[tuple[str, str]] = Counter()
        self.partial_scans = bool(state and state.partial_scans)
        self._last_landing_minutes = state.last_landing_minutes if state else None
        reporting = state.reporting if state else Reporting()
        self.flights = Flights(self.board, self.scans, model, airport, reporting, self.now)

    def state(self) -> HubState:
        return HubState(
            now=self.now,
            board=self.board.state(),
            scans=self.scans.all(),
            reports=self.reports,
            last_heard=self.last_heard,
            last_landing_minutes=self._last_landing_minutes,
            reporting=self.flights.reporting,
            partial_scans=self.partial_scans,
        )

    @property
    def model(self) -> Model:
        return self.flights.model

    def use_model(self, model: Model) -> None:
        self.flights = Flights(self.board, self.scans, model, self.airport, self.flights.reporting, self.now)

    def apply(self, event: HubEvent) -> Changes:
        """Raises BoardLimitError, and then no flight has changed."""
        if isinstance(event, Tick):
            return self._tick(event.as_of)
        if self.now == EPOCH:
            self._tick(floor_time(event.as_of, self.airport.tick_seconds))
        self.last_heard[_FEEDS[event.kind]] = event.as_of
        if isinstance(event, Scan):
            return self._scan(event)
        if isinstance(event, CheckpointReport):
            self._report(event)
            return Changes()
        keys = self.board.apply(event)
        if isinstance(event, FlightUpdate) and _tells_of_landing(event):
            self._last_landing_minutes = to_minutes(event.as_of)
        revised = {key for key in keys if self.flights.update(key)}
        return Changes(
            revised | reassign(revised, self.scans, self.flights, now_minutes=to_minutes(event.as_of))
        )

    @property
    def no_show_share(self) -> float:
        """The share left out of forecasts. Until it is learnt, everyone listed is expected."""
        return (self.model.live.no_show_share or 0.0) if self.airport.forecast.use_scans else 0.0

    @property
    def scan_feed(self) -> ScanFeed:
        if self.last_heard["scans"] is None:
            return "none"
        if not self.airport.forecast.use_scans:
            return "off"
        if (coverage := self._scan_coverage()) is None or not coverage.live:
            return "silent"
        return "partial" if self.partial_scans else "live"

    def coverage(self) -> Coverage | None:
        """None if the scans are not to be conditioned on."""
        return None if self.partial_scans else self._scan_coverage()

    def _scan_coverage(self) -> Coverage | None:
        return self.scans.coverage(to_minutes(self.now), self.airport.forecast.scan_silence_minutes)

    def watched(self, key: str, coverage: Coverage) -> bool:
        """Whether the scan feed has anything to say of a flight, if only that nobody has come yet."""
        if not self.flights.scored[key].screened:
            return False
        if self.scans.show_landed(key):
            return True
        in_the_air = self.flights.landings[key].not_before_minutes is not None
        return not in_the_air and self.flights.may_be_walking(key, coverage.seen_until_minutes)

    def evidence(self, key: str, coverage: Coverage) -> FlightEvidence | None:
        """What the scans say of a watched flight, or None if all its listed passengers have come."""
        flight, scanned = self.flights.scored[key], self.scans.sightings(key).listed
        if len(scanned) == len(flight.passenger_ids):
            return None
        learnt = self.model.live.no_show_share
        return FlightEvidence(
            flight.travellers,
            flight.scenarios(self.flights.landings[key]),
            np.array([scanned.get(one, np.nan) for one in flight.passenger_ids]),
            coverage,
            best_minutes=flight.best_minutes,
            no_show_share=_USUAL_NO_SHOW_SHARE if learnt is None else max(learnt, _LEAST_NO_SHOW_SHARE),
        )

    def _tick(self, time: datetime) -> Changes:
        due = floor_time(time, REVIEW_SECONDS) != floor_time(self.now, REVIEW_SECONDS)
        self.now = time
        changes = Changes(reviewed=due)
        for key in self.board.expire(time):
            flight = self.flights.scored.get(key)
            (changes.lapsed if flight and not flight.arrival.landed else changes.expired).append(key)
            self.flights.drop(key)
        if due:
            changes.revised = self._review()
        return changes

    def _review(self) -> set[str]:
        flights, now_minutes = self.flights, to_minutes(self.now)
        self.scans.expire(now_minutes)
        reporting = reporting_of(
            flights.scored.values(), last_landing_minutes=self._last_landing_minutes, now_minutes=now_minutes
        )
        revised = flights.review(self.now, reporting)
        if (coverage := self._scan_coverage()) is not None:
            verdict = sees_too_few(flights, self.scans, coverage, now_minutes=now_minutes)
            self.partial_scans = self.partial_scans if verdict is None else verdict
            watched = (key for key in flights.scored if self.watched(key, coverage))
            revised.update(key for key in watched if not flights.over_by(key, now_minutes))
        return revised

    def _scan(self, event: Scan) -> Changes:
        heard = to_minutes(event.as_of)
        minutes = min(to_minutes(event.time), heard)
        if not self.airport.forecast.use_scans:
            return Changes()
        if (repeated := self.scans.has(event.scan_id)) or minutes < heard - KEPT_MINUTES:
            self.counts["skipped", "repeated_scan" if repeated else "old_scan"] += 1
            return Changes()
        numbers = event.inbound_flight, event.outbound_flight
        scan = SeenScan(event.seq, minutes, heard - minutes, event.scan_id, *numbers, event.cabin)
        self.scans.add(scan)
        assign(scan, self.scans, self.flights)
        if scan.passenger_id is None:
            self.counts["unmatched", "scan"] += 1
        key = scan.arrival
        landed = key is not None and key in self.flights.scored and self.flights.place(key)
        return Changes({key} if key and landed else set(), scan=scan)

    def _report(self, event: CheckpointReport) -> None:
        if event.checkpoint not in self.airport.checkpoints:
            self.counts["skipped", "other_checkpoint"] += 1
            return
        time = min(event.time, event.as_of)
        report = self.reports.get(event.checkpoint, QueueReport())
        for name in ("open_lanes", "queue_length"):
            value, since = getattr(event, name), getattr(report, f"{name}_time")
            if value is not None and (since is None or time >= since):
                report = report.model_copy(update={name: value, f"{name}_time": time})
        self.reports[event.checkpoint] = report


def _tells_of_landing(event: FlightUpdate) -> bool:
    return event.direction == "arrival" and (event.actual_chocks or event.actual_runway) is not None
