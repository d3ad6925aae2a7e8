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
from lanecast_predictor.board.scans import KEPT_MINUTES, ScanLog, SeenScan
from lanecast_predictor.cohorts.transfers.source import Changes, Transfers, TransferState
from lanecast_predictor.routes.router import Router
from lanecast_predictor.simulation.simulation import FlowAhead, Simulation

HubEvent = FlightUpdate | TransferList | Scan | CheckpointReport | Tick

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
    usual: UsualState = UsualState()


class Hub:
    def __init__(self, airport: AirportSettings, model: Model, state: HubState | None = None) -> None:
        state = state or HubState()
        self.airport = airport
        self.now = state.now
        """The last tick."""
        self.board = Board.restored(airport, state.board)
        self.scans = ScanLog(state.scans if airport.forecast.use_scans else ())
        self.reports, self.last_heard = dict(state.reports), dict(state.last_heard)
        self.counts: Counter[tuple[str, str]] = Counter()
        self.router = Router(airport, state.usual)
        self._start(model, state.transfers)

    def state(self) -> HubState:
        return HubState(
            now=self.now,
            board=self.board.state(),
            scans=self.scans.all(),
            reports=self.reports,
            last_heard=self.last_heard,
            transfers=self.transfers.state(),
            usual=self.router.usual.state(),
        )

    def use_model(self, model: Model) -> None:
        self._start(model, self.transfers.state())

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
        arrivals = self.board.apply(event)
        if isinstance(event, FlightUpdate) and _tells_of_landing(event):
            self.transfers.last_landing_minutes = to_minutes(event.as_of)
        return self.transfers.follow(arrivals, to_minutes(event.as_of))

    def ahead(self) -> dict[str, FlowAhead]:
        return self.simulation.ahead(self.now, partial_scans=self.transfers.partial_scans)

    @property
    def scan_feed(self) -> ScanFeed:
        if self.last_heard["scans"] is None:
            return "none"
        if not self.airport.forecast.use_scans:
            return "off"
        if (coverage := self.transfers.scan_coverage()) is None or not coverage.live:
            return "silent"
        return "partial" if self.transfers.partial_scans else "live"

    def _start(self, model: Model, transfers: TransferState) -> None:
        """Build all that depends on the model."""
        self.model = model
        self.transfers = Transfers(
            self.airport, model, self.board, self.scans, self.router.is_scanned, self.now, transfers
        )
        self.simulation = Simulation(self.airport, [self.transfers], self.router)

    def _tick(self, time: datetime) -> Changes:
        self.now = time
        return self.transfers.tick(time, self.board.expire(time))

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
        changes = self.transfers.scan(scan)
        if scan.passenger_id is None:
            self.counts["unmatched", "scan"] += 1
        return changes

    def _report(self, event: CheckpointReport) -> Changes:
        if (name := event.checkpoint) in self.airport.checkpoints:
            self.reports[name] = with_report(self.reports.get(name, QueueReport()), event)
        else:
            self.counts["skipped", "other_checkpoint"] += 1
        return Changes()


def _tells_of_landing(event: FlightUpdate) -> bool:
    return event.direction == "arrival" and (event.actual_chocks or event.actual_runway) is not None
