"""An arrival's listed passengers, as arrays. Most news of a flight leaves them as they were."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from itertools import compress, count, repeat
from math import nan
from operator import is_not
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.flow.draws import seed_of
from lanecast.flow.slips import DELAYED, LEFT, ON_SCHEDULE
from lanecast.layout.trips import Trip
from lanecast.records.base import Cabin, FlightStatus
from lanecast.records.journeys import FlightFacts
from lanecast_predictor.board import Arrival, Departure, Party
from lanecast_predictor.cohorts.source import Mix

_T = TypeVar("_T")


class Onward(NamedTuple):
    """How a party goes on, in the words of its records."""

    people: int
    flight: str
    scheduled: datetime | None
    status: FlightStatus | None
    departure: str | None
    """The flight's key on the board."""
    cabin: Cabin
    name_hashes: tuple[str, ...]


class _Line(NamedTuple):
    mix: Mix
    onward: Onward
    leaves_minutes: float
    stage: int


class PassengerList:
    """It takes over from an `earlier` one whatever is unchanged, so that identity tells what has changed."""

    inbound: Trip
    passenger_ids: tuple[str, ...]
    seeds: NDArray[np.uint64]
    party_of: NDArray[np.intp]
    groups: tuple[Mix, ...]
    """The trip of each party."""
    onward: tuple[Onward, ...]
    stages: tuple[int, ...]
    """Of each party's onward flight, as its slips go by."""
    leaves_minutes: NDArray[np.float64]
    """When each party's onward flight is expected to leave, or NaN."""
    ids_by_party: list[tuple[str, ...]]
    _by_onward_flight: dict[str, list[int]] | None = None
    _parties: tuple[Party, ...]
    _facts: FlightFacts
    _scanned: tuple[Mapping[str, float], NDArray[np.float64]] | None

    def __init__(self, arrival: Arrival, earlier: Self | None = None) -> None:
        facts, parties = arrival.facts, arrival.parties
        self._parties, self._facts, self._scanned = parties, facts, None
        if earlier and earlier._facts is facts:
            self.inbound = earlier.inbound
        else:
            self.inbound = Trip(
                "transfer", facts.other_airport, arrival_flight=facts.flight, arrival_terminal=facts.terminal
            )
        self.ids_by_party = [party.passenger_ids for party in parties]
        if earlier and earlier.ids_by_party == self.ids_by_party:
            self.ids_by_party, self.passenger_ids = earlier.ids_by_party, earlier.passenger_ids
            self.seeds, self.party_of = earlier.seeds, earlier.party_of
            if earlier.inbound == self.inbound:
                self._take_over(earlier)
                return
        else:
            self.passenger_ids = tuple(one for ids in self.ids_by_party for one in ids)
            self.seeds = np.array(list(map(seed_of, self.passenger_ids)), dtype=np.uint64)
            self.party_of = np.arange(len(parties)).repeat(list(map(len, self.ids_by_party)))
        lines = [_line(self.inbound, party) for party in parties]
        self.groups, self.onward, leaves, self.stages = zip(*lines, strict=True) if parties else ((),) * 4
        self.leaves_minutes = np.array(leaves)

    def _take_over(self, earlier: Self) -> None:
        self.groups, self.onward, self.stages = earlier.groups, earlier.onward, earlier.stages
        self.leaves_minutes = earlier.leaves_minutes.copy()
        for place in compress(count(), map(is_not, self._parties, earlier._parties)):
            mix, onward, self.leaves_minutes[place], stage = _line(self.inbound, self._parties[place])
            self.groups, self.onward = _with(self.groups, place, mix), _with(self.onward, place, onward)
            self.stages = _with(self.stages, place, stage)
        self._scanned = earlier._scanned
        if self.onward is earlier.onward:
            self._by_onward_flight = earlier._by_onward_flight

    def minutes_by_passenger(self, minutes: Mapping[str, float]) -> NDArray[np.float64]:
        """NaN for those who have none. The last answer is kept, as most ticks bring a flight no scan."""
        if self._scanned is None or self._scanned[0] is not minutes:
            self._scanned = minutes, np.array(list(map(minutes.get, self.passenger_ids, repeat(nan))))
        return self._scanned[1]

    @property
    def first_of_party(self) -> NDArray[np.intp]:
        return self.party_of.searchsorted(np.arange(len(self.groups)))

    @property
    def by_onward_flight(self) -> dict[str, list[int]]:
        """The parties for each flight number."""
        if self._by_onward_flight is None:
            self._by_onward_flight = {}
            for party, onward in enumerate(self.onward):
                self._by_onward_flight.setdefault(onward.flight, []).append(party)
        return self._by_onward_flight

    def trip(self, party: int) -> Trip:
        return self.groups[party][0][0]


def _with(items: tuple[_T, ...], place: int, item: _T) -> tuple[_T, ...]:
    return items if items[place] == item else (*items[:place], item, *items[place + 1 :])


def _line(inbound: Trip, party: Party) -> _Line:
    facts, flight = onward_facts(party), party.onward
    status, key = (flight.status, flight.key) if flight else (None, None)
    people, leaves = len(party.passenger_ids), flight and leaves_at(flight)
    onward = Onward(
        people, party.outbound_flight, facts.scheduled, status, key, party.cabin, party.name_hashes or ()
    )
    mix = ((onward_trip(inbound, facts, party.destination, party.cabin), 1.0),)
    stage = LEFT if flight and flight.left else ON_SCHEDULE if leaves == facts.scheduled else DELAYED
    return _Line(mix, onward, to_minutes(leaves) if leaves else nan, stage)


def leaves_at(departure: Departure) -> datetime | None:
    """A flight that leaves early has waited for its passengers, so the schedule is the earliest."""
    scheduled = departure.facts.scheduled
    return scheduled and max(scheduled, departure.expected or scheduled)


def onward_trip(inbound: Trip, onward: FlightFacts, destination: str | None, cabin: Cabin | None) -> Trip:
    return Trip(
        "transfer",
        origin=inbound.origin,
        destination=destination or onward.other_airport,
        arrival_flight=inbound.arrival_flight,
        departure_flight=onward.flight,
        arrival_terminal=inbound.arrival_terminal,
        departure_terminal=onward.terminal,
        departure_gate=onward.gate,
        cabin=cabin,
    )


def onward_facts(party: Party) -> FlightFacts:
    if party.onward is None:
        return FlightFacts(party.outbound_flight, other_airport=party.destination)
    facts = party.onward.facts
    return facts if facts.other_airport else replace(facts, other_airport=party.destination)
