"""An arrival's passengers: their ids, and the departure that each PTM line means."""

from collections import Counter
from collections.abc import Callable, Iterable
from datetime import tzinfo
from hashlib import blake2b
from sys import intern
from typing import Final

from lanecast.records.events import TransferLine
from lanecast_predictor.board.fit import hours
from lanecast_predictor.board.flights import Flight
from lanecast_predictor.board.views import Departure, Party

_LONGEST_UNDATED_WAIT_HOURS: Final = 24
_LONGEST_DATED_WAIT_HOURS: Final = 14 * 24
_MISSED_BY_HOURS: Final = 3


def _identify(arrival: Flight) -> list[tuple[TransferLine, tuple[str, ...]]]:
    """Each line that holds anybody, with an id for each person.

    People are told apart by their name's hash where there is one, and otherwise counted off within their
    onward flight and cabin. Nothing that a schedule or a movement can change goes into an id.
    """
    named = []
    for leg in arrival.listed:
        header = leg.first_heard
        prefix = f"{header.flight}-{header.origin_date:%Y%m%d}-{header.origin or 'X'}{arrival.id_mark}"
        seen: Counter[str] = Counter()
        for line in (line for part in leg.counted for line in part.event.lines if line.passengers):
            people = [
                blake2b(f"{prefix}{name}".encode(), digest_size=5).hexdigest()
                for name in (line.name_hashes or ())[: line.passengers]
            ]
            people += [f"{line.outbound_flight}-{line.cabin[0]}"] * (line.passengers - len(people))
            ids = []
            for person in people:
                seen[person] += 1
                ids.append(intern(f"{prefix}-{person}-{seen[person]}"))
            named.append((line, tuple(ids)))
    return named


class Manifest:
    """An arrival's parties. Most news leaves them alone, so only what it touches is worked out again."""

    def __init__(self, arrival: Flight, departures: Callable[[str], list[Flight]], zone: tzinfo) -> None:
        self._arrival, self._departures, self._zone = arrival, departures, zone
        self._lines = _identify(arrival)
        self._parties: list[Party | None] = [None] * len(self._lines)
        self._places: dict[str, tuple[int, ...]] = {}
        for place, (line, _) in enumerate(self._lines):
            self._places[line.outbound_flight] = (*self._places.get(line.outbound_flight, ()), place)

    @property
    def outbound_numbers(self) -> Iterable[str]:
        return self._places.keys()

    def holds_for(self, arrival: Flight) -> bool:
        old = self._arrival
        return (old.listed, old.due, old.id_mark) == (arrival.listed, arrival.due, arrival.id_mark)

    def departure_changed(self, number: str) -> None:
        for place in self._places[number]:
            self._parties[place] = None

    def departure_revised(self, number: str, departure: Departure) -> bool:
        """Take up news that moves nobody to another departure. False if nobody here is booked on it."""
        booked = False
        for place in self._places[number]:
            party = self._parties[place] or self._match(place)
            if party.onward is not None and party.onward.key == departure.key:
                ids, flight, names = party.passenger_ids, party.outbound_flight, party.name_hashes
                self._parties[place] = Party(ids, party.cabin, flight, party.destination, departure, names)
                booked = True
        return booked

    def parties(self) -> tuple[Party, ...]:
        return tuple([party or self._match(place) for place, party in enumerate(self._parties)])

    def departure_keys(self, number: str) -> set[str]:
        parties = (self._parties[place] or self._match(place) for place in self._places[number])
        return {party.onward.key for party in parties if party.onward}

    def _match(self, place: int) -> Party:
        line, ids = self._lines[place]
        found = _onward_flight(line, self._arrival, self._departures(line.outbound_flight), self._zone)
        party = self._parties[place] = Party(
            passenger_ids=ids,
            cabin=line.cabin,
            outbound_flight=found.facts.flight if found else line.outbound_flight,
            destination=line.destination,
            onward=found.as_departure() if found else None,
            name_hashes=line.name_hashes[: len(ids)] if line.name_hashes else None,
        )
        return party


def booking_of(departure: Flight) -> tuple[object, ...]:
    """All of a departure that decides which PTM lines mean it."""
    facts = departure.facts
    own = departure.numbers, departure.key, departure.due, departure.status
    return *own, facts.flight, facts.scheduled, facts.other_airport


def _onward_flight(
    line: TransferLine, arrival: Flight, departures: Iterable[Flight], zone: tzinfo
) -> Flight | None:
    """The departure that the line was booked on.

    Bookings follow the schedules as first published. A delay or a retiming therefore makes a passenger
    miss that departure, and does not move them to the next day's.
    """
    fits = []
    for departure in departures:
        wait = departure.due - arrival.due
        rank = _rank(line.outbound_day, departure, wait, zone)
        if rank is not None:
            elsewhere = line.destination != departure.facts.other_airport
            cost = (wait if wait >= 0 else -8 * wait) + 6 * elsewhere + 2 * (departure.status != "scheduled")
            fits.append(
                (rank, cost, departure.facts.flight != line.outbound_flight, departure.key, departure)
            )
    return min(fits, key=lambda fit: fit[:-1])[-1] if fits else None


def _rank(day: int | None, departure: Flight, wait: float, zone: tzinfo) -> int | None:
    """Lower is a surer match, and None is no match."""
    booked, scheduled = departure.first_scheduled, departure.facts.scheduled
    if day is None or booked is None or scheduled is None:
        waits = [wait] if scheduled is None else [wait, wait + hours(scheduled) - departure.due]
        near = any(-_MISSED_BY_HOURS <= each <= _LONGEST_UNDATED_WAIT_HOURS for each in waits)
        return (3 if booked is None else 0) if near else None
    if not -48 <= wait <= _LONGEST_DATED_WAIT_HOURS:
        return None
    if booked.astimezone(zone).day == day:
        return 0
    if scheduled.astimezone(zone).day == day:
        return 1
    return 2 if booked.day == day and 0 <= wait <= _LONGEST_UNDATED_WAIT_HOURS else None
