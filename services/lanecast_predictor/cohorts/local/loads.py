"""How many local passengers a flight brings, before anything is learnt."""

from typing import Final, NamedTuple

from lanecast.aviation.flight_numbers import parse_flight_number
from lanecast.local_passengers.crowds import USUAL_LOAD, Basis, Crowd
from lanecast.local_passengers.curves import Curve
from lanecast.local_passengers.terms import week_hour
from lanecast.records.journeys import FlightFacts
from lanecast.settings import AirportSettings

# The manual's page on local passengers says where these come from.
_USUAL_SEATS: Final = {None: 160, "narrow": 160, "wide": 290}
_LEAST_LOCAL_SHARE: Final = 0.05


class Load(NamedTuple):
    people: float
    basis: Basis
    by_seats: float | None = None


def load_of(facts: FlightFacts, transfers: float | None, *, guessed_transfers: float = 0) -> Load:
    """`transfers` is their number if it is known for certain."""
    seats = _USUAL_SEATS[facts.body] if facts.capacity is None else facts.capacity
    usual = USUAL_LOAD * seats
    by_seats = usual if facts.capacity else None
    if facts.pax_total is not None:
        if transfers is not None:
            return Load(max(facts.pax_total - transfers, 0), "stated", by_seats)
        return Load(max(facts.pax_total - guessed_transfers, 0), "partial", by_seats)
    if transfers and by_seats:
        return Load(max(usual - transfers, _LEAST_LOCAL_SHARE * usual), "partial", by_seats)
    return Load(usual, "unseated" if facts.capacity is None else "seats")


def is_abroad(facts: FlightFacts, airport: AirportSettings) -> bool:
    return facts.other_airport is not None and not airport.is_domestic(facts.other_airport)


def crowd_of(
    key: str,
    journey: str,
    facts: FlightFacts,
    load: Load,
    minutes: float,
    curve: Curve,
    airport: AirportSettings,
) -> Crowd:
    return Crowd(
        key,
        journey,
        minutes,
        week_hour(minutes, airport.zone),
        load.people,
        load.basis,
        curve,
        airline=parse_flight_number(facts.flight).airline,
        other_airport=facts.other_airport or "",
        abroad=is_abroad(facts, airport),
        by_seats=load.by_seats,
    )
