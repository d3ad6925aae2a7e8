"""One airport's first four steps in a line: each event goes to the board, and its news to those after."""

from collections import Counter
from datetime import datetime
from typing import Final

from pydantic import BaseModel

from lanecast.aviation.clock import EPOCH, floor_time, to_minutes
from lanecast.layout.usual import UsualState
from lanecast.model.model import Model
from lanecast.records.events import CheckpointReport, FlightUpdate, Scan, Tick, TransferList
from lanecast.records.forecasts import Feed, QueueReport, ScanFeed
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Board, BoardState
from lanecast_predictor.board.reports import with_report
from lanecast_predictor.board.scans import KEPT_MINUTES, ScanLog
from lanecast_predictor.board.sightings import Place, SeenScan
from lanecast_predictor.cohorts.transfers.transfer_source import Changes, Transfers, TransferState
from lanecast_predictor.crowd_steps import Crowds, CrowdsState
from lanecast_predictor.routes.router import Router
from lanecast_predictor.simulation.simulation import FlowAhead, Simulation

HubEvent = FlightUpdate | TransferList | Scan | CheckpointReport | Tick

_NEWS_WORTH_LEARNING: Final = 0.2
_FEEDS: Final[dict[str, Feed]] = {
    "flight": "flights",
    "transfers": "ptm",
    "scan": "scans",
    "checkpoint": "checkpoints",
}


class HubState(BaseModel):
    now: datetime = EPOCH
    board: BoardState = BoardState()
    scans: list[SeenScan] = []
    reports: dict[str, QueueReport] = {}
    last_heard: dict[Feed, datetime | None] = dict.fromkeys(_FEEDS.values())
    transfers: TransferState = TransferState()
    crowds: CrowdsState = CrowdsState()
    usual: UsualState = UsualState()
    news: tuple[int, int] = (0, 0)
    """Messages about flights: in all, and when what is usual was last learnt."""
    last_departure: datetime | None = None
    """When the feed last reported that a flight had left."""


