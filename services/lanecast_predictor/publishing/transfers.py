"""Passenger and connection records: which arrivals to look at again, and when."""

from datetime import datetime
from math import ceil
from typing import Final

from pydantic import BaseModel

from lanecast.aviation.clock import to_minutes
from lanecast.records import topics
from lanecast.runtime.stage import Output
from lanecast_predictor.cohorts.transfers.inbound import REVIEW_SECONDS
from lanecast_predictor.cohorts.transfers.transfer_source import Changes
from lanecast_predictor.hub import Hub
from lanecast_predictor.publishing.connection_risk import ConnectionRisk
from lanecast_predictor.publishing.connections import ConnectionBook, ConnectionState
from lanecast_predictor.publishing.departure_slips import DepartureSlips, SlipState
from lanecast_predictor.publishing.passenger_records import passenger_outputs
from lanecast_predictor.publishing.passengers import PassengerBook, PassengerState, Revision
from lanecast_predictor.publishing.statements import Statements
from lanecast_predictor.simulation.waits import Waits

# A tick takes its share of the stale arrivals, but at least this many passengers' worth.
_LEAST_BATCH: Final = 300


class PublishedState(BaseModel):
    passengers: PassengerState = PassengerState()
    connections: ConnectionState = ConnectionState()
    slips: SlipState = SlipState()
    stale: list[str] = []
    """Arrivals that wait for a tick, oldest first, so that no burst of records holds up a message."""


class TransferPublisher:
    def __init__(self, hub: Hub, waits: Waits, state: PublishedState) -> None:
        self._slips = DepartureSlips(state.slips if hub.airport.forecast.chocks_error else SlipState())
        self._hub, self._risk = hub, ConnectionRisk(hub, waits, self._slips)
        self._passengers = PassengerBook(hub.airport.forecast, state.passengers)
        self._connections = ConnectionBook(state.connections)
        self._stale = dict.fromkeys(state.stale)

    def state(self) -> PublishedState:
        return PublishedState(
            passengers=self._passengers.state(),
            connections=self._connections.state(),
            slips=self._slips.state(),
            stale=list(self._stale),
        )

    def all_said(self) -> dict[str, Statements]:
        return self._passengers.all_said()

    def at_risk(self) -> int:
        return self._connections.at_risk()

    def rescore(self, changes: Changes) -> None:
        """After a change of model or settings. Lists that differ are mended at once, the rest in turn."""
        feeders = self._hub.transfers.inbound.feeders
        for key in sorted(self._passengers.arrival_keys() | feeders.keys()):
            if key in feeders and feeders[key].passenger_ids == self._passengers.said(key).passenger_ids:
                self._stale[key] = None
            else:
                changes.revised.add(key)
        changes.departures += self._hub.board.departure_keys()

    def publish(self, changes: Changes, *, as_of: datetime, seq: int, catch_up: bool) -> list[Output]:
        """With `catch_up`, some of the stale arrivals are looked at too."""
        hub, connections = self._hub, self._connections
        if changes.lapsed:
            self._passengers.lapse(changes.lapsed, hub.now)
        for key in changes.expired + (self._passengers.long_lapsed(hub.now) if changes.reviewed else []):
            connections.retire(self._passengers.retire(key))
        if hub.airport.forecast.chocks_error:
            self._slips.follow(hub.board, changes.departures, to_minutes(as_of))
        revisions = self._revise(changes, catch_up=catch_up)
        connections.revise(revisions)
        if changes.reviewed:
            connections.expire(hub.now)
        departures = changes.departures + (connections.due(hub.now) if catch_up else [])
        connections.follow(hub.board, departures, hub.now, hub.last_departure)
        code, outputs = hub.airport.code, []
        for revision in revisions:
            if revision.shows:
                outputs += passenger_outputs(revision, airport=code, as_of=as_of, seq=seq)
        for record in connections.publish(airport=code, as_of=as_of, seq=seq, model=hub.model.id):
            outputs.append(Output.of(topics.CONNECTIONS, record))
        return outputs

    def _revise(self, changes: Changes, *, catch_up: bool) -> list[Revision]:
        book, risk, scan = self._passengers, self._risk, changes.scan
        if scan is not None:
            risk.note_wait(scan)
        if aged := [key for key in changes.aged if not book.said(key).all_came_in_time()]:
            self._stale |= dict.fromkeys(sorted(aged))
        keys = changes.revised | self._batch() if catch_up else set(changes.revised)
        for key, before in changes.rebooked.items():
            if risk.may_have_moved(key, before, book.said(key)):
                keys.add(key)
        for key in keys:
            self._stale.pop(key, None)
        revisions = book.revise({key: risk.statements(key) for key in sorted(keys)}) if keys else []
        if scan and scan.arrival and scan.passenger_id and scan.arrival not in keys:
            place = book.said(scan.arrival).passenger_ids.index(scan.passenger_id)
            revisions.append(
                book.revise_one(scan.arrival, place, risk.scanned_row(scan.arrival, place, scan))
            )
        return revisions

    def _batch(self) -> set[str]:
        """Enough of the stale arrivals that none is left at the next review."""
        feeders, seconds = self._hub.transfers.inbound.feeders, self._hub.airport.tick_seconds
        self._stale = dict.fromkeys(key for key in self._stale if key in feeders)
        sizes = {key: len(feeders[key].passenger_ids) for key in self._stale}
        ticks_left = ceil((REVIEW_SECONDS - self._hub.now.timestamp() % REVIEW_SECONDS) / seconds)
        room, batch = max(sum(sizes.values()) / ticks_left, _LEAST_BATCH), set()
        for key, size in sizes.items():
            if room >= 0:
                batch.add(key)
                room -= size
        return batch
