"""Each listed passenger's forecast: when they reach the desk, and the chance that they miss their flight."""

from collections import defaultdict
from datetime import datetime
from functools import lru_cache
from math import isnan
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.flow.copulas import Floats
from lanecast.flow.desk_times import DeskTimes
from lanecast.flow.slips import SLIP_MINUTES, kind_of, kinds_of
from lanecast.layout.layout import Route
from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast.records.forecasts import HOLD_MINUTES
from lanecast_predictor.board.sightings import SeenScan
from lanecast_predictor.cohorts.transfers.feeder import Feeder
from lanecast_predictor.cohorts.transfers.passenger_list import Onward, PassengerList
from lanecast_predictor.hub import Hub
from lanecast_predictor.publishing.departure_slips import DepartureSlips
from lanecast_predictor.publishing.statements import (
    CERTAIN,
    CHOCKS,
    DUE,
    LATE,
    ON_CHOCKS,
    QUANTILES,
    SCANNED,
    UNKNOWN,
    Booking,
    Statements,
    nobody,
)
from lanecast_predictor.simulation.waits import Waits

_IN_TIME: Final = [0] * len(HOLD_MINUTES)


class ConnectionRisk:
    def __init__(self, hub: Hub, waits: Waits, departures: DepartureSlips) -> None:
        self._hub, self._waits, self._departures = hub, waits, departures
        self._late_minutes = hub.airport.forecast.late_minutes

    def statements(self, key: str) -> Statements:
        """It is empty for an arrival that is not coming, or has no known time."""
        feeder = self._hub.transfers.inbound.feeders.get(key)
        if feeder is None or not feeder.passenger_ids:
            return nobody()
        listed, best, cohort = feeder.listed, feeder.best_minutes, self._hub.transfers.listed(key)
        table = np.zeros((len(listed.groups), LATE.stop))
        table[:, : CHOCKS + 1] = ON_CHOCKS if feeder.is_on_chocks else DUE, 60 * best
        if (unscanned := cohort.desk_times()) is not None:
            times, kinds = unscanned
            table[:, QUANTILES] = (60 * (best + times.quantiles))[kinds]
            # The scans' evidence allows for no-shows by itself.
            showing = 1 - cohort.no_show_share if cohort.watch is None else 1
            table[:, LATE] = CERTAIN * showing * self._late_by_hold(feeder, times, kinds)
        table[np.isnan(listed.leaves_minutes), LATE] = UNKNOWN
        people = np.rint(table).astype(np.int64).take(listed.party_of, axis=0)
        if self._hub.scans.count_of(key):
            self._put_scans(people, feeder)
        return Statements(listed.passenger_ids, list(_bookings(feeder)), people)

    def scanned_row(self, key: str, place: int, scan: SeenScan) -> tuple[int, ...]:
        feeder = self._hub.transfers.inbound.feeders[key]
        return self._observed(scan, feeder, int(feeder.listed.party_of[place]))

    def note_wait(self, scan: SeenScan) -> None:
        """The wait is fixed at the scan, as the queue that later passengers meet is another."""
        if self._waits.longest_minutes:
            for route, share in self._hub.router.routes_through(scan.trip, [scan.place]):
                place = next((n for n, stop in enumerate(route) if stop.checkpoint == scan.place), 0)
                start = np.array([scan.minutes - (route[place].offset_minutes if route else 0)])
                if (waits := self._waits.along(route[place:], start)) is not None:
                    scan.wait_minutes += round(share * float(waits.mean()), 1)

    def may_have_moved(self, key: str, before: PassengerList, said: Statements) -> bool:
        """After news of onward flights alone. Most such news changes no word, and nobody's risk."""
        now = self._hub.transfers.inbound.feeders[key].listed
        if now.onward is not before.onward or (self._waits.longest_minutes and self._rerouted(before, now)):
            return True
        delay = (now.leaves_minutes - before.leaves_minutes)[now.party_of]
        # A delay cannot lower a chance that is already nothing, nor can leaving raise it by much.
        moved = (delay > 0) | np.not_equal(now.stages, before.stages)[now.party_of]
        return bool((delay < 0).any() or said.table[moved, LATE.start].any())

    def _rerouted(self, before: PassengerList, now: PassengerList) -> bool:
        routes_of, pairs = self._hub.router.routes_of, zip(before.groups, now.groups, strict=True)
        return any(old is not new and routes_of(old) != routes_of(new) for old, new in pairs)

    def _observed(self, scan: SeenScan, feeder: Feeder, party: int) -> tuple[int, ...]:
        leaves = float(feeder.listed.leaves_minutes[party])
        over, late = scan.minutes + scan.wait_minutes + self._late_minutes - leaves, _IN_TIME
        if isnan(over):
            late = [UNKNOWN] * len(HOLD_MINUTES)
        elif over > 0:
            kind = kind_of(leaves - to_minutes(self._hub.now), feeder.listed.stages[party])
            # Never nothing, so that the flight's leaving is sure to bring another look.
            chance = max(round(CERTAIN * self._departures.slips.less_than(over, kind)), 1)
            late = [chance * (over > hold) for hold in HOLD_MINUTES]
        times = [round(60 * scan.minutes)] * len(QUANTILE_LEVELS)
        return SCANNED, round(60 * feeder.best_minutes), *times, *late

    def _put_scans(self, people: NDArray[np.int64], feeder: Feeder) -> None:
        """As `_observed` would, which is needed only for the few who came too late."""
        log, key, listed = self._hub.scans, feeder.arrival.key, feeder.listed
        minutes = listed.minutes_by_passenger(log.summary(key).listed)
        places = np.isfinite(minutes).nonzero()[0]
        minutes, parties = minutes[places], listed.party_of[places]
        rows = np.zeros((len(places), LATE.stop), np.int64)
        rows[:, : CHOCKS + 1] = SCANNED, round(60 * feeder.best_minutes)
        rows[:, QUANTILES] = np.rint(60 * minutes)[:, None]
        latest = minutes + log.longest_wait_minutes(key) + self._late_minutes
        if doubtful := (~(latest <= listed.leaves_minutes[parties])).nonzero()[0].tolist():
            scans = log.listed_of(key)
            for row in doubtful:
                rows[row] = self._observed(
                    scans[listed.passenger_ids[places[row]]], feeder, int(parties[row])
                )
        people[places] = rows

    def _late_by_hold(self, feeder: Feeder, times: DeskTimes, kinds: NDArray[np.intp]) -> Floats:
        """Each party's chances of being late."""
        listed, best = feeder.listed, feeder.best_minutes
        slack = (listed.leaves_minutes - (self._late_minutes + best))[:, None] + SLIP_MINUTES
        late = times.later_than(kinds[:, None], slack)
        if self._waits.longest_minutes:
            self._add_waits(late, feeder, times, kinds, slack)
        slip_kinds = kinds_of(listed.leaves_minutes - to_minutes(self._hub.now), listed.stages)
        return self._departures.slips.by_hold(late, slip_kinds)

    def _add_waits(
        self, late: Floats, feeder: Feeder, times: DeskTimes, kinds: NDArray[np.intp], slack: Floats
    ) -> None:
        """Raise the chances of those who may be held up. `late` and `slack` are parties by slips."""
        spare, plain = slack - times.minutes[kinds, -1:], late.copy()
        takers: defaultdict[Route, dict[int, float]] = defaultdict(dict)
        for party in (spare[:, 0] < self._waits.longest_minutes).nonzero()[0].tolist():
            for route, share in self._hub.router.routes(feeder.listed.trip(party)):
                takers[route][party] = share
        for route, shares in takers.items():
            if (waits := self._waits.by_deadline(route)) is None:
                continue
            parties = np.array(list(shares))
            places = waits.places(feeder.best_minutes + slack[parties])
            taker, slip = (waits.longest_minutes[places] > np.maximum(spare[parties], 0)).nonzero()
            if len(taker):
                cells = parties[taker], slip
                setting_out = slack[cells][:, None] - waits.minutes.take(places[taker, slip], axis=0)
                waited = times.later_than(kinds[cells[0], None], setting_out).mean(axis=1)
                late[cells] += np.array(list(shares.values()))[taker] * (waited - plain[cells])


def _bookings(feeder: Feeder) -> list[Booking]:
    inbound = feeder.arrival.facts
    return _bookings_of(inbound.flight, inbound.scheduled, feeder.model.id, feeder.listed.onward)


@lru_cache(maxsize=512)
def _bookings_of(
    flight: str, scheduled: datetime | None, model: str, parties: tuple[Onward, ...]
) -> list[Booking]:
    """The list is shared, so copy it to change it."""
    bookings = []
    for one in parties:
        shared = Booking(
            flight, scheduled, one.flight, one.scheduled, one.status, one.departure, one.cabin, model
        )
        named = [shared._replace(name_hash=name) for name in one.name_hashes[: one.people]]
        bookings += named + [shared] * (one.people - len(named))
    return bookings
