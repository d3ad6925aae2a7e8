"""Where the people go whom no PTM lists yet: where those on other lists go, or else where the seats go."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from operator import attrgetter
from typing import Final

import numpy as np
from pydantic import BaseModel

from lanecast.aviation.airports import any_airport_in, place_of, region_of
from lanecast.layout.trips import Trip
from lanecast.records.base import Cabin
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Departure
from lanecast_predictor.cohorts.source import Mix
from lanecast_predictor.cohorts.transfers.feeder import Feeder
from lanecast_predictor.cohorts.transfers.passenger_list import onward_trip

_SAMPLE_SIZE: Final = 48
_ENOUGH_PEOPLE: Final = 150
_ENOUGH_DEPARTURES: Final = 20
_USUAL_SEATS: Final = 180
_ANYWHERE: Final = "anywhere"
_NO_INBOUND: Final = Trip("transfer")

_Way = tuple[str | None, str | None, Cabin | None, str | None, str | None]
"""The onward half of a trip."""
_way = attrgetter("departure_terminal", "departure_gate", "cabin", "destination", "departure_flight")


class OnwardTrips(BaseModel, frozen=True):
    """Samples of onward trips, by the part of the world that people come from."""

    samples: dict[str, Mix] = {}
    from_lists: bool = False
    is_ample: bool = False
    """Whether they are many enough to say what share flies on at home."""

    def mix_for(self, feeder: Feeder) -> Mix:
        airport, inbound = feeder.airport, feeder.listed.inbound
        sample = self.samples.get(_part_of_world(inbound.origin, airport)) or self.samples.get(_ANYWHERE, ())
        if feeder.model.counts is not None or not self.is_ample:
            sample = _with_domestic_share(sample, feeder.transfer_count.domestic_share, airport)
        known = inbound.origin, inbound.arrival_flight, inbound.arrival_terminal
        return tuple((_trip(_way(trip), *known), chance) for trip, chance in sample)

    def renewed(
        self, feeders: Iterable[Feeder], departures: Iterable[Departure], airport: AirportSettings
    ) -> "OnwardTrips":
        """From today's board. An ample sample is kept through the night, when the board has few lists."""
        by_part: defaultdict[str, Counter[_Way]] = defaultdict(Counter)
        for feeder in feeders:
            ways = by_part[_part_of_world(feeder.listed.inbound.origin, airport)]
            for party, ((trip, _),) in zip(feeder.listed.onward, feeder.listed.groups, strict=True):
                ways[_way(trip)] += party.people
        people = {**by_part, _ANYWHERE: sum(by_part.values(), Counter[_Way]())}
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
            {_way(onward_trip(_NO_INBOUND, one, None, None)): one.capacity or _USUAL_SEATS for one in flying}
        )
        return OnwardTrips(samples={_ANYWHERE: _sample(seats)}, is_ample=len(flying) >= _ENOUGH_DEPARTURES)


def _trip(
    way: _Way, origin: str | None = None, flight: str | None = None, terminal: str | None = None
) -> Trip:
    departure_terminal, gate, cabin, destination, onward_flight = way
    return Trip(
        "transfer", origin, destination, flight, onward_flight, terminal, departure_terminal, gate, cabin
    )


def _part_of_world(origin: str | None, airport: AirportSettings) -> str:
    return "home" if airport.is_domestic(origin) else region_of(origin) or "other"


def _sample(people: Counter[_Way]) -> Mix:
    """Evenly spaced along an order that keeps like trips together, so a rule's share is nearly exact."""

    def likeness(way: _Way) -> str:
        terminal, gate, cabin, destination, _ = way
        place = place_of(destination)
        return f"{terminal} {(gate or '')[:1]} {cabin} {place and place.country} {way}"

    ways, total = sorted(people, key=likeness), people.total()
    if len(ways) <= _SAMPLE_SIZE:
        return tuple((_trip(way), people[way] / total) for way in ways)
    ends = np.cumsum([people[way] for way in ways])
    picks = Counter(ends.searchsorted((np.arange(_SAMPLE_SIZE) + 0.5) * total / _SAMPLE_SIZE).tolist())
    return tuple((_trip(ways[pick]), times / _SAMPLE_SIZE) for pick, times in picks.items())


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
