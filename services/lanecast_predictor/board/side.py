"""One side of the board, arrivals or departures: its threads, and the flights worked out from them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from lanecast.aviation.clock import TAXI_OUT, iso
from lanecast.records.base import Direction
from lanecast.settings.airport import AirportSettings
from lanecast_predictor.board.flights import Flight, flight_of
from lanecast_predictor.board.limits import MAX_THREADS_PER_NUMBER, BoardLimitError
from lanecast_predictor.board.match import Match
from lanecast_predictor.board.matching import Matcher
from lanecast_predictor.board.threads import Thread, Threads
from lanecast_predictor.board.times import Setting


class Index:
    """Keys by flight number. A number with no keys takes no memory."""

    def __init__(self) -> None:
        # Tuples, as most numbers have a single key and a set is four times the size.
        self._keys: dict[str, tuple[str, ...]] = {}

    def __getitem__(self, number: str) -> Iterable[str]:
        return self._keys.get(number, ())

    def add(self, numbers: Iterable[str], key: str) -> None:
        for number in set(numbers):
            self._keys[number] = (*self[number], key)

    def remove(self, numbers: Iterable[str], key: str) -> None:
        for number in set(numbers):
            keys = self._keys.pop(number)
            if len(keys) > 1:
                place = keys.index(key)
                self._keys[number] = keys[:place] + keys[place + 1 :]


@dataclass(frozen=True, slots=True)
class Revision:
    """A change that is worked out but not yet made, so that it can still be refused."""

    threads: dict[str, Threads]
    removed: list[Flight]
    added: list[Flight]


class Side:
    def __init__(self, airport: AirportSettings, direction: Direction) -> None:
        self.direction = direction
        self.matcher = Matcher(airport, direction)
        self.threads: dict[str, Threads] = {}
        self.flights: dict[str, Flight] = {}
        self._answering = Index()
        arriving = direction == "arrival"
        taxi = timedelta(minutes=airport.board.taxi_in_minutes) if arriving else -TAXI_OUT
        self._setting = Setting(airport.code, arriving, taxi)

    def answering_to(self, number: str) -> list[Flight]:
        return [self.flights[key] for key in self._answering[number]]

    def revise(self, changed: dict[str, Threads], *, limit: bool = False) -> Revision:
        """Match afresh the changed numbers and every number that a codeshare ties to them."""
        threads: list[Thread] = []
        before: dict[str, Flight] = {}
        family, waiting = set(changed), list(changed)
        while waiting:
            number = waiting.pop()
            own = changed[number] if number in changed else self.threads.get(number, {})
            threads += own.values()
            tied = {other for thread in own.values() for other in thread.numbers}
            for flight in self.answering_to(number):
                before[flight.key] = flight
                tied.update(flight.numbers)
            waiting += tied - family
            family |= tied
        if limit and len(threads) > MAX_THREADS_PER_NUMBER:
            raise BoardLimitError(
                "messages",
                f"{min(changed)} and its codeshares already have {MAX_THREADS_PER_NUMBER} different "
                "schedules, dates and hours on the board.",
            )
        after: dict[str, Flight] = {}
        matches = self.matcher.match(threads)
        for match, id_mark in zip(matches, _id_marks(matches), strict=True):
            key = _key(match, after)
            old = before.get(key)
            unchanged = old is not None and (old.threads, old.id_mark, old.notes) == (
                tuple(match.threads),
                id_mark,
                match.notes,
            )
            after[key] = before[key] if unchanged else flight_of(key, id_mark, match, self._setting)
        return Revision(
            changed,
            removed=[flight for key, flight in before.items() if after.get(key) is not flight],
            added=[flight for key, flight in after.items() if before.get(key) is not flight],
        )

    def commit(self, revision: Revision) -> None:
        for number, threads in revision.threads.items():
            if threads:
                self.threads[number] = threads
            else:
                del self.threads[number]
        for flight in revision.removed:
            del self.flights[flight.key]
            self._answering.remove(flight.numbers, flight.key)
        for flight in revision.added:
            self.flights[flight.key] = flight
            self._answering.add(flight.numbers, flight.key)


def _id_marks(matches: list[Match]) -> list[str]:
    """Nothing for the first flight to use a PTM header, and its own first PTM's time for any other."""
    lists = [(thread, at) for at, match in enumerate(matches) for thread in match.threads if thread.parts]
    marks = [""] * len(matches)
    owners: dict[object, int] = {}
    for thread, at in sorted(lists, key=lambda pair: (pair[0].first_stamp, pair[1])):
        header = thread.address.flight, thread.address.origin_date, thread.address.other_airport
        if owners.setdefault(header, at) != at and not marks[at]:
            marks[at] = f"-{thread.first_stamp[0]:%d%H}"
    return marks


def _key(match: Match, taken: dict[str, Flight]) -> str:
    if match.scheduled is not None:
        key = f"{match.flight}/{iso(match.scheduled)}"
    else:
        listed = [thread for thread in match.threads if thread.parts]
        thread = (listed or match.threads)[0]
        key = f"{match.flight}/{thread.address.origin_date or thread.first_stamp[0].date()}"
        key += "" if listed else "Z"
    while key in taken:
        key += "+"
    return key
