"""ASM, a change to one day's schedule."""

import re
from dataclasses import replace
from datetime import date
from typing import Final, NamedTuple

from lanecast.records.events import MessageEvent
from lanecast_ingest.context import Context
from lanecast_ingest.dates import DATE_PATTERN, DAY, stated_date
from lanecast_ingest.refusals import MAX_FLIGHTS_IN_MESSAGE, RefusalError, check_limit
from lanecast_ingest.typeb.envelope import FLIGHT_PATTERN, Line, Telex
from lanecast_ingest.typeb.schedule_changes import MAX_LEGS, ROUTE, Change, Grammar
from lanecast_ingest.typeb.schedule_legs import asm_leg, place_legs
from lanecast_ingest.typeb.schedule_news import Announcer

# With no year, a schedule change is for the coming months rather than the past ones.
_LOOK_AHEAD: Final = 150 * DAY
_GRAMMAR: Final = Grammar("CNL RIN TIM EQT CON NEW RPL RRT FLT ADM ACK NAC")
_EXPECTED: Final = "a flight (ZZ202/14MAR31), equipment (J 320 .C12Y150) or leg (AAA1430 BBB1655)"
_FLIGHT = re.compile(rf"{FLIGHT_PATTERN}/{DATE_PATTERN}(?: |$)")
_NUMBERED_ITEMS = re.compile(r"(?:[0-9]{1,3}/.*)?")


class _Flight(NamedTuple):
    number: str
    day: date
    route: list[str]
    renamed_to: str | None


def read_asm(telex: Telex, context: Context) -> list[MessageEvent]:
    local, changes = _GRAMMAR.read(telex)
    announcer, flight_legs = Announcer(telex, local, context), 0
    events: list[MessageEvent] = []
    for change, lines in changes:
        flights = _read_change(change, lines, context)
        flight_legs += len(flights) * max(len(change.legs), 1)
        check_limit(flight_legs, MAX_FLIGHTS_IN_MESSAGE, "flight legs", line=change.line)
        for flight in flights:
            legs = place_legs(change.legs, flight.day, context.tables, local=local)
            own = replace(change, route=flight.route or change.route)
            events += announcer.updates(own, flight.number, flight.day, legs, flight.renamed_to)
    if not events:
        context.skip("other_airport" if flight_legs else "nothing_used")
    return events


def _read_change(change: Change, lines: list[Line], context: Context) -> list[_Flight]:
    flights: list[_Flight] = []
    renaming = "FLT" in change.actions
    for line in lines:
        if leg := asm_leg(line):
            change.add_leg(leg)
        elif _FLIGHT.match(line.text) and not change.legs and change.aircraft is None:
            flight = _read_flight(line, context)
            if renaming and flights and flights[-1].renamed_to is None:
                flight = flights.pop()._replace(renamed_to=flight.number)
            flights.append(flight)
        else:
            change.read_detail(line, context, expected=_EXPECTED)
        change.read_numbers(line, context)
    if not flights:
        raise change.refuse_as_lacking("its flight line")
    change.check_complete()
    if any((flight.renamed_to is not None) != renaming for flight in flights):
        raise change.refuse_as_lacking("the new flight number" if renaming else "a line for each flight")
    return flights


def _read_flight(line: Line, context: Context) -> _Flight:
    number, text = line
    flights: list[re.Match[str]] = []
    route: list[str] = []
    at = 0
    while match := _FLIGHT.match(text, at) or ROUTE.match(text, at):
        if match.re is _FLIGHT:
            flights.append(match)
        else:
            route = route or match[1].split("/")
        at = match.end()
    if len(flights) > 2 or len(route) > MAX_LEGS or not _NUMBERED_ITEMS.fullmatch(text, at):
        raise RefusalError("malformed", "not a flight line such as ZZ202/14MAR31 AAA/BBB", line=number)
    near = context.received_at.date()
    day = stated_date(flights[0], near + _LOOK_AHEAD if flights[0]["month"] else near, line=number)
    first, *new = (context.tables.flight(one["flight"], "the flight", line=number) for one in flights)
    return _Flight(first, day, route, new[0] if new else None)
