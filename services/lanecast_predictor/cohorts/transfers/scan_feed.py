"""Whether the scan feed sees nearly everyone. If it does not, a missing scan says nothing of a passenger."""

from typing import Final

from lanecast.flow.coverage import Coverage
from lanecast_predictor.board.scans import ScanLog
from lanecast_predictor.cohorts.transfers.inbound import Inbound

_LOOK_BACK_MINUTES: Final = 180
_ENOUGH_DUE: Final = 30
_LEAST_SHARE_OF_DUE: Final = 0.5
# Long enough that a model from another hub, which may be half an hour out, does not matter.
_SETTLED_MINUTES: Final = 90
_ENOUGH_SETTLED_FLIGHTS: Final = 4
_ENOUGH_SETTLED: Final = 100
_LEAST_SHARE_OF_SETTLED: Final = 0.8


def sees_too_few(flights: Inbound, scans: ScanLog, coverage: Coverage, *, now_minutes: float) -> bool | None:
    """None while too few people have been due at the desk to tell."""
    if _misses_many_of_the_settled(flights, scans, coverage, now_minutes):
        return True
    return _misses_most_of_those_due(flights, scans, coverage, now_minutes)


def _misses_most_of_those_due(
    flights: Inbound, scans: ScanLog, coverage: Coverage, now_minutes: float
) -> bool | None:
    """Quick to tell, but rough, as it leans on the model's times."""
    start, due = max(coverage.gaps[0].end_minutes, now_minutes - _LOOK_BACK_MINUTES), 0
    for key, flight in flights.feeders.items():
        recent = start - _LOOK_BACK_MINUTES < flight.best_minutes < now_minutes
        if recent and flights.is_scanned(key) and flights.may_be_down(key, now_minutes):
            for party, law in zip(flight.arrival.parties, flight.party_distributions, strict=True):
                usual = flight.best_minutes + law.mean_minutes
                due += len(party.passenger_ids) * (start < usual < now_minutes - law.sd_minutes)
    return None if due < _ENOUGH_DUE else scans.count_since(start) < _LEAST_SHARE_OF_DUE * due


def _misses_many_of_the_settled(
    flights: Inbound, scans: ScanLog, coverage: Coverage, now_minutes: float
) -> bool:
    """Judged on flights that landed long ago, and that the feed watched throughout."""
    latest = now_minutes - _SETTLED_MINUTES
    settled = {
        key: len(flight.passenger_ids)
        for key, flight in flights.feeders.items()
        if latest - _LOOK_BACK_MINUTES < flight.best_minutes < latest
        and flight.arrival.landed
        and flights.is_scanned(key)
        and flight.passenger_ids
        and coverage.covers(flight.best_minutes, flight.best_minutes + _SETTLED_MINUTES)
    }
    listed = sum(settled.values())
    if len(settled) < _ENOUGH_SETTLED_FLIGHTS or listed < _ENOUGH_SETTLED:
        return False
    # A scan that was given to no arrival may be any of theirs.
    seen = sum(map(scans.count_of, settled)) + sum(
        scan.inbound_flight is None and scan.minutes > latest - _LOOK_BACK_MINUTES for scan in scans.of(None)
    )
    return seen < _LEAST_SHARE_OF_SETTLED * listed * (1 - (flights.model.live.no_show_share or 0))
