"""Where the people go whom no PTM lists yet: where those on other lists go, or else where the seats go."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Final

import numpy as np
from pydantic import BaseModel

from lanecast.aviation.airports import any_airport_in, place_of, region_of
from lanecast.layout.trips import Trip
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Departure
from lanecast_predictor.cohorts.source import Mix
from lanecast_predictor.cohorts.transfers.feeder import Feeder, onward_trip

_SAMPLE_SIZE: Final = 48
_ENOUGH_PEOPLE: Final = 150
_ENOUGH_DEPARTURES: Final = 20
_USUAL_SEATS: Final = 180
_ANYWHERE: Final = "anywhere"
_NO_INBOUND: Final = Trip("transfer")


class OnwardTrips(BaseModel, frozen=True):
    """Samples of onward trips, by the part of the world that people come from."""

    samples: dict[str, Mix] = {}
    from_lists: bool = False
    is_ample: bool = False
    """Whether they are many enough to say what share flies on at home."""

    def mix_for(self, feeder: Feeder) -> Mix:
        airport, inbound = feeder.airport, feeder.trip
        sample = self.samples.get(_part_of_world(inbound.origin, airport)) or self.samples.get(_ANYWHERE, ())
        if feeder.model.counts is not None or not self.is_ample:
            sample = _with_domestic_share(sample, feeder.transfer_count.domestic_share, airport)
        known = inbound.origin, inbound.arrival_flight, inbound.arrival_terminal
        return tuple((_from(trip, *known), chance) for trip, chance in sample)

    def renewed(
        self, feeders: Iterable[Feeder], departures: Iterable[Departure], airport: AirportSettings
    ) -> "OnwardTrips":
        """From today's board. An ample sample is kept through the night, when the board has few lists."""
        people: defaultdict[str, Counter[Trip]] = defaultdict(Counter)
        for feeder in feeders:
            for party, trip in zip(feeder.arrival.parties, feeder.party_trips, strict=True):
                onward = _from(trip, None, None, None)
                for part in (_ANYWHERE, _part_of_world(trip.origin, airport)):
                    people[part][onward] += len(party.passenger_ids)
        if ample := {
            part: _sample(trips) for part, trips in people.items() if trips.total() >= _ENOUGH_PEOPLE
        }:
            return OnwardTrips(
                samples=self.samples | dict(sorted(ample.items())), from_lists=True, is_ample=True
            )
        if self.from_lists:
            return self
        flying = [one.facts for one in departures if one.status == "scheduled" and one.facts.pax_total != 0]
        seats = Counter(
            {onward_trip(_NO_INBOUND, one, None, None): one.capacity or _USUAL_SEATS for one in flying}
        )
        return OnwardTrips(samples={_ANYWHERE: _sample(seats)}, is_ample=len(flying) >= _ENOUGH_DEPARTURES)


def _from(trip: Trip, origin: str | None, flight: str | None, terminal: str | None) -> Trip:
    return replace(trip, origin=origin, arrival_flight=flight, arrival_terminal=terminal)


def _part_of_world(origin: str | None, airport: AirportSettings) -> str:
    return "home" if airport.is_domestic(origin) else region_of(origin) or "other"


def _sample(people: Counter[Trip]) -> Mix:
    """Evenly spaced along an order that keeps like trips together, so a rule's share is nearly exact."""

    def likeness(trip: Trip) -> tuple[str, ...]:
        place = place_of(trip.destination)
        words = trip.departure_terminal, (trip.departure_gate or "")[:1], trip.cabin, place and place.country
        return tuple(str(word) for word in (*words, trip))

    trips, total = sorted(people, key=likeness), people.total()
    if len(trips) <= _SAMPLE_SIZE:
        return tuple((trip, people[trip] / total) for trip in trips)
    ends = np.cumsum([people[trip] for trip in trips])
    picks = Counter(ends.searchsorted((np.arange(_SAMPLE_SIZE) + 0.5) * total / _SAMPLE_SIZE).tolist())
    return tuple((trips[pick], times / _SAMPLE_SIZE) for pick, times in picks.items())


def _with_domestic_share(sample: Mix, share: float, airport: AirportSettings) -> Mix:
    weighed: list[tuple[Trip, float]] = []
    for at_home, wanted in ((True, share), (False, 1 - share)):
        stand_in = Trip("transfer", destination=any_airport_in(airport.country) if at_home else None)
        part = [one for one in sample if airport.is_domestic(one[0].destination) == at_home] or [
            (stand_in, 1)
        ]
        total = sum(chance for _, chance in part)
        weighed += [(trip, wanted * chance / total) for trip, chance in part if wanted]
    return tuple(weighed)