class Hub:
    def __init__(
        self, airport: AirportSettings, model: Model, state: HubState | None = None, *, learning: bool = True
    ) -> None:
        """Without `learning`, the counts are left for the caller to learn from."""
        state = state or HubState()
        self.airport, self._learning = airport, learning
        self.now = state.now
        """The last tick."""
        self.board = Board.restored(airport, state.board)
        self.board.take_changed_departures()
        self._news, self._news_when_learnt = state.news
        self.last_departure = state.last_departure
        self.scans = ScanLog(state.scans if airport.forecast.use_scans else ())
        self.reports, self.last_heard = dict(state.reports), dict(state.last_heard)
        self.counts: Counter[tuple[str, str]] = Counter()
        self.router = Router(airport, state.usual, self.scans.scanning())
        self._start(model, state.transfers, state.crowds)

    def state(self) -> HubState:
        return HubState(
            now=self.now,
            board=self.board.state(),
            scans=self.scans.all(),
            reports=self.reports,
            last_heard=self.last_heard,
            transfers=self.transfers.state(),
            crowds=self.crowds.state(),
            usual=self.router.usual.state(),
            news=(self._news, self._news_when_learnt),
            last_departure=self.last_departure,
        )

    def use_model(self, model: Model) -> None:
        self._start(model, self.transfers.state(), self.crowds.state())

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
            return self._report(event)
        return self._flight_news(event)

    def ahead(self) -> dict[str, FlowAhead]:
        flows = self.simulation.ahead(self.now, partial_scans=self.transfers.partial_scans)
        self.crowds.add_to(flows, to_minutes(self.now))
        return flows

    def scan_feed(self, checkpoint: str) -> ScanFeed:
        if self.last_heard["scans"] is None:
            return "none"
        if not self.airport.forecast.use_scans:
            return "off"
        if (coverage := self.transfers.scan_coverage()) is None or not coverage.live:
            return "silent"
        if not {None, checkpoint} & self.router.scanning:
            return "silent" if self.scans.has_heard_from(checkpoint) else "none"
        return "partial" if self.transfers.partial_scans or self.transfers.capture < 1 else "live"

    def _start(self, model: Model, transfers: TransferState, crowds: CrowdsState) -> None:
        """Build all that depends on the model."""
        self.model = model
        self.transfers = Transfers(
            self.airport, model, self.board, self.scans, self.router, self.now, transfers
        )
        self.simulation = Simulation(self.airport, [self.transfers], self.router)
        self.crowds = Crowds(self.airport, model, self.transfers.inbound, self.router, self.counts, crowds)

    def _flight_news(self, event: FlightUpdate | TransferList) -> Changes:
        arrivals = self.board.apply(event)
        self._news += 1
        if isinstance(event, FlightUpdate) and (event.actual_chocks or event.actual_runway):
            if event.direction == "arrival":
                self.transfers.last_landing_minutes = to_minutes(event.as_of)
            elif event.direction == "departure":
                self.last_departure = event.as_of
        changes = self.transfers.follow(arrivals, to_minutes(event.as_of))
        changes.departures = self.board.take_changed_departures()
        self.crowds.follow(changes.departures, to_minutes(event.as_of))
        return changes

    def _tick(self, time: datetime) -> Changes:
        new_hour, self.now = floor_time(time, 3600) != floor_time(self.now, 3600), time
        changes = self.transfers.tick(time, self.board.expire(time))
        changes.departures = self.board.take_changed_departures()
        self.crowds.follow(changes.departures, to_minutes(time))
        self.router.use_scanners(self.scans.scanning())
        # Learning reroutes every guess, so it is done often only while little is known.
        if new_hour or self._news - self._news_when_learnt > _NEWS_WORTH_LEARNING * self._news:
            self._learn_what_is_usual()
        if new_hour:
            self.crowds.end_hour(to_minutes(time), learn=self._learning)
        return changes

    def _learn_what_is_usual(self) -> None:
        self._news_when_learnt = self._news
        departures = [one for key in self.board.departure_keys() if (one := self.board.departure(key))]
        self.router.learn("departure", (one.facts for one in departures))
        self.router.learn(
            "arrival", (one.arrival.facts for _, one in sorted(self.transfers.inbound.feeders.items()))
        )
        if "transfer" in self.router.layout.journeys():
            self.transfers.learn_onward_trips(departures)

    def _scan(self, event: Scan) -> Changes:
        heard = to_minutes(event.as_of)
        minutes = min(to_minutes(event.time), heard)
        if not self.airport.forecast.use_scans:
            return Changes()
        if event.checkpoint is not None and event.checkpoint not in self.airport.checkpoints:
            self.counts["skipped", "other_checkpoint"] += 1
            return Changes()
        if not self._is_of_a_transfer(event):
            self.crowds.scan(event)
            return Changes()
        if (repeated := self.scans.has(event.scan_id)) or minutes < heard - KEPT_MINUTES:
            self.counts["skipped", "repeated_scan" if repeated else "old_scan"] += 1
            return Changes()
        numbers = event.inbound_flight, event.outbound_flight
        scan = SeenScan(
            event.seq, minutes, heard - minutes, event.scan_id, *numbers, event.cabin, event.checkpoint
        )
        if (first := self.scans.first_of(scan, self._may_also_pass)) is not None:
            self.scans.add_later(first, scan)
        else:
            self.scans.add(scan)
        self.router.use_scanners(self.scans.scanning())
        changes = Changes() if first else self.transfers.scan(scan)
        if first is None and scan.passenger_id is None:
            self.counts["unmatched", "scan"] += 1
        return changes

    def _is_of_a_transfer(self, scan: Scan) -> bool:
        """Whether it is of a transfer passenger, and names a flight to find them by."""
        if not (scan.inbound_flight or scan.outbound_flight):
            return False
        if scan.journey is not None or scan.checkpoint is None:
            return scan.journey in ("transfer", None)
        both_flights = bool(scan.inbound_flight and scan.outbound_flight)
        return both_flights or self.router.layout.journeys(scan.checkpoint) == ("transfer",)

    def _may_also_pass(self, first: SeenScan, place: Place) -> bool:
        places = first.place, place, *(one.place for one in first.later)
        return bool(self.router.routes_through(first.trip, places))

    def _report(self, event: CheckpointReport) -> Changes:
        if (name := event.checkpoint) in self.airport.checkpoints:
            self.reports[name] = with_report(self.reports.get(name, QueueReport()), event)
            self.crowds.report(event)
        else:
            self.counts["skipped", "other_checkpoint"] += 1
        return Changes()
