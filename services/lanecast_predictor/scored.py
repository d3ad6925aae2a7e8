"""An arrival with a connection-time distribution for each of its passengers."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.connection.distributions import Distribution
from lanecast.flow.draws import seed_of
from lanecast.flow.flight import Travellers
from lanecast.flow.imputed import Unlisted
from lanecast.flow.landing import Landing
from lanecast.flow.scenarios import Scenarios, prior_scenarios
from lanecast.model.model import Model
from lanecast.records.journeys import ChocksSource, FlightFacts, Journey
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Arrival, Party

# A list that says "more follows" has someone left on it, even if it already exceeds the usual count.
_LEAST_SHARE_TO_FOLLOW: Final = 0.2
_TAIL_SDS: Final = 8


@dataclass(eq=False)
class ScoredFlight:
    """An arrival that is coming, at a known time. Each part is worked out when it is first needed."""

    arrival: Arrival
    chocks: datetime
    model: Model
    airport: AirportSettings
    _scenarios: dict[Landing, Scenarios] = field(default_factory=dict, init=False)

    @cached_property
    def best_minutes(self) -> float:
        return to_minutes(self.chocks)

    @property
    def error_source(self) -> ChocksSource | None:
        """The kind of time whose error `chocks` has. After touchdown, any estimate is only of the taxi."""
        source = self.arrival.chocks_source
        return "actual_runway" if self.arrival.landed and source != "actual_chocks" else source

    @cached_property
    def screened(self) -> bool:
        """Whether its passengers pass the checkpoints."""
        origin = self.arrival.facts.other_airport
        return self.airport.screen_domestic_arrivals or not self.airport.is_domestic(origin)

    @cached_property
    def passenger_ids(self) -> tuple[str, ...]:
        return tuple(one for party in self.arrival.parties for one in party.passenger_ids)

    def journeys(self, parties: Iterable[Party]) -> list[Journey]:
        inbound = self.arrival.facts
        if self.arrival.ptm == "complete":
            inbound = replace(inbound, pax_transfer=len(self.passenger_ids))
        return [Journey(inbound, self.chocks, _onward(party), party.cabin) for party in parties]

    def absorb(self, arrival: Arrival) -> bool:
        """Take up news that moves no forecast, as of an onward flight's load. False for any other news."""
        old, new = self.arrival.parties, arrival.parties
        if len(old) != len(new) or replace(arrival, parties=old) != self.arrival:
            return False
        places = [place for place, party in enumerate(new) if party is not old[place] and party != old[place]]
        if any(_shown(new[place]) != _shown(old[place]) for place in places):
            return False
        if places:
            times = self.model.connection_times(self.journeys(new[place] for place in places), self.airport)
            if times != [self.party_distributions[place] for place in places]:
                return False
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
            np.array([flies_home(party, self.airport) for party in parties], dtype=np.bool_).repeat(sizes),
        )

    @cached_property
    def party_rows(self) -> NDArray[np.intp]:
        """Each party's place in `travellers.distributions`."""
        rows: dict[Distribution, int] = {}
        return np.array([rows.setdefault(one, len(rows)) for one in self.party_distributions], dtype=np.intp)

    def scenarios(self, landing: Landing) -> Scenarios:
        """Before any scan. They are kept, as the scans weigh them afresh at every tick."""
        if landing not in self._scenarios:
            self._scenarios.clear()
            self._scenarios[landing] = prior_scenarios(
                self.travellers.distributions, self.model.copula, landing
            )
        return self._scenarios[landing]

    @cached_property
    def unlisted(self) -> Unlisted | None:
        """The people whom a PTM, or the rest of one, has yet to list."""
        if self.arrival.ptm == "complete" or not self.airport.forecast.impute_missing_ptms:
            return None
        facts, listed = self.arrival.facts, len(self.passenger_ids)
        count = self.model.transfer_count(facts, self.airport)
        least = 0 if facts.pax_transfer is not None else _LEAST_SHARE_TO_FOLLOW * listed
        mean = max(count.mean - listed, least)
        if mean <= 0:
            return None
        (connection,) = self.model.connection_times([Journey(facts, self.chocks, None, None)], self.airport)
        return Unlisted(mean, min(count.sd, mean) if listed else count.sd, count.domestic_share, connection)

    @cached_property
    def longest_minutes(self) -> float:
        """A connection time that practically nobody on the flight exceeds."""
        laws = [*self.party_distributions, *([self.unlisted.connection] if self.unlisted else [])]
        return max((law.mean_minutes + _TAIL_SDS * law.sd_minutes for law in laws), default=0.0)


def flies_home(party: Party, airport: AirportSettings) -> bool:
    """Whether a party's journey goes on to an airport in the hub's country."""
    return airport.is_domestic(party.destination or _onward(party).other_airport)


def _shown(party: Party) -> tuple[object, ...]:
    """All that a forecast takes from a party, besides its connection time."""
    own = party.passenger_ids, party.name_hashes, party.cabin, party.outbound_flight, party.destination
    if (onward := party.onward) is None:
        return own
    return *own, onward.key, onward.status, onward.facts.scheduled, onward.facts.other_airport


def _onward(party: Party) -> FlightFacts:
    if party.onward is None:
        return FlightFacts(party.outbound_flight, other_airport=party.destination)
    facts = party.onward.facts
    return facts if facts.other_airport else replace(facts, other_airport=party.destination)
