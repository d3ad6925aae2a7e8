"""ASM, a change to one day's schedule."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import Any, Final

from lanecast.records.events import FlightUpdate, MessageEvent
from lanecast_ingest.context import Context
from lanecast_ingest.dates import DATE_PATTERN, DAY, stated_date
from lanecast_ingest.refusals import MAX_FLIGHTS_IN_MESSAGE, RefusalError, check_limit
from lanecast_ingest.typeb.asm_legs import LEG, Stop, place_legs
from lanecast_ingest.typeb.envelope import FLIGHT_PATTERN, Line, Telex
from lanecast_ingest.typeb.equipment import seats

_ACTIONS: Final = "CNL|RIN|TIM|EQT|CON|NEW|RPL|RRT|FLT|ADM|ACK|NAC"
_NEED_LEGS: Final = frozenset({"TIM", "NEW", "RPL", "RRT"})
_NEED_EQUIPMENT: Final = frozenset({"EQT", "CON"})
_UNUSED: Final = frozenset({"ADM", "ACK", "NAC"})
_OPERATING: Final = frozenset({"RIN", "NEW", "RPL"})
_MAX_LEGS: Final = 20
# With no year, a schedule change is for the coming months rather than the past ones.
_LOOK_AHEAD: Final = 150 * DAY

_ACTION = re.compile(rf"((?:{_ACTIONS})(?:[-/](?:{_ACTIONS}))*)(?: [A-Z]{{4}})*")
_REFERENCE = re.compile(r"[0-9]{2}[A-Z]{3}[0-9]{5}[A-Z][0-9]{3}(?:/.*)?|/.+")
_FLIGHT = re.compile(rf"{FLIGHT_PATTERN}/{DATE_PATTERN}(?: |$)")
_ROUTE = re.compile(r"([A-Z]{3}(?:/[A-Z]{3})+)(?: |$)")
_NUMBERED_ITEMS = re.compile(r"(?:[0-9]{1,3}/.*)?")
_EQUIPMENT = re.compile(
    r"(?:[A-Z]{3}(?:/[A-Z]{3})+ )?(?P<service>[A-Z]) (?P<type>[A-Z0-9]{3,4})(?: (?P<classes>[A-Z0-9]*)"
    r"(?: ?\.(?P<configuration>[A-Z0-9]*))?(?:[ ./].*)?)?"
)
_SEGMENT_NOTE = re.compile(r"[A-Z]{6} [0-9]{1,3}(?:/.*)?")
_LOOKS_LIKE_DATA = re.compile(r"[A-Z]{3} ?[0-9]{3}|[A-Z0-9]{2}[A-Z]? ?[0-9]{1,5}[A-Z]?/|[A-Z] [0-9]")

# An airport, or None for whichever hub knows the flight, and the fields of its update.
_News = tuple[str | None, dict[str, Any]]


@dataclass(frozen=True, slots=True)
class _Flight:
    number: str
    day: date
    route: list[str]
    renamed_to: str | None


@dataclass(slots=True)
class _Change:
    """One sub-message."""

    actions: frozenset[str]
    line: int
    flights: list[_Flight] = field(default_factory=list)
    equipment: list[dict[str, Any]] = field(default_factory=list)
    """What holds for each leg. An equipment line holds for the legs below it."""
    aircraft: dict[str, Any] | None = None
    legs: list[tuple[int, re.Match[str]]] = field(default_factory=list)


def read_asm(telex: Telex, context: Context) -> list[MessageEvent]:
    telex.header()
    start = next((at for at, line in enumerate(telex.body) if _ACTION.fullmatch(line.text)), None)
    preamble = [line for line in telex.body[:start] if not _REFERENCE.fullmatch(line.text)]
    odd = next((line for line in preamble if line.text not in ("UTC", "LT")), None)
    if odd is not None or start is None:
        cause = f"not a time mode (UTC, LT), a reference or an action ({_ACTIONS.replace('|', ', ')})"
        raise RefusalError("malformed", cause, line=(odd or telex.body[-1]).number)
    local = any(line.text == "LT" for line in preamble)
    tables, flight_legs = context.tables, 0
    events: list[MessageEvent] = []
    for change in _changes(telex.body[start:], context):
        _check_complete(change)
        flight_legs += len(change.flights) * max(len(change.legs), 1)
        check_limit(flight_legs, MAX_FLIGHTS_IN_MESSAGE, "flight legs", line=change.line)
        for flight in change.flights:
            legs = place_legs(change.legs, flight.day, tables, local=local)
            events += [
                FlightUpdate(
                    **context.stamp(hub, telex.sent_at),
                    source="asm",
                    flight=flight.number,
                    origin_date=flight.day,
                    origin_date_basis="local" if local else "utc",
                    correction=telex.correction or None,
                    **facts,
                )
                for airport, facts in _news(change, flight, legs, context)
                for hub in ([airport] if airport else tables.every_hub())
                if tables.is_hub(hub)
            ]
    if not events:
        context.skip("other_airport" if flight_legs else "nothing_used")
    return events


def _changes(body: list[Line], context: Context) -> Iterator[_Change]:
    for lines in _sub_messages(body):
        action = _ACTION.fullmatch(lines[0].text)
        if action is None:
            if any(_LOOKS_LIKE_DATA.match(line.text) for line in lines):
                raise RefusalError("malformed", "not an ASM action such as CNL or TIM", line=lines[0].number)
            continue
        change = _Change(frozenset(re.split("[-/]", action[1])), lines[0].number)
        if "NAC" in change.actions:
            return  # The rest quotes the message that was turned down.
        if not change.actions <= _UNUSED:
            for line in lines[1:]:
                _read_line(change, line, context)
            yield change


def _sub_messages(body: list[Line]) -> Iterator[list[Line]]:
    lines: list[Line] = []
    free_text = False
    for line in body:
        if line.text == "//" or (not free_text and _ACTION.fullmatch(line.text)):
            if lines:
                yield lines
            lines, free_text = [], False
        free_text |= re.match(r"SI\b", line.text) is not None
        if not free_text and line.text != "//":
            lines.append(line)
    if lines:
        yield lines


def _read_line(change: _Change, line: Line, context: Context) -> None:
    number, text = line
    if leg := LEG.fullmatch(text):
        change.legs.append((number, leg))
        change.equipment.append(change.aircraft or {})
        check_limit(len(change.legs), _MAX_LEGS, "legs", line=number)
    elif _FLIGHT.match(text) and not change.legs and change.aircraft is None:
        if "FLT" in change.actions and change.flights and change.flights[-1].renamed_to is None:
            old = change.flights[-1]
            change.flights[-1] = _Flight(old.number, old.day, old.route, _read_flight(line, context).number)
        else:
            change.flights.append(_read_flight(line, context))
    elif equipment := _EQUIPMENT.fullmatch(text):
        layout = equipment["configuration"] or equipment["classes"] or ""
        change.aircraft = {
            "service_type": equipment["service"],
            **context.aircraft(equipment["type"]),
            "capacity": seats(layout, context),
        }
    elif _LOOKS_LIKE_DATA.match(text) and not _SEGMENT_NOTE.fullmatch(text):
        raise RefusalError(
            "malformed",
            "not a flight (ZZ202/14MAR31), equipment (J 320 .C12Y150) or leg (AAA1430 BBB1655) in order",
            line=number,
        )


def _read_flight(line: Line, context: Context) -> _Flight:
    number, text = line
    flights: list[re.Match[str]] = []
    route: list[str] = []
    at = 0
    while match := _FLIGHT.match(text, at) or _ROUTE.match(text, at):
        if match.re is _FLIGHT:
            flights.append(match)
        else:
            route = route or match[1].split("/")
        at = match.end()
    if len(flights) > 2 or len(route) > _MAX_LEGS or not _NUMBERED_ITEMS.fullmatch(text, at):
        raise RefusalError("malformed", "not a flight line such as ZZ202/14MAR31 AAA/BBB", line=number)
    near = context.received_at.date()
    day = stated_date(flights[0], near + _LOOK_AHEAD if flights[0]["month"] else near, line=number)
    first, *new = (context.tables.flight(one["flight"], "the flight", line=number) for one in flights)
    return _Flight(first, day, route, new[0] if new else None)


def _check_complete(change: _Change) -> None:
    renames = [flight.renamed_to is not None for flight in change.flights]
    if not change.flights:
        missing = "its flight line"
    elif change.actions & _NEED_LEGS and not change.legs:
        missing = "a leg such as AAA1430 BBB1655"
    elif change.actions & _NEED_EQUIPMENT and change.aircraft is None:
        missing = "an equipment line such as J 320 .C12Y150"
    elif "FLT" in change.actions and not all(renames):
        missing = "the new flight number"
    elif "FLT" not in change.actions and any(renames):
        missing = "a line for each flight"
    else:
        return
    raise RefusalError("incomplete", f"{'/'.join(sorted(change.actions))} lacks {missing}", line=change.line)


def _news(change: _Change, flight: _Flight, legs: list[tuple[Stop, Stop]], context: Context) -> list[_News]:
    facts: dict[str, Any] = {"renamed_to": flight.renamed_to}
    if "CNL" in change.actions:
        facts["status"] = "cancelled"
    elif change.actions & _OPERATING:
        facts["status"] = "scheduled"
    news: list[_News] = []
    if legs:
        for (start, end), aircraft in zip(legs, change.equipment, strict=True):
            timed = {**facts, **(aircraft or change.aircraft or {}), "rescheduled": True}
            for direction, here, there in (("departure", start, end), ("arrival", end, start)):
                call = {"direction": direction, "other_airport": there.airport, "scheduled": here.time}
                news.append((here.airport, {**timed, **call}))
        return news + _dropped_calls(change, flight, legs, context)
    facts |= change.aircraft or {}
    for direction, airport, other in _calls(flight.route):
        news.append((airport, {**facts, "direction": direction, "other_airport": other}))
    return news or [(None, {**facts, "only_if_known": True})]


def _calls(route: list[str]) -> Iterator[tuple[str, str, str]]:
    for start, end in pairwise(route):
        yield "departure", start, end
        yield "arrival", end, start


def _dropped_calls(
    change: _Change, flight: _Flight, legs: list[tuple[Stop, Stop]], context: Context
) -> list[_News]:
    """A new route that leaves out a hub cancels the flight there."""
    if not change.actions & {"RPL", "RRT"}:
        return []
    kept = {("departure", start.airport) for start, _ in legs} | {("arrival", end.airport) for _, end in legs}
    hubs, first = context.tables.hubs or (), legs[0][0].airport
    calls: list[tuple[str, str, str | None]]
    if flight.route:
        calls = list(_calls(flight.route))
    elif "RPL" in change.actions:
        calls = [(direction, hub, None) for hub in hubs for direction in ("arrival", "departure")]
    else:
        # RRT lists the legs from the point of change, so earlier ones may stand.
        calls = [("arrival", hub, first) for hub in hubs if hub != first]
    return [
        (hub, {"direction": direction, "other_airport": other, "status": "cancelled", "only_if_known": True})
        for direction, hub, other in calls
        if (direction, hub) not in kept
    ]
