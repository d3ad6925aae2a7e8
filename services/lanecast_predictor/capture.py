"""Whether the scan feed sees nearly everyone. If it does not, a missing scan says nothing of a passenger."""

from typing import Final

from lanecast_predictor.flights import Flights
from lanecast_predictor.scans import ScanLog

_LOOK_BACK_MINUTES: Final = 180
_ENOUGH_DUE: Final = 30
_LEAST_SHARE_SEEN: Final = 0.5


def sees_too_few(
    flights: Flights, scans: ScanLog, *, since_minutes: float, now_minutes: float
) -> bool | None:
    """None while too few people are overdue at the desk to tell. `since_minutes` is when the feed began."""
    start, due = max(since_minutes, now_minutes - _LOOK_BACK_MINUTES), 0
    for key, flight in flights.scored.items():
        recent = start - _LOOK_BACK_MINUTES < flight.best_minutes < now_minutes
        if recent and flight.screened and flights.may_be_down(key, now_minutes):
            for party, law in zip(flight.arrival.parties, flight.party_distributions, strict=True):
                usual = flight.best_minutes + law.mean_minutes
                due += len(party.passenger_ids) * (start < usual < now_minutes - law.sd_minutes)
    return None if due < _ENOUGH_DUE else scans.count_since(start) < _LEAST_SHARE_SEEN * due
