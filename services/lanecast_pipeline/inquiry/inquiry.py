"""Gathers what was heard of one flight number, and has the board judge it again."""

import re
from base64 import b64decode
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Final, Literal

from lanecast.aviation.flight_numbers import normalise_flight, parse_flight_number
from lanecast.errors import UsageError
from lanecast.records import topics
from lanecast.records.dead_letters import NO_AIRPORT, DeadLetter
from lanecast.records.events import Event, FlightUpdate, TransferList
from lanecast.records.raw import RawMessage, decode_message
from lanecast.settings import AirportSettings, Settings
from lanecast_ingest.context import Context, Tables
from lanecast_ingest.periods import DAYS_AHEAD
from lanecast_ingest.reader import read_message
from lanecast_ingest.refusals import RefusalError
from lanecast_predictor.board.story import Message, Story, stories_of

_EXPLANATIONS: Final = {
    "other_type": "Lanecast does not read this type of message",
    "other_airport": "it is about an airport that is not a hub in the settings",
    "other_checkpoint": "it names a checkpoint that is not in the settings",
    "nothing_used": "it holds nothing that Lanecast uses",
    "other_hub": "it is about another of the hubs in the settings",
    "unknown_field": "a field is not one that Lanecast reads",
    "unknown_status": "the status is not one that Lanecast knows",
    "unknown_aircraft": "the aircraft type is not in the built-in table or in ingest.aircraft",
    "unknown_service": "the service type is not one letter",
    "unknown_stand": "the stand is not in the airport's stands",
    "unknown_gate": "the gate is not letters and digits",
    "sent_time": "the sender's time cannot be right, so the time of receipt orders the message",
    "origin_time": "a time at the origin is unreadable or lies in the future",
    "days_without_times": "an SSM REV adds days, and gives no times for them",
}
_TAG = re.compile(r"<[^<>]*>")


@dataclass(frozen=True, slots=True)
class Aside:
    """A message that names the flight and did not wholly reach the board. It is never quoted."""

    received_at: datetime
    outcome: Literal["refused", "skipped", "ignored", "unmatched", "waiting"]
    reason: str
    explanation: str
    dead_letter: str | None = None


@dataclass(frozen=True, slots=True)
class Findings:
    number: str
    as_of: datetime | None
    """The time of the airport's last event."""
    stories: list[Story]
    asides: list[Aside]
    similar: list[str]
    """Numbers that were heard of, and differ only in the airline's code or the suffix."""
    booked: int
    """PTM lines that name it as the onward flight."""


