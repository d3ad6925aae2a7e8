"""A feeder: an arrival that brings transfer passengers, with a connection time and a trip for each."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.connection.distributions import Distribution
from lanecast.connection.transfer_counts import TransferCount
from lanecast.flow.draws import seed_of
from lanecast.flow.evidence import Prior
from lanecast.flow.flight import Travellers
from lanecast.flow.imputed import Unlisted
from lanecast.flow.landing import Landing
from lanecast.flow.scenarios import prior_scenarios
from lanecast.layout.trips import Trip
from lanecast.model.model import Model
from lanecast.records.base import Cabin
from lanecast.records.journeys import ChocksSource, FlightFacts, Journey
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Arrival, Party
from lanecast_predictor.cohorts.source import Mix

# A list that says "more follows" has someone left on it, even if it already exceeds the usual count.
_LEAST_SHARE_TO_FOLLOW: Final = 0.2
_TAIL_SDS: Final = 8


@dataclass(eq=False)
class Feeder:
    """An arrival that is coming, at a known time. Each part is worked out when it is first needed."""

    arrival: Arrival
    chocks: datetime
    model: Model
    airport: AirportSettings
    _prior: tuple[Landing, Prior] | None = None

    @cached_property
    def best_minutes(self) -> float:
        return to_minutes(self.chocks)

    @property
    def error_source(self) -> ChocksSource | None:
        """The kind of time whose error `chocks` has. After touchdown, any estimate is only of the taxi."""
        source = self.arrival.chocks_source
        return "actual_runway" if self.arrival.landed and source != "actual_chocks" else source

    @cached_property
    def trip(self) -> Trip:
        """What is known of everyone on board."""
        facts = self.arrival.facts
        return Trip(
            "transfer", facts.other_airport, arrival_flight=facts.flight, arrival_terminal=facts.terminal
        )

    @cached_property
    def party_trips(self) -> tuple[Trip, ...]:
        return tuple(
            onward_trip(self.trip, _onward(party), party.destination, party.cabin)
            for party in self.arrival.parties
        )

    @cached_property
    def groups(self) -> tuple[Mix, ...]:
        """One for each party."""
        return tuple(((trip, 1.0),) for trip in self.party_trips)

    @cached_property
    def transfer_count(self) -> TransferCount:
        return self.model.transfer_count(self.arrival.facts, self.airport)

    @cached_property
    def passenger_ids(self) -> tuple[str, ...]:
        return tuple(one for party in self.arrival.parties for one in party.passenger_ids)

    def journeys(self, parties: Iterable[Party]) -> list[Journey]:
        inbound = self.arrival.facts
        if self.arrival.ptm == "complete":
            inbound = replace(inbound, pax_transfer=len(self.passenger_ids))
        return [Journey(inbound, self.chocks, _onward(party), party.cabin) for party in parties]

    def absorb(self, arrival: Arrival) -> bool:
        """Take up news of onward flights that moves nobody's connection time. False for any other news."""
        old, new = self.arrival.parties, arrival.parties
        if len(old) != len(new) or replace(arrival, parties=old) != self.arrival:
            return False
        places = [place for place, party in enumerate(new) if party is not old[place]]
        if any(new[place].passenger_ids != old[place].passenger_ids for place in places):
            return False
        if places := [place for place in places if _model_reads(new[place]) != _model_reads(old[place])]:
            times = self.model.connection_times(self.journeys(new[place] for place in places), self.airport)
            if times != [self.party_distributions[place] for place in places]:
                return False
            for name in ("party_trips", "groups"):
                vars(self).pop(name, None)
        self.arrival = arrival
        return True

    @cached_property
    def party_distributions(self) -> list[Distribution]:
        if not self.arrival.parties:
            return []
        return self.model.connection_times(self.journeys(self.arrival.parties), self.airport)

    @cached_property
    def travellers(self) -> Travellers:
        """The listed passengers, in the order of `passenger_ids`."""
        parties = self.arrival.parties
        sizes = [len(party.passenger_ids) for party in parties]
        return Travellers(
            tuple(dict.fromkeys(self.party_distributions)),
            self.party_rows.repeat(sizes),
            np.array([seed_of(one) for one in self.passenger_ids], dtype=np.uint64),
            np.arange(len(parties)).repeat(sizes),
        )

    @cached_property
    def party_rows(self) -> NDArray[np.intp]:
        """Each party's place in `travellers.distributions`."""
        rows: dict[Distribution, int] = {}
        return np.array([rows.setdefault(one, len(rows)) for one in self.party_distributions], dtype=np.intp)

    def prior(self, landing: Landing) -> Prior:
        """It is kept, as the scans weigh it afresh at every tick."""
        if self._prior is None or self._prior[0] != landing:
            scenarios = prior_scenarios(self.travellers.distributions, self.model.copula, landing)
            self._prior = landing, Prior(self.travellers, scenarios)
        return self._prior[1]

    def release(self) -> None:
        """Free what only a flight with people on their way needs."""
        self._prior = None

    @cached_property
    def unlisted(self) -> Unlisted | None:
        """The people whom a PTM, or the rest of one, has yet to list."""
        if self.arrival.ptm == "complete" or not self.airport.forecast.impute_missing_ptms:
            return None
        facts, listed = self.arrival.facts, len(self.passenger_ids)
        count = self.transfer_count
        least = 0 if facts.pax_transfer is not None else _LEAST_SHARE_TO_FOLLOW * listed
        mean = max(count.mean - listed, least)
        if mean <= 0:
            return None
        (connection,) = self.model.connection_times([Journey(facts, self.chocks, None, None)], self.airport)
        return Unlisted(mean, min(count.sd, mean) if listed else count.sd, connection)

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
        laws = [*self.party_distributions, *([self.unlisted.connection] if self.unlisted else [])]
        return max((law.mean_minutes + _TAIL_SDS * law.sd_minutes for law in laws), default=0.0)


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


def _model_reads(party: Party) -> tuple[object, ...]:
    return party.cabin, party.outbound_flight, party.destination, party.onward and party.onward.facts


def _onward(party: Party) -> FlightFacts:
    if party.onward is None:
        return FlightFacts(party.outbound_flight, other_airport=party.destination)
    facts = party.onward.facts
    return facts if facts.other_airport else replace(facts, other_airport=party.destination)
