"""Plays events through the predictor's flight board, to learn the last word on each flight."""

from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Final

from lanecast.aviation.clock import EPOCH
from lanecast.history.attribution import Scanned
from lanecast.history.scans import Inbound, Recorded, Sighting
from lanecast.records.events import Event, FlightUpdate, Scan, TransferList
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Arrival, Board, BoardLimitError

_STEP: Final = timedelta(hours=6)
# A scan waits this long for late news of its flights, and the board's clock is held back so that they stay.
_SCANS_WAIT: Final = timedelta(hours=12)
_BOARD_LAG: Final = timedelta(hours=24)
# A desk may use its ids again the next day.
_SAME_SCAN_WITHIN: Final = timedelta(hours=7)


class Recorder:
    """Events come in order of time. One that comes again changes nothing."""

    def __init__(self, airport: AirportSettings) -> None:
        self._board = Board(airport)
        self._recorded = Recorded()
        self._pending: deque[Scan] = deque()
        self._heard: dict[str, datetime] = {}
        self._refused: Counter[str] = Counter()
        self._stepped_at = EPOCH

    def apply(self, event: Event) -> None:
        if event.as_of - self._stepped_at >= _STEP:
            self._step(event.as_of)
        if isinstance(event, Scan):
            self._scan(event)
        elif isinstance(event, FlightUpdate | TransferList):
            try:
                self._board.apply(event)
            except BoardLimitError as error:
                self._refused[error.why] += 1

    def finish(self) -> Recorded:
        while self._pending:
            self._place(self._pending.popleft())
        self._keep(map(self._board.arrival, self._board.arrival_keys()))
        self._recorded.notes += [
            f"{count:,} events were past the board's limit on {why}" for why, count in self._refused.items()
        ]
        return self._recorded

    def _scan(self, scan: Scan) -> None:
        names = [f"{scan.checkpoint} {name}" for name in (scan.id, scan.scan_id) if name]
        if any(abs(scan.time - self._heard.get(name, EPOCH)) <= _SAME_SCAN_WITHIN for name in names):
            self._recorded.repeats.append(Scanned.of(scan))
        else:
            self._heard |= dict.fromkeys(names, scan.time)
            self._pending.append(scan)

    def _step(self, now: datetime) -> None:
        self._stepped_at = now
        while self._pending and self._pending[0].as_of <= now - _SCANS_WAIT:
            self._place(self._pending.popleft())
        self._heard = {name: time for name, time in self._heard.items() if now - time <= 2 * _BOARD_LAG}
        shown = {key: self._board.arrival(key) for key in self._board.arrival_keys()}
        self._keep(shown[key] for key in self._board.expire(now - _BOARD_LAG))

    def _place(self, scan: Scan) -> None:
        board, inbound = self._board, scan.inbound_flight
        departure = board.find_departure(scan.outbound_flight, scan.time)
        if departure is not None and (found := board.departure(departure)) is not None:
            self._recorded.departures[departure] = found.facts
        arrival = None if inbound is None else board.find_arrival(inbound, scan.time)
        self._recorded.sightings.append(Sighting(Scanned.of(scan), arrival, departure))

    def _keep(self, arrivals: Iterable[Arrival | None]) -> None:
        for arrival in filter(None, arrivals):
            facts, again = arrival.facts, arrival.key in self._recorded.arrivals
            if arrival.ptm == "complete":
                # Live, too, a whole list overrides the declared count.
                facts = replace(facts, pax_transfer=sum(len(one.passenger_ids) for one in arrival.parties))
            self._recorded.arrivals[arrival.key] = Inbound(facts, arrival.chocks, arrival.chocks_source)
            for party in () if again or arrival.status != "scheduled" else arrival.parties:
                if party.onward is not None:
                    listed = self._recorded.listed[party.onward.key]
                    listed[arrival.key, party.cabin] += len(party.passenger_ids)
