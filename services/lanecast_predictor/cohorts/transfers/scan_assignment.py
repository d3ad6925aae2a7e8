"""Gives each scan its arrival and its passenger, and keeps that true as lists and flights change."""

from collections.abc import Iterable

from lanecast.aviation.clock import from_minutes
from lanecast.layout.trips import Trip
from lanecast.records.journeys import FlightFacts
from lanecast_predictor.board import Departure
from lanecast_predictor.board.scans import ScanLog, SeenScan
from lanecast_predictor.cohorts.transfers.feeder import onward_trip
from lanecast_predictor.cohorts.transfers.inbound import Inbound
from lanecast_predictor.cohorts.transfers.scan_claims import Candidate, Match, match_named, match_unnamed


def assign(scan: SeenScan, scans: ScanLog, flights: Inbound) -> None:
    onward = _onward(scan, flights)
    operating = scan.outbound_flight if onward is None else onward.facts.flight

    def candidate(key: str) -> Candidate:
        seen = scans.summary(key)
        return Candidate(
            flights.feeders[key], flights.landings[key], seen.listed, seen.unlisted, flights.is_scanned(key)
        )

    match: Match | None = None
    if scan.inbound_flight is None:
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
    if match is not None and match.party is not None:
        trip = match.flight.party_trips[match.flight.arrival.parties.index(match.party)]
    else:
        facts = FlightFacts(scan.outbound_flight) if onward is None else onward.facts
        trip = onward_trip(Trip("transfer") if match is None else match.flight.trip, facts, None, scan.cabin)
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
