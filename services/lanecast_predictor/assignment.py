"""Gives each scan its arrival and its passenger, and keeps that true as lists and flights change."""

from collections.abc import Iterable

from lanecast.clock import from_minutes
from lanecast_predictor.flights import Flights
from lanecast_predictor.matching import Candidate, match_scan
from lanecast_predictor.scans import ScanLog, SeenScan
from lanecast_predictor.scored import flies_home


def assign(scan: SeenScan, scans: ScanLog, flights: Flights) -> None:
    board, airport, time = flights.board, flights.airport, from_minutes(scan.minutes)
    onward_key = board.find_departure(scan.outbound_flight, time)
    onward = None if onward_key is None else board.departure(onward_key)
    operating = scan.outbound_flight if onward is None else onward.facts.flight
    named = None if scan.inbound_flight is None else board.find_arrival(scan.inbound_flight, time)
    if scan.inbound_flight is None:
        keys = [key for key in flights.feeding(operating) if flights.may_be_walking(key, scan.minutes)]
    else:
        keys = [named] if named is not None and named in flights.scored else []
    candidates = (
        Candidate(flights.scored[key], flights.landings[key], scans.passengers_of(key)) for key in keys
    )
    if (match := match_scan(scan, operating, candidates)) is not None:
        key, domestic = match.flight.arrival.key, flies_home(match.party, airport)
        scans.assign(scan, key, match.passenger_id, domestic=domestic, screened=match.flight.screened)
    else:
        domestic = onward is not None and airport.is_domestic(onward.facts.other_airport)
        screened = all(flights.scored[key].screened for key in keys)
        scans.assign(scan, named, None, domestic=domestic, screened=screened)


def reassign(changed: Iterable[str], scans: ScanLog, flights: Flights, *, now_minutes: float) -> set[str]:
    """Assign again the scans that changed arrivals have orphaned or may now explain. Gives those touched."""
    loose: list[SeenScan] = []
    numbers: set[str] = set()
    for key in changed:
        flight = flights.scored.get(key)
        if scans.count_of(key):
            listed = set(flight.passenger_ids if flight else ())
            loose += [scan for scan in scans.of(key) if scan.passenger_id not in listed]
        if flight is not None and flights.may_be_walking(key, now_minutes):
            numbers.add(flight.arrival.facts.flight)
            numbers.update(party.outbound_flight for party in flight.arrival.parties)
    if numbers:
        loose += [scan for scan in scans.of(None) if (scan.inbound_flight or scan.outbound_flight) in numbers]
    touched: set[str | None] = set()
    for scan in sorted(loose, key=lambda scan: scan.seq):
        arrival, passenger_id = scan.arrival, scan.passenger_id
        assign(scan, scans, flights)
        if (scan.arrival, scan.passenger_id) != (arrival, passenger_id):
            touched |= {arrival, scan.arrival}
    placed = {key for key in touched if key is not None and key in flights.scored}
    for key in placed:
        flights.place(key)
    return placed