class Inquiry:
    """Takes the events first, as they give the flight's other numbers, then dead letters and raw messages."""

    def __init__(
        self, flight: str, settings: Settings, airport: AirportSettings, until: datetime | None
    ) -> None:
        self._tables = Tables(settings.ingest, settings.airports)
        try:
            self._number = normalise_flight(flight, settings.ingest.airline_codes)
        except ValueError as error:
            raise UsageError(f"{flight!r} is {error}.") from error
        self.airport, self.until = airport, until
        self._events: dict[str, dict[tuple[datetime, int], Message]] = defaultdict(dict)
        self._ties: dict[str, set[str]] = defaultdict(set)
        self._asides: list[Aside] = []
        self._as_of: datetime | None = None
        self._booked = 0
        self._mention: re.Pattern[str] | None = None

    def take_event(self, event: Event) -> None:
        if self._is_too_late(event.as_of):
            return
        self._as_of = max(event.as_of, self._as_of or event.as_of)
        if isinstance(event, TransferList):
            self._booked += sum(line.outbound_flight == self._number for line in event.lines)
        elif isinstance(event, FlightUpdate):
            for other in filter(None, (*(event.codeshares or ()), event.renamed_to, event.operated_by)):
                self._ties[event.flight].add(other)
                self._ties[other].add(event.flight)
        else:
            return
        # Files can overlap, and ingest repeats itself after a restart.
        self._events[event.flight][event.as_of, event.seq] = event

    def take_letter(self, letter: DeadLetter) -> None:
        if letter.airport not in (NO_AIRPORT, self.airport.code) or self._is_too_late(letter.received_at):
            return
        # Of the board's refusals, only a full board cannot be found by playing this flight's events again.
        own = letter.source.topic == topics.RAW or letter.reason_code == "flights"
        if own and self._names_flight(b64decode(letter.original_base64)):
            self._asides.append(
                Aside(letter.received_at, "refused", letter.reason_code, letter.reason, letter.id)
            )

    def take_message(self, message: RawMessage) -> None:
        """Ingest keeps no record of what it skips, so the message is read again."""
        if self._is_too_late(message.received_at) or not self._names_flight(message.body):
            return
        context = Context(self._tables, message.received_at)
        try:
            events = read_message(message.body, context)
        except RefusalError:
            return  # Its dead letter tells of it.
        family, hub, time = self._family(), self.airport.code, message.received_at
        about = {one.airport for one in events if isinstance(one, Message) and one.flight in family}
        found = [key for key in context.counts if key[0] == "skipped" or hub in about]
        for what, why in [("skipped", "other_hub")] if about and hub not in about else found:
            outcome: Literal["skipped", "ignored"] = "skipped" if what == "skipped" else "ignored"
            self._asides.append(Aside(time, outcome, why, _EXPLANATIONS[why]))
        near = (self._as_of or time).date() + DAYS_AHEAD
        periods = (
            one for one in context.periods if one.update.airport == hub and one.update.flight in family
        )
        if days := sorted({day for period in periods for day in period.dates(after=near)}):
            text = f"SSM days from {days[0]} to {days[-1]} each reach the board {DAYS_AHEAD.days} days ahead"
            self._asides.append(Aside(time, "waiting", "later_days", text))

    def findings(self) -> Findings:
        family = self._family()
        events = sorted(item for number in family for item in self._events.get(number, {}).items())
        stories, refused = stories_of([event for _, event in events], self.airport)
        asides = [Aside(event.received_at, "refused", error.why, str(error)) for event, error in refused]
        real = [story for story in stories if story.flight.is_real]
        asides += _unmatched([story for story in stories if not story.flight.is_real], real)
        asked = parse_flight_number(self._number)
        similar = [
            number
            for number in sorted(self._events.keys() - family)
            if parse_flight_number(number).number == asked.number
        ]
        return Findings(
            self._number,
            self._as_of,
            [story for story in real if self._number in story.flight.numbers],
            sorted(dict.fromkeys((*self._asides, *asides)), key=lambda aside: aside.received_at),
            similar,
            self._booked,
        )

    def _is_too_late(self, time: datetime) -> bool:
        return self.until is not None and time > self.until

    def _family(self) -> set[str]:
        family, waiting = {self._number}, [self._number]
        while waiting:
            new = self._ties.get(waiting.pop(), set()) - family
            family |= new
            waiting += new
        return family

    def _names_flight(self, body: bytes) -> bool:
        """A refused message follows no grammar, so its text is searched for any spelling of the numbers."""
        if self._mention is None:
            codes = self._tables.settings.airline_codes.items()
            spellings = (
                rf"{airline}[\s-]*0*{flight.number}" + (rf"\s*{flight.suffix}" if flight.suffix else "")
                for flight in map(parse_flight_number, sorted(self._family()))
                for airline in (flight.airline, *(icao for icao, iata in codes if iata == flight.airline))
            )
            self._mention = re.compile(rf"(?<![A-Z0-9])(?:{'|'.join(spellings)})(?![A-Z0-9])", re.IGNORECASE)
        text = decode_message(body).replace("\\n", " ")
        return self._mention.search(_TAG.sub(" ", text) if "<" in text else text) is not None


def _unmatched(tentative: list[Story], real: list[Story]) -> Iterator[Aside]:
    """Messages that do not say that the flight calls at this hub, and that fit none that does."""
    used = {id(heard.event) for story in real for heard in story.heard}
    dates: dict[tuple[datetime, str], set[str]] = defaultdict(set)
    for event in (heard.event for story in tentative for heard in story.heard):
        if isinstance(event, FlightUpdate) and id(event) not in used:
            dates[event.received_at, f"{event.source.upper()} {event.flight}"].add(str(event.origin_date))
    for (time, name), days in dates.items():
        text = f"{name} dated {', '.join(sorted(days))} can only revise a flight, and fits none known here"
        yield Aside(time, "unmatched", "flight", text)
