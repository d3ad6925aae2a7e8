"""Each passenger's forecast: when they reach the desk, and whether that is too late."""

from datetime import datetime, timedelta
from functools import lru_cache
from typing import Final, Literal, NamedTuple

import numpy as np

from lanecast.aviation.clock import from_minutes, to_minutes
from lanecast.flow.desk_times import DeskTimes, certain_landing, not_yet_scanned, uncertain_landing
from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast.records.base import Cabin, FlightStatus
from lanecast.records.forecasts import HOLD_MINUTES
from lanecast_predictor.board import Party
from lanecast_predictor.board.scans import ScanLog
from lanecast_predictor.cohorts.transfers.people import ListedPeople
from lanecast_predictor.cohorts.transfers.source import Transfers

# Chances are kept as whole parts of this, so that sums over passengers can be undone exactly.
CERTAIN: Final = 10_000
_NEAR_TIME: Final = timedelta(minutes=1)
_NEAR_CHANCE: Final = CERTAIN // 200
_HOLDS: Final = np.array(HOLD_MINUTES, dtype=np.float64)
_NO_DEADLINE_MINUTES: Final = 1e4


class Figures(NamedTuple):
    """What is published of one passenger. Snapshots store it by position, so only add at the end."""

    status: Literal["expected", "scanned"]
    inbound_flight: str
    inbound_scheduled: datetime | None
    outbound_flight: str
    outbound_scheduled: datetime | None
    outbound_status: FlightStatus | None
    departure: str | None
    """The onward flight's key on the board."""
    cabin: Cabin
    chocks: datetime
    quantiles: tuple[datetime, ...]
    late: tuple[int, ...] | None
    """The chance of being late at each of HOLD_MINUTES, or None while the onward time is unknown."""
    model: str
    name_hash: str | None = None

    @property
    def miss(self) -> int | None:
        if self.outbound_status == "cancelled":
            return CERTAIN
        return None if self.late is None else self.late[0]

    def is_near(self, other: "Figures") -> bool:
        """Whether the two differ only by less than anyone would act on."""
        for time, other_time in zip(self.quantiles, other.quantiles, strict=True):
            if abs(time - other_time) >= _NEAR_TIME:
                return False
        chances = zip(self.late or (), other.late or (), strict=False)
        return (
            all(abs(chance - other_chance) < _NEAR_CHANCE for chance, other_chance in chances)
            and self._replace(quantiles=other.quantiles, late=other.late) == other
        )

    def scanned_at(self, minutes: float, *, late_minutes: float) -> "Figures":
        quantiles, late = _observed(minutes, self.outbound_scheduled, late_minutes)
        return self._replace(status="scanned", quantiles=quantiles, late=late)


@lru_cache(maxsize=4096)
def _observed(
    minutes: float, departure: datetime | None, late_minutes: float
) -> tuple[tuple[datetime, ...], tuple[int, ...] | None]:
    quantiles = (from_minutes(minutes),) * len(QUANTILE_LEVELS)
    if departure is None:
        return quantiles, None
    overrun = minutes - (to_minutes(departure) - late_minutes)
    return quantiles, tuple(CERTAIN * (overrun > hold) for hold in HOLD_MINUTES)


def figures_of(transfers: Transfers, scans: ScanLog, key: str) -> dict[str, Figures]:
    """By passenger id. It is empty for an arrival that is not coming, or has no known time."""
    flight = transfers.inbound.feeders.get(key)
    if flight is None or not flight.passenger_ids:
        return {}
    scanned, late_minutes = scans.summary(key).listed, flight.airport.forecast.late_minutes
    parties, inbound = flight.arrival.parties, flight.arrival.facts
    waiting = [
        place for place, party in enumerate(parties) if any(one not in scanned for one in party.passenger_ids)
    ]
    forecasts = dict(zip(waiting, _forecasts(transfers.listed(key), waiting), strict=True))
    figures = {}
    for place, party in enumerate(parties):
        onward, scheduled = party.onward, _onward_time(party)
        quantiles, late = forecasts.get(place, ((), ()))
        shared = Figures(
            "expected",
            inbound.flight,
            inbound.scheduled,
            party.outbound_flight,
            scheduled,
            onward.status if onward else None,
            onward.key if onward else None,
            party.cabin,
            flight.chocks,
            quantiles,
            None if scheduled is None else late,
            flight.model.id,
        )
        hashes = party.name_hashes or ()
        for number, passenger_id in enumerate(party.passenger_ids):
            own = shared._replace(name_hash=hashes[number]) if number < len(hashes) else shared
            if passenger_id in scanned:
                own = own.scanned_at(scanned[passenger_id], late_minutes=late_minutes)
            figures[passenger_id] = own
    return figures


def _forecasts(people: ListedPeople, places: list[int]) -> list[tuple[tuple[datetime, ...], tuple[int, ...]]]:
    """Quantiles and chances of being late, for the parties at these places."""
    if not places:
        return []
    flight = people.feeder
    times = _desk_times(people, places)
    rows = flight.party_rows[places].tolist()
    quantiles = {
        row: tuple(map(from_minutes, minutes))
        for row, minutes in dict(
            zip(rows, (times.quantiles + flight.best_minutes).tolist(), strict=True)
        ).items()
    }
    late = np.rint(times.late * CERTAIN).astype(np.int64).tolist()
    return [(quantiles[row], tuple(chances)) for row, chances in zip(rows, late, strict=True)]


def _desk_times(people: ListedPeople, places: list[int]) -> DeskTimes:
    flight, landing = people.feeder, people.landing
    latest = flight.best_minutes + flight.airport.forecast.late_minutes
    onward_times = (_onward_time(flight.arrival.parties[place]) for place in places)
    slack = [_NO_DEADLINE_MINUTES if time is None else to_minutes(time) - latest for time in onward_times]
    question = flight.travellers.distributions, flight.party_rows[places], np.array(slack)[:, None] + _HOLDS
    if evidence := people.evidence():
        return not_yet_scanned(*question, evidence)
    if landing.error_quantiles is None:
        return certain_landing(*question)
    return uncertain_landing(*question, landing)


def _onward_time(party: Party) -> datetime | None:
    return None if party.onward is None else party.onward.facts.scheduled
