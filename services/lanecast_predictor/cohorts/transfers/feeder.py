"""A feeder: an arrival that brings transfer passengers, with a connection time and a trip for each."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import cached_property
from itertools import compress, count
from operator import attrgetter, is_not
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.connection.distributions import Distribution
from lanecast.connection.transfer_counts import TransferCount
from lanecast.flow.desk_times import before_scans
from lanecast.flow.flight import Travellers
from lanecast.flow.imputed import Unlisted
from lanecast.flow.landing import Landing
from lanecast.flow.watched import Prior
from lanecast.model.model import Model
from lanecast.records.journeys import ChocksSource, Journey
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Arrival, Party
from lanecast_predictor.board.sightings import FlightScans
from lanecast_predictor.cohorts.transfers.passenger_list import PassengerList, onward_facts

# A list that says "more follows" has someone left on it, even if it already exceeds the usual count.
_LEAST_SHARE_TO_FOLLOW: Final = 0.2
_TAIL_SDS: Final = 8
_SLIGHT_CHANCE: Final = 0.005
# A longer line of a PTM is a total for its onward flight, rather than people who walk together.
_LARGEST_PARTY: Final = 6
_own_facts = attrgetter(*(one.name for one in fields(Arrival) if one.name != "parties"))
_booked = attrgetter("passenger_ids", "cabin", "outbound_flight", "destination")


@dataclass(eq=False)
class Feeder:
    """An arrival that is coming, at a known time. Each part is worked out when it is first needed."""

    arrival: Arrival
    chocks: datetime
    listed: PassengerList
    model: Model
    airport: AirportSettings
    _prior: Prior | None = None
    _first_due: tuple[Landing, float] | None = None

    @cached_property
    def best_minutes(self) -> float:
        return to_minutes(self.chocks)

    @property
    def is_on_chocks(self) -> bool:
        return self.arrival.chocks_source == "actual_chocks"

    @property
    def error_source(self) -> ChocksSource | None:
        """The kind of time whose error `chocks` has. After touchdown, any estimate is only of the taxi."""
        source = self.arrival.chocks_source
        return "actual_runway" if self.arrival.landed and source != "actual_chocks" else source

    @cached_property
    def transfer_count(self) -> TransferCount:
        return self.model.transfer_count(self.arrival.facts, self.airport)

    @property
    def passenger_ids(self) -> tuple[str, ...]:
        return self.listed.passenger_ids

    def awaits(self, scans: FlightScans) -> bool:
        return len(scans.listed) < len(self.listed.passenger_ids)

    def journeys(self, parties: Iterable[Party]) -> list[Journey]:
        inbound = self.arrival.facts
        if self.arrival.ptm == "complete":
            inbound = replace(inbound, pax_transfer=len(self.passenger_ids))
        return [Journey(inbound, self.chocks, onward_facts(party), party.cabin) for party in parties]

    def to_rescore(self, arrival: Arrival) -> list[int] | None:
        """The parties whose onward flight has other facts. None if there is any other news."""
        old, new = self.arrival.parties, arrival.parties
        if len(old) != len(new) or _own_facts(arrival) != _own_facts(self.arrival):
            return None
        places = list(compress(count(), map(is_not, new, old)))
        if any(_booked(new[place]) != _booked(old[place]) for place in places):
            return None
        return [place for place in places if onward_facts(new[place]) != onward_facts(old[place])]

    @cached_property
    def party_distributions(self) -> list[Distribution]:
        if not self.arrival.parties:
            return []
        return self.model.connection_times(self.journeys(self.arrival.parties), self.airport)

    @cached_property
    def travellers(self) -> Travellers:
        """The listed passengers, in the order of `passenger_ids`."""
        numbers: dict[Distribution, int] = {}
        rows = np.array([numbers.setdefault(one, len(numbers)) for one in self.party_distributions], np.intp)
        seeds, party_of = self.listed.seeds, self.listed.party_of
        if self.airport.forecast.calibrate:
            # With one seed, a party comes at one time and takes one route on every path.
            together = np.bincount(party_of)[party_of] <= _LARGEST_PARTY
            seeds = np.where(together, seeds[party_of.searchsorted(party_of)], seeds)
        return Travellers(tuple(numbers), rows[party_of], seeds, party_of)

    def prior(self, landing: Landing) -> Prior:
        """It is kept, as the scans weigh it afresh at every tick."""
        if self._prior is None or self._prior.landing != landing:
            self._prior = Prior(self.travellers, self.model.copula, landing)
        return self._prior

    def first_due_minutes(self, landing: Landing) -> float:
        """Before this, even the quickest passenger has only a slight chance of having come."""
        if self._first_due is None or self._first_due[0] is not landing:
            times = before_scans(self._distributions, landing) if self._distributions else None
            first = np.inf if times is None else times.minutes[1 - times.later > _SLIGHT_CHANCE].min()
            self._first_due = landing, self.best_minutes + float(first)
        return self._first_due[1]

    def release(self) -> None:
        """Free what only a flight with people on their way needs."""
        self._prior = None

    @cached_property
    def unlisted(self) -> Unlisted | None:
        """The people whom a PTM, or the rest of one, has yet to list."""
        if self.arrival.ptm == "complete" or not self.airport.forecast.impute_missing_ptms:
            return None
        facts, listed = self.arrival.facts, len(self.passenger_ids)
        usual = self.transfer_count
        least = 0 if facts.pax_transfer is not None else _LEAST_SHARE_TO_FOLLOW * listed
        mean = max(usual.mean - listed, least)
        if mean <= 0:
            return None
        (connection,) = self.model.connection_times([Journey(facts, self.chocks, None, None)], self.airport)
        return Unlisted(mean, min(usual.sd, mean) if listed else usual.sd, connection)

    @cached_property
    def usual_minutes(self) -> NDArray[np.float64]:
        """Each listed passenger's mean connection time and, in a second row, that plus its deviation."""
        laws = [
            (law.mean_minutes, law.mean_minutes + law.sd_minutes) for law in self.travellers.distributions
        ]
        return np.array(laws).reshape(-1, 2)[self.travellers.rows].T

    @cached_property
    def longest_minutes(self) -> float:
        """A connection time that practically nobody on the flight exceeds."""
        return max(
            (law.mean_minutes + _TAIL_SDS * law.sd_minutes for law in self._distributions), default=0.0
        )

    @property
    def _distributions(self) -> list[Distribution]:
        return [*self.travellers.distributions, *([self.unlisted.connection] if self.unlisted else [])]
