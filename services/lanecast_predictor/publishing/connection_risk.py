"""Each listed passenger's forecast: when they reach the desk, and the chance that they miss their flight."""

from datetime import datetime
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.flow.desk_times import DeskTime
from lanecast.layout.trips import Trip
from lanecast.records.forecasts import HOLD_MINUTES
from lanecast_predictor.board import Departure, Party
from lanecast_predictor.board.sightings import SeenScan
from lanecast_predictor.cohorts.transfers.feeder import Feeder
from lanecast_predictor.hub import Hub
from lanecast_predictor.publishing.statements import (
    CERTAIN,
    CHOCKS,
    DUE,
    LATE,
    ON_CHOCKS,
    PROGRESS,
    QUANTILES,
    SCANNED,
    UNKNOWN,
    Booking,
    Statements,
    nobody,
)
from lanecast_predictor.simulation.waits import Waits

_HOLDS: Final = np.array(HOLD_MINUTES, dtype=np.float64)
_GRID: Final = np.linspace(-1, 0, 25)


class ConnectionRisk:
    def __init__(self, hub: Hub, waits: Waits) -> None:
        self._hub, self._waits = hub, waits
        self._late_minutes = hub.airport.forecast.late_minutes

    def statements(self, key: str) -> Statements:
        """It is empty for an arrival that is not coming, or has no known time."""
        feeder = self._hub.transfers.inbound.feeders.get(key)
        if feeder is None or not feeder.passenger_ids:
            return nobody()
        parties, groups = feeder.arrival.parties, feeder.travellers.groups
        scans = {scan.passenger_id: scan for scan in self._hub.scans.of(key)}
        scanned = [place for place, one in enumerate(feeder.passenger_ids) if one in scans]
        deadlines = np.array([self._deadline_minutes(party.onward) for party in parties])
        table = np.zeros((len(parties), LATE.stop), np.int64)
        table[:, PROGRESS] = ON_CHOCKS if feeder.error_source == "actual_chocks" else DUE
        table[:, CHOCKS] = feeder.chocks.timestamp()
        for time, places in self._hub.transfers.listed(key).desk_times(np.unique(np.delete(groups, scanned))):
            table[places, QUANTILES] = np.rint(60 * (feeder.best_minutes + time.quantiles))
            slack = deadlines[places] - feeder.best_minutes
            # Most deadlines are hours away, past anyone's reach.
            for place in places[slack < time.last_minutes + self._waits.longest_minutes].tolist():
                late = self._late(feeder, time, feeder.party_trips[place], deadlines[place] + _HOLDS)
                table[place, LATE] = np.rint(CERTAIN * late)
        table[np.isnan(deadlines), LATE] = UNKNOWN
        table = table[groups]
        if scanned:
            seen = [scans[feeder.passenger_ids[place]] for place in scanned]
            table[scanned] = _observed(table[scanned], seen, deadlines[groups[scanned]])
        return Statements(feeder.passenger_ids, bookings(feeder), table)

    def scanned_row(self, key: str, place: int, scan: SeenScan) -> NDArray[np.int64]:
        feeder = self._hub.transfers.inbound.feeders[key]
        onward = feeder.arrival.parties[feeder.travellers.groups[place]].onward
        row = np.full((1, LATE.stop), feeder.chocks.timestamp(), np.int64)
        return np.asarray(_observed(row, [scan], np.array([self._deadline_minutes(onward)]))[0])

    def note_wait(self, scan: SeenScan) -> None:
        """The wait is fixed at the scan, as the queue that later passengers meet is another."""
        if self._waits.longest_minutes:
            for route, share in self._hub.router.routes_through(scan.trip, [scan.place]):
                place = next((n for n, stop in enumerate(route) if stop.checkpoint == scan.place), 0)
                start = np.array([scan.minutes - (route[place].offset_minutes if route else 0)])
                if (waits := self._waits.along(route[place:], start)) is not None:
                    scan.wait_minutes += round(share * float(waits.mean()), 1)

    def may_have_moved(self, key: str, said: Statements, departures: list[str]) -> bool:
        """After news of onward flights alone. Most such news changes no word, and puts nobody at risk."""
        inbound = self._hub.transfers.inbound
        feeder = inbound.feeders[key]
        if said.bookings != bookings(feeder):
            return True
        latest = inbound.landings[key].latest_minutes + feeder.longest_minutes + self._waits.longest_minutes
        at_risk = said.table[:, LATE.start] > 0
        return any(
            self._deadline_minutes(party.onward) < latest or at_risk[feeder.travellers.groups == place].any()
            for place, party in enumerate(feeder.arrival.parties)
            if party.onward is not None and party.onward.key in departures
        )

    def _deadline_minutes(self, onward: Departure | None) -> float:
        """NaN while the onward time is not known."""
        leaves = leaves_at(onward)
        return np.nan if leaves is None else to_minutes(leaves) - self._late_minutes

    def _late(
        self, feeder: Feeder, time: DeskTime, trip: Trip, deadlines: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """The chance of being through the queues after each deadline."""
        plain = time.later_than(deadlines - feeder.best_minutes)
        if not (longest := self._waits.longest_minutes):
            return np.asarray(plain)
        late, starts = np.zeros(len(deadlines)), deadlines[-1] + _GRID * (longest + _HOLDS[-1])
        for route, share in self._hub.router.routes(trip):
            if (waits := self._waits.along(route, starts)) is None:
                late += share * plain
            else:
                # Nobody overtakes in a queue, so each deadline means a latest time to set out.
                latest = np.array([np.interp(deadlines, through, starts) for through in starts + waits])
                late += share * time.later_than(latest - feeder.best_minutes).mean(axis=0)
        return late


def leaves_at(departure: Departure | None) -> datetime | None:
    """A flight that leaves early has waited for its passengers, so the schedule is the earliest."""
    if departure is None or (scheduled := departure.facts.scheduled) is None:
        return None
    return max(scheduled, departure.expected or scheduled)


def bookings(feeder: Feeder) -> list[Booking]:
    return [one for party in feeder.arrival.parties for one in _of_party(feeder, party)]


def _of_party(feeder: Feeder, party: Party) -> list[Booking]:
    inbound, onward = feeder.arrival.facts, party.onward
    scheduled, status, key = (onward.facts.scheduled, onward.status, onward.key) if onward else (None,) * 3
    shared = Booking(
        inbound.flight,
        inbound.scheduled,
        party.outbound_flight,
        scheduled,
        status,
        key,
        party.cabin,
        feeder.model.id,
    )
    named = [shared._replace(name_hash=one) for one in (party.name_hashes or ())[: len(party.passenger_ids)]]
    return named + [shared] * (len(party.passenger_ids) - len(named))


def _observed(
    rows: NDArray[np.int64], scans: list[SeenScan], deadlines: NDArray[np.float64]
) -> NDArray[np.int64]:
    minutes, waits = np.array([(scan.minutes, scan.wait_minutes) for scan in scans]).T
    rows[:, PROGRESS] = SCANNED
    rows[:, QUANTILES] = np.rint(60 * minutes)[:, None]
    rows[:, LATE] = CERTAIN * ((minutes + waits - deadlines)[:, None] > _HOLDS)
    rows[np.isnan(deadlines), LATE] = UNKNOWN
    return rows
