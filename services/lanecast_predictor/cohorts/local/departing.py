"""The source of departing passengers. They come by the scheduled time, unless a long delay is known early."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Final

from pydantic import BaseModel

from lanecast.aviation.clock import to_minutes
from lanecast.layout.trips import Trip
from lanecast.local_passengers.curves import LONGEST_MINUTES, show_up
from lanecast.local_passengers.terms import week_hour
from lanecast.records.journeys import FlightFacts
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Departure
from lanecast_predictor.cohorts.local.loads import crowd_of, is_abroad, load_of
from lanecast_predictor.cohorts.source import Travelling
from lanecast_predictor.cohorts.transfers.inbound import Inbound

_LONG_DELAY_MINUTES: Final = 60
# Later than this, most people have set out for the airport.
_NOTICE_MINUTES: Final = 180
# Longer than any walk from one checkpoint to the next.
_MARGIN_MINUTES: Final = 60


class DepartingState(BaseModel):
    """What depends on when news came, which the board does not keep."""

    put_off_minutes: dict[str, float] = {}
    cancelled_minutes: dict[str, float] = {}


class Departing:
    def __init__(self, airport: AirportSettings, inbound: Inbound, state: DepartingState) -> None:
        self._airport, self._board, self._inbound = airport, inbound.board, inbound
        self._put_off, self._cancelled = dict(state.put_off_minutes), dict(state.cancelled_minutes)
        self._flights: dict[str, tuple[float, Departure]] = {}
        self._built: dict[str, tuple[tuple[object, ...], Travelling | None]] = {}
        for key in self._board.departure_keys():
            self._place(key)

    def state(self) -> DepartingState:
        return DepartingState(put_off_minutes=self._put_off, cancelled_minutes=self._cancelled)

    def follow(self, departures: Iterable[str], heard_minutes: float) -> None:
        """Take up the board's news of these departures."""
        for key in departures:
            flight = self._board.departure(key)
            if flight is None or flight.status != "cancelled":
                self._cancelled.pop(key, None)
            else:
                self._cancelled.setdefault(key, heard_minutes)
            put_off = self._put_off.pop(key, 0)
            if flight and flight.expected and flight.facts.scheduled:
                scheduled = to_minutes(flight.facts.scheduled)
                delay = to_minutes(flight.expected) - scheduled
                if delay >= _LONG_DELAY_MINUTES and heard_minutes <= scheduled + put_off - _NOTICE_MINUTES:
                    put_off = delay
                if (put_off := min(put_off, delay)) > 0:
                    self._put_off[key] = put_off
            self._place(key)

    def crowds(self, start_minutes: float, end_minutes: float) -> Iterator[Travelling]:
        first, last = start_minutes - _MARGIN_MINUTES, end_minutes + LONGEST_MINUTES
        for key, (minutes, flight) in self._flights.items():
            if not first < minutes < last:
                continue
            needs_lists = flight.facts.pax_total and flight.facts.pax_transfer is None
            listed = self._inbound.booked[key] if needs_lists else 0
            basis = minutes, flight.facts, listed, self._cancelled.get(key)
            if key not in self._built or self._built[key][0] != basis:
                self._built[key] = basis, self._build(flight, minutes, listed)
            if (travelling := self._built[key][1]) is not None:
                yield travelling

    def _place(self, key: str) -> None:
        flight = self._board.departure(key)
        if flight is None or (time := flight.facts.scheduled or flight.expected) is None:
            self._flights.pop(key, None)
            self._built.pop(key, None)
        else:
            self._flights[key] = to_minutes(time) + self._put_off.get(key, 0), flight

    def _build(self, flight: Departure, minutes: float, listed: int) -> Travelling | None:
        facts, airport = flight.facts, self._airport
        load = load_of(facts, facts.pax_transfer, guessed_transfers=listed)
        if not load.people:
            return None
        curve = show_up(week_hour(minutes, airport.zone) % 24, abroad=is_abroad(facts, airport))
        crowd = crowd_of(flight.key, "departing", facts, load, minutes, curve, airport)
        if flight.status == "cancelled":
            # Those who had come by then are in the counts.
            crowd = replace(
                crowd, until_minutes=self._cancelled.get(flight.key, 0), drawn=False, by_seats=None
            )
        return Travelling(crowd, ((departing_trip(facts), 1.0),))


def departing_trip(facts: FlightFacts) -> Trip:
    return Trip(
        "departing",
        destination=facts.other_airport,
        departure_flight=facts.flight,
        departure_terminal=facts.terminal,
        departure_gate=facts.gate,
    )
