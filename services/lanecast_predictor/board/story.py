"""What became of each message about a flight, found by playing its events on a board of their own."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from lanecast.aviation.clock import from_minutes
from lanecast.records.base import Direction
from lanecast.records.events import FlightUpdate, TransferList
from lanecast.settings.airport import AirportSettings
from lanecast_predictor.board import ageing
from lanecast_predictor.board.board import Board
from lanecast_predictor.board.flights import Flight
from lanecast_predictor.board.kept import kept
from lanecast_predictor.board.limits import BoardLimitError
from lanecast_predictor.board.reasons import EXPLANATIONS, Reason
from lanecast_predictor.board.threads import TIMES, Address, Report, address_of, part_of, report_of

Message = FlightUpdate | TransferList
Outcome = Literal["stands", "outranked", "replaced", "overruled", "repeat"]

# These say what to do with the other facts, and are not facts of their own.
_INSTRUCTIONS = frozenset({"rerouted", "times_withdrawn", "usual_capacity", "body"})


@dataclass(frozen=True, slots=True)
class Verdict:
    fact: str
    value: Any
    outcome: Outcome
    reason: Reason | None = None

    @property
    def explanation(self) -> str | None:
        return self.reason and EXPLANATIONS[self.reason]


@dataclass(frozen=True, slots=True)
class Heard:
    event: Message
    verdicts: tuple[Verdict, ...]


@dataclass(slots=True)
class Story:
    direction: Direction
    flight: Flight
    leaves_board_at: datetime
    heard: list[Heard] = field(default_factory=list)


@dataclass(slots=True)
class _Entry:
    original: Message
    report: Report[Any]
    address: Address
    repeat: bool
    reasons: dict[str, Reason] = field(default_factory=dict)


def stories_of(
    events: Iterable[Message], airport: AirportSettings
) -> tuple[list[Story], list[tuple[Message, BoardLimitError]]]:
    """Every flight that the events make, however old, and the events that the board refuses."""
    board, refused = Board(airport), []
    entries: dict[int, _Entry] = {}
    for original in events:
        event = kept(original)
        try:
            board.apply(event)
        except BoardLimitError as error:
            refused.append((original, error))
            continue
        counts = board.take_counts()
        report: Report[Any] = report_of(event) if isinstance(event, FlightUpdate) else part_of(event)
        entry = entries[id(event)] = _Entry(
            original, report, address_of(report), ("skipped", "nothing_new") in counts
        )
        # The board lets go of messages that say nothing any more, so its rulings are noted as it makes them.
        for side in board.sides:
            for ruling in (one for flight in side.answering_to(event.flight) for one in flight.rulings):
                entries[id(ruling.report.event)].reasons[ruling.fact] = ruling.reason
        if ("overruled", "older_word") in counts:
            for fact in report.says:
                entry.reasons.setdefault(fact, "older_word")
    stories = [
        _story(
            Story(side.direction, flight, from_minutes(60 * ageing.leaves_at(side, flight))), entries.values()
        )
        for side in board.sides
        for flight in side.flights.values()
    ]
    return sorted(stories, key=lambda story: (story.flight.due, story.flight.key)), refused


def _story(story: Story, entries: Iterable[_Entry]) -> Story:
    flight = story.flight
    addresses = {thread.address for thread in flight.threads}
    # A repeat that comes in a later hour has an address that nothing was filed under.
    twins: list[Any] = [report for thread in flight.threads for report in (*thread.updates, *thread.parts)]
    for entry in entries:
        event = entry.report.event
        if (event.direction if isinstance(event, FlightUpdate) else "arrival") not in (None, story.direction):
            continue
        if entry.address in addresses or (entry.repeat and any(_is_twin(entry, one) for one in twins)):
            story.heard.append(Heard(entry.original, tuple(_verdicts(entry, flight))))
    return story


def _is_twin(entry: _Entry, other: Report[Any]) -> bool:
    return entry.report.repeats(other) and entry.address[:-1] == address_of(other)[:-1]


def _verdicts(entry: _Entry, flight: Flight) -> Iterable[Verdict]:
    event = entry.report.event
    ruled = {one.fact: one.reason for one in flight.rulings if one.report.event is event}
    stated: dict[str, Any]
    if isinstance(event, TransferList):
        stated = {"lines": sum(line.passengers for line in event.lines)}
        standing = stated if any(part.event is event for leg in flight.listed for part in leg.counted) else {}
    else:
        stated = {name: value for name, value in entry.report.stated.items() if name not in _INSTRUCTIONS}
        stated = ({"scheduled": event.scheduled} if event.scheduled else {}) | stated
        standing = flight.known | {"other_airport": flight.facts.other_airport}
        if event.times_withdrawn:
            stated["times_withdrawn"] = standing["times_withdrawn"] = True
    for fact, value in stated.items():
        name = "passengers" if fact == "lines" else fact
        if entry.repeat:
            yield Verdict(name, value, "repeat")
        elif standing.get(fact) == value:
            outranked = fact in TIMES and (fact != flight.chocks_source)
            yield Verdict(name, value, "outranked" if outranked else "stands", ruled.get(fact))
        elif reason := ruled.get(fact) or entry.reasons.get(fact):
            yield Verdict(name, value, "overruled", reason)
        else:
            yield Verdict(name, value, "replaced")
