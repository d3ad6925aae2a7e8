"""Everyone on a recording's flights, by trip, going by the last word on each flight."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Final

from lanecast.aviation.clock import EPOCH
from lanecast.layout.trips import Trip, trip_between
from lanecast.layout.usual import Usual
from lanecast.records.base import Direction, JourneyKind
from lanecast.records.events import Event, FlightUpdate, TransferList
from lanecast.records.journeys import FlightFacts
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Arrival, Board, BoardLimitError, Departure
from lanecast_predictor.cohorts.local.loads import load_of

_STEP: Final = timedelta(hours=6)


class Census:
    """Takes one airport's events in order of time. A flight is counted as the board lets it go."""

    def __init__(self, airport: AirportSettings) -> None:
        self._zone, self._board, self._stepped_at = airport.zone, Board(airport), EPOCH
        self._trips: defaultdict[Trip, float] = defaultdict(float)
        self._unlisted: Counter[Trip] = Counter()
        self._listed_onto: Counter[str] = Counter()
        self._departures: Counter[Trip] = Counter()
        self.usual = Usual()
        self.flights: Counter[Direction] = Counter()
        self.notes: Counter[str] = Counter()
        """How many flights or events each remark is true of."""

    def apply(self, event: Event) -> None:
        if event.as_of - self._stepped_at >= _STEP:
            self._step(event.as_of)
        if isinstance(event, FlightUpdate | TransferList):
            try:
                self._board.apply(event)
            except BoardLimitError as error:
                self.notes[f"events are past the board's limit on {error.why}"] += 1

    def finish(self) -> Iterator[tuple[Trip, float]]:
        """Transfers whom no list names are taken to fly on as the listed ones do."""
        self._step(None)
        onward = Counter[Trip]()
        for trip, people in self._trips.items():
            if trip.journey == "transfer":
                onward[replace(trip, origin=None, arrival_flight=None, arrival_terminal=None)] += round(
                    people
                )
        onward = onward or self._departures or Counter([Trip("transfer")])
        yield from ((trip, people) for trip, people in self._trips.items() if people)
        everyone = onward.total()
        for inbound, people in self._unlisted.items():
            for trip, weight in onward.items():
                whole = replace(
                    trip,
                    origin=inbound.origin,
                    arrival_flight=inbound.arrival_flight,
                    arrival_terminal=inbound.arrival_terminal,
                )
                yield whole, people * weight / everyone

    def _step(self, now: datetime | None) -> None:
        board = self._board
        arrivals = list(filter(None, map(board.arrival, board.arrival_keys())))
        departures = list(filter(None, map(board.departure, board.departure_keys())))
        if now is not None:
            self._stepped_at, gone = now, set(board.expire(now))
            arrivals = [one for one in arrivals if one.key in gone]
            departures = [one for one in departures if board.departure(one.key) is None]
        for arrival in arrivals:
            if arrival.status == "scheduled":
                self._count_arrival(arrival)
        for departure in departures:
            if departure.status == "scheduled":
                self._count_departure(departure)

    def _count_arrival(self, arrival: Arrival) -> None:
        facts, listed = arrival.facts, 0
        for party in arrival.parties:
            onward = party.onward.facts if party.onward else FlightFacts(party.outbound_flight)
            trip = trip_between(facts, onward, "transfer", party.cabin)
            people = len(party.passenger_ids)
            self._trips[replace(trip, destination=party.destination or trip.destination)] += people
            self._listed_onto[party.onward.key if party.onward else ""] += people
            listed += people
        transfers = listed if arrival.ptm == "complete" else facts.pax_transfer
        if transfers is not None and transfers > listed:
            self._unlisted[trip_between(facts, None, "transfer")] += transfers - listed
        elif arrival.ptm == "none" and facts.pax_transfer is None:
            self.notes["arrivals have no transfer list or count, so their passengers count as arriving"] += 1
        self._count_locals("arrival", facts, transfers, listed)

    def _count_departure(self, departure: Departure) -> None:
        facts, listed = departure.facts, self._listed_onto.pop(departure.key, 0)
        if facts.pax_total != 0:
            self._departures[trip_between(None, facts, "transfer")] += 1
        self._count_locals("departure", facts, facts.pax_transfer, listed)

    def _count_locals(self, way: Direction, facts: FlightFacts, transfers: int | None, listed: int) -> None:
        journey: JourneyKind = "arriving" if way == "arrival" else "departing"
        self.flights[way] += 1
        if facts.scheduled is not None:
            day = facts.scheduled.astimezone(self._zone).date()
            self.usual.observe(way, facts.flight, day, facts.terminal, facts.gate)
        load = load_of(facts, transfers, guessed_transfers=listed)
        if facts.pax_total is None:
            known = "neither passengers nor seats" if facts.capacity is None else "only their seats"
            self.notes[f"{way}s give {known}, so their {journey} passengers are a guess"] += 1
        inbound, outbound = (facts, None) if way == "arrival" else (None, facts)
        self._trips[trip_between(inbound, outbound, journey)] += load.people
