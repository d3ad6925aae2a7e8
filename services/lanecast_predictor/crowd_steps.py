"""The steps for people who come as crowds, from the checkpoints' counts to their part of the flow."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Final

from pydantic import BaseModel

from lanecast.aviation.clock import STEP_MINUTES, to_minutes
from lanecast.layout.trips import Trip
from lanecast.model.model import Model
from lanecast.records.events import CheckpointReport, Scan
from lanecast.settings import AirportSettings
from lanecast_predictor.board.counts import KEPT_MINUTES, CheckpointLog, CheckpointLogState, Count
from lanecast_predictor.cohorts.local.arriving import OffArrivals, arriving, transferring
from lanecast_predictor.cohorts.local.departing import Departing, DepartingState, departing_trip
from lanecast_predictor.cohorts.source import CrowdSource
from lanecast_predictor.cohorts.transfers.inbound import Inbound
from lanecast_predictor.routes.crowds import RoutedCrowds
from lanecast_predictor.routes.router import Router
from lanecast_predictor.simulation.counted import Counted
from lanecast_predictor.simulation.crowd_flow import CrowdFlow, LearntState
from lanecast_predictor.simulation.simulation import FlowAhead

_OLDEST_SCAN_MINUTES: Final = 120


class CrowdsState(BaseModel):
    logs: dict[str, CheckpointLogState] = {}
    departing: DepartingState = DepartingState()
    learnt: LearntState = LearntState()


class Crowds:
    def __init__(
        self,
        airport: AirportSettings,
        model: Model,
        inbound: Inbound,
        router: Router,
        skipped: Counter[tuple[str, str]],
        state: CrowdsState,
    ) -> None:
        self._board, self._router, self._skipped = inbound.board, router, skipped
        self._logs = {
            name: CheckpointLog(state.logs.get(name, CheckpointLogState())) for name in airport.checkpoints
        }
        journeys = router.layout.journeys()
        self._departing = Departing(airport, inbound, state.departing) if "departing" in journeys else None
        drawn: list[CrowdSource] = [self._departing] if self._departing else []
        if "arriving" in journeys:
            drawn.append(OffArrivals(inbound, partial(arriving, hub="transfer" in journeys)))
        others = (
            [OffArrivals(inbound, partial(transferring, inbound=inbound))] if "transfer" in journeys else []
        )
        crowds = RoutedCrowds(drawn, others, router)
        self.flow = CrowdFlow(airport, model, crowds, self._logs, router.layout, state.learnt)
        self.counted: dict[str, Counted] = {}
        """As of the last forecast."""

    def state(self) -> CrowdsState:
        return CrowdsState(
            logs={name: log.state() for name, log in self._logs.items()},
            departing=self._departing.state() if self._departing else DepartingState(),
            learnt=self.flow.state(),
        )

    def follow(self, departures: list[str], heard_minutes: float) -> None:
        if self._departing:
            self._departing.follow(departures, heard_minutes)

    def report(self, event: CheckpointReport) -> None:
        log, end = self._logs[event.checkpoint], to_minutes(event.time)
        log.read(min(end, to_minutes(event.as_of)), queue=event.queue_length, lanes=event.open_lanes)
        if event.since is None or event.passengers is None:
            return
        if (start := to_minutes(event.since)) < to_minutes(event.as_of) - KEPT_MINUTES:
            self._skipped["skipped", "old_count"] += 1
        elif not log.count(Count(start, end, float(event.passengers), event.seq)):
            self._skipped["skipped", "repeated_count"] += 1

    def scan(self, event: Scan) -> None:
        """Take a scan that is not of a transfer passenger who can be found."""
        heard = to_minutes(event.as_of)
        minutes, name = min(to_minutes(event.time), heard), event.checkpoint or self._likely_checkpoint(event)
        if name is None:
            self._skipped["unmatched", "scan"] += 1
        elif minutes < heard - _OLDEST_SCAN_MINUTES:
            self._skipped["skipped", "old_scan"] += 1
        elif not self._logs[name].scan(minutes, event.scan_id, of_anyone=event.journey in (None, "transfer")):
            self._skipped["skipped", "repeated_scan"] += 1

    def end_hour(self, now_minutes: float, *, learn: bool) -> None:
        for log in self._logs.values():
            log.expire(now_minutes)
        if learn and (doubted := self.flow.learn(now_minutes)):
            self._skipped["skipped", "doubted_count"] += doubted

    def add_to(self, flows: Mapping[str, FlowAhead], now_minutes: float) -> None:
        first = next(iter(flows.values()))
        start = to_minutes(first.start)
        crowds = self.flow.ahead(now_minutes, round(start / STEP_MINUTES), len(first.observed))
        for name, flow in flows.items():
            self.counted[name] = Counted(name, self._logs[name], self.flow.tallies(name), crowds)
            self.counted[name].add_to(flow, start, now_minutes)

    def _likely_checkpoint(self, scan: Scan) -> str | None:
        if scan.journey in (None, "transfer"):
            return None
        trip = Trip(scan.journey or "transfer", arrival_flight=scan.inbound_flight)
        key = scan.journey == "departing" and self._board.find_departure(scan.outbound_flight, scan.time)
        if key and (flight := self._board.departure(key)):
            trip = departing_trip(flight.facts)
        routes = [(share, route[0].checkpoint) for route, share in self._router.routes(trip) if route]
        return max(routes)[1] if routes else None
