"""Gives each scan its arrival and its passenger, and keeps that true as lists and flights change."""

from collections import Counter
from collections.abc import Iterable
from typing import Final

from lanecast.aviation.clock import from_minutes
from lanecast.layout.trips import Trip
from lanecast.records.journeys import FlightFacts
from lanecast_predictor.board import Departure
from lanecast_predictor.board.scans import SCANS_THAT_PROVE_A_LANDING, ScanLog
from lanecast_predictor.board.sightings import SeenScan
from lanecast_predictor.cohorts.transfers.feeder import Feeder
from lanecast_predictor.cohorts.transfers.inbound import Inbound
from lanecast_predictor.cohorts.transfers.passenger_list import onward_trip
from lanecast_predictor.cohorts.transfers.scan_claims import Candidate, Match, match_named, match_unnamed

_LOOSE_MINUTES: Final = 90
_ENOUGH_OTHERS: Final = 100
_LEAST_SHARE_SEEN: Final = 0.2


def assign(scan: SeenScan, scans: ScanLog, flights: Inbound, *, only: str | None = None) -> None:
    """`only` is the arrival that a scan which names none must have come from."""
    onward = _onward(scan, flights)
    operating = scan.outbound_flight if onward is None else onward.facts.flight

    def candidate(key: str) -> Candidate:
        seen = scans.summary(key)
        return Candidate(
            flights.feeders[key], flights.landings[key], seen.listed, seen.unlisted, flights.is_scanned(key)
        )

    match: Match | None = None
    arrival: str | None
    if only is not None:
        arrival, match = only, match_named(scan, operating, candidate(only))
    elif scan.inbound_flight is None:
        keys = sorted({*flights.feeding(operating), *flights.awaiting_lists(scan.minutes)})
        candidates = (candidate(key) for key in keys if flights.may_be_down(key, scan.minutes))
        match = match_unnamed(
            scan, operating, candidates, onward_share=scans.share_onto(scan.outbound_flight)
        )
        arrival = None if match is None else match.flight.arrival.key
    else:
        arrival = flights.board.find_arrival(scan.inbound_flight, from_minutes(scan.minutes))
        if arrival is not None and arrival in flights.feeders:
            match = match_named(scan, operating, candidate(arrival))
    if match is not None and match.place is not None:
        trip = match.flight.listed.trip(match.place)
    else:
        facts = FlightFacts(scan.outbound_flight) if onward is None else onward.facts
        trip = onward_trip(
            Trip("transfer") if match is None else match.flight.listed.inbound, facts, None, scan.cabin
        )
    scans.assign(scan, arrival, None if match is None else match.passenger_id, trip)


def reassign(changed: Iterable[str], scans: ScanLog, flights: Inbound, *, now_minutes: float) -> set[str]:
    """Assign again the scans that changed arrivals have orphaned or may now explain. Gives those touched."""
    loose: list[SeenScan] = []
    numbers: set[str] = set()
    earliest = now_minutes
    for key in changed:
        flight = flights.feeders.get(key)
        if scans.count_of(key):
            listed = set(flight.passenger_ids if flight else ())
            loose += [
                scan
                for scan in scans.of(key)
                if scan.passenger_id not in listed
                or (scan.inbound_flight is None and not flights.may_be_walking(key, scan.minutes))
            ]
        if flight is not None and flights.may_be_walking(key, now_minutes):
            earliest = min(earliest, flights.landings[key].earliest_minutes)
            numbers.add(flight.arrival.facts.flight)
            numbers.update(party.outbound_flight for party in flight.arrival.parties)
    if numbers:
        loose += [scan for scan in scans.of(None) if _may_fit(scan, numbers, earliest, flights)]
    touched: set[str | None] = set()
    for scan in sorted(loose, key=lambda scan: scan.seq):
        arrival, passenger_id = scan.arrival, scan.passenger_id
        assign(scan, scans, flights)
        if (scan.arrival, scan.passenger_id) != (arrival, passenger_id):
            touched |= {arrival, scan.arrival}
    placed = {key for key in touched if key is not None and key in flights.feeders}
    for key in placed:
        flights.place(key)
    return placed


def find_lost_landings(scans: ScanLog, flights: Inbound, now_minutes: float) -> set[str]:
    """Give their scans to overdue flights whose passengers are plainly here, though no landing was reported.

    Such scans name no arrival and fit no other list. They tell of a flight when many more of them are for
    its list's onward flights than chance explains.
    """
    found = set()
    overdue = sorted(
        key for key, landing in flights.landings.items() if landing.not_before_minutes is not None
    )
    loose = scans.unexplained(now_minutes - _LOOSE_MINUTES) if overdue else []
    for key in overdue if len(loose) >= SCANS_THAT_PROVE_A_LANDING else ():
        feeder = flights.feeders[key]
        seats = _listed_by_onward_flight([feeder])
        recent = [scan for scan in loose if scan.minutes > feeder.best_minutes and scan.passenger_id is None]
        others = _listed_by_onward_flight(one for one in flights.feeders.values() if one is not feeder)
        if others.total() >= _ENOUGH_OTHERS:
            by_chance = len(recent) * sum(others[number] for number in seats) / others.total()
        else:
            by_chance = sum(scan.arrival is not None for scan in recent)
        theirs = []
        for scan in recent:
            if seats[scan.trip.departure_flight] > 0:
                seats[scan.trip.departure_flight] -= 1
                theirs.append(scan)
        least = by_chance + 3 * by_chance**0.5, _LEAST_SHARE_SEEN * len(feeder.passenger_ids)
        if len(theirs) >= max(SCANS_THAT_PROVE_A_LANDING, *least):
            found |= {key, *(scan.arrival for scan in theirs if scan.arrival in flights.feeders)}
            for scan in theirs:
                assign(scan, scans, flights, only=key)
    return {key for key in found if key is not None}


def _listed_by_onward_flight(feeders: Iterable[Feeder]) -> Counter[str | None]:
    people: Counter[str | None] = Counter()
    for party in (party for feeder in feeders for party in feeder.arrival.parties):
        people[party.outbound_flight] += len(party.passenger_ids)
    return people


def _may_fit(scan: SeenScan, numbers: set[str], earliest_minutes: float, flights: Inbound) -> bool:
    """Whether a scan names one of these operating numbers, itself or by a codeshare."""
    if scan.inbound_flight is not None:
        key = flights.board.find_arrival(scan.inbound_flight, from_minutes(scan.minutes))
        return key in flights.feeders and flights.feeders[key].arrival.facts.flight in numbers
    if scan.minutes < earliest_minutes:
        return False
    onward = _onward(scan, flights)
    return scan.outbound_flight in numbers or (onward is not None and onward.facts.flight in numbers)


def _onward(scan: SeenScan, flights: Inbound) -> Departure | None:
    key = flights.board.find_departure(scan.outbound_flight, from_minutes(scan.minutes))
    return None if key is None else flights.board.departure(key)
