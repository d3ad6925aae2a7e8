"""SSM, a change to a schedule on some days of the week throughout a period."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Final

from lanecast.records.events import MessageEvent
from lanecast_ingest.context import Context
from lanecast_ingest.dates import DATE_PATTERN, DAY, midnight, stated_date
from lanecast_ingest.periods import DAYS_AHEAD, DAYS_BEHIND, Period
from lanecast_ingest.refusals import MAX_FLIGHT_DAYS_IN_MESSAGE, RefusalError, check_limit
from lanecast_ingest.typeb.envelope import FLIGHT_PATTERN, Line, Telex
from lanecast_ingest.typeb.schedule_changes import Change, Grammar
from lanecast_ingest.typeb.schedule_legs import place_legs, ssm_leg
from lanecast_ingest.typeb.schedule_news import Announcer, Legs

_FURTHEST: Final = 398 * DAY
_HALF_YEAR: Final = 182 * DAY
_OPEN: Final = "00XXX00"
_GRAMMAR: Final = Grammar("CNL RIN TIM EQT CON NEW RPL SKD REV FLT ADM ACK NAC RSD")
_EXPECTED: Final = (
    "a flight (ZZ202), period (01MAR31 28MAR31 135), equipment (J 320 C12Y150) or leg (AAA1430 BBB1655)"
)

_DATE = re.compile(DATE_PATTERN)
_DAY_AND_MONTH = r"[0-9]{2}[A-Z]{3}(?:[0-9]{2})?"
_PERIOD = (
    rf"(?P<first>{_DAY_AND_MONTH})(?: (?P<last>{_DAY_AND_MONTH}))?"
    r"(?: (?P<weekdays>[0-7.-]{1,7}(?: [1-7]{1,6}){0,3})(?: ?/W(?P<weeks>[1-9]))?)?"
)
_ITEMS = r"(?: [0-9]{1,3}/(?!W[0-9]$).*)?"
_PERIOD_LINE = re.compile(_PERIOD + _ITEMS)
_FLIGHT_LINE = re.compile(rf"{FLIGHT_PATTERN}(?: {_PERIOD})?{_ITEMS}")


@dataclass(slots=True)
class _Block:
    """A change, with the flights and days that it is for."""

    change: Change
    flights: list[str] = field(default_factory=list)
    days: set[date] | None = None
    former_days: set[date] | None = None
    """The period that a REV replaces."""
    renamed_to: str | None = None


def read_ssm(telex: Telex, context: Context) -> list[MessageEvent]:
    """The updates for the days that are near. Those for later days go into `context.periods`."""
    local, changes = _GRAMMAR.read(telex)
    announcer, flight_days = Announcer(telex, local, context), 0
    periods: list[Period] = []
    for block in (block for change, lines in changes for block in _blocks(change, lines, context)):
        days = sorted(block.days or ())
        flight_days += len(block.flights) * len(days) * max(len(block.change.legs), 1)
        check_limit(flight_days, MAX_FLIGHT_DAYS_IN_MESSAGE, "days of flight legs", line=block.change.line)
        for legs, alike in _alike_days(block.change, days, announcer):
            periods += [
                Period.of(update, alike)
                for flight in block.flights
                for update in announcer.updates(block.change, flight, alike[0], legs, block.renamed_to)
            ]
    if not periods:
        context.skip("other_airport" if flight_days else "nothing_used")
    until = context.received_at.date() + DAYS_AHEAD
    context.periods += filter(None, (period.after(until) for period in periods))
    return [update for period in periods for update in period.updates(until=until)]


def _alike_days(change: Change, days: list[date], announcer: Announcer) -> list[tuple[Legs, list[date]]]:
    """The days in groups with the same times in UTC, which local times lose when the clocks change."""
    groups: dict[object, tuple[Legs, list[date]]] = {}
    for day in days:
        legs = place_legs(change.legs, day, announcer.context.tables, local=announcer.local, strict=False)
        clock = tuple(stop.time - midnight(day) for leg in legs for stop in leg)
        groups.setdefault(clock, (legs, []))[1].append(day)
    return list(groups.values())


def _blocks(change: Change, lines: list[Line], context: Context) -> Iterator[_Block]:
    """One sub-message can give several periods, each with equipment and legs of its own."""
    block = _Block(change)
    for line in lines:
        change = block.change
        detailed = bool(change.legs) or change.aircraft is not None
        if leg := ssm_leg(line):
            change.add_leg(leg)
        elif period := _PERIOD_LINE.fullmatch(line.text):
            if detailed:
                yield from _finished(block, context)
                block = _Block(Change(change.actions, change.line), block.flights)
            block.days = (block.days or set()) | _days(period, line.number, change, context)
        elif (flight := _FLIGHT_LINE.fullmatch(line.text)) and not detailed:
            _take_flight(block, flight, line.number, context)
        elif flight:
            raise RefusalError("malformed", f"not {_EXPECTED} in order", line=line.number)
        else:
            change.read_detail(line, context, expected=_EXPECTED)
        block.change.read_numbers(line, context)
    yield from _finished(block, context)


def _take_flight(block: _Block, match: re.Match[str], line: int, context: Context) -> None:
    number, actions = context.tables.flight(match["flight"], "the flight", line=line), block.change.actions
    if block.days is None:
        block.flights.append(number)
    elif "FLT" in actions and block.renamed_to is None:
        block.renamed_to = number
    else:
        raise RefusalError("malformed", "a flight follows a period; part sub-messages with //", line=line)
    if match["first"]:
        days = _days(match, line, block.change, context)
        if "REV" in actions:
            block.former_days = days
        else:
            block.days = days


def _finished(block: _Block, context: Context) -> Iterator[_Block]:
    change = block.change
    if not block.flights:
        raise change.refuse_as_lacking("its flight line")
    if block.days is None:
        raise change.refuse_as_lacking("a period such as 01MAR31 28MAR31 135")
    change.check_complete()
    if "FLT" in change.actions and block.renamed_to is None:
        raise change.refuse_as_lacking("the new flight number")
    if "REV" not in change.actions:
        yield block
        return
    if block.former_days is None:
        raise change.refuse_as_lacking("the period that it revises, on the flight line")
    if added := block.days - block.former_days:
        # It gives no times, so it can only bring back a flight that is known.
        context.ignore("days_without_times")
    for action, days in (("CNL", block.former_days - block.days), ("RIN", added)):
        yield _Block(replace(change, actions=frozenset({action})), block.flights, days)


def _days(period: re.Match[str], line: int, change: Change, context: Context) -> set[date]:
    """The period's days, from a little before receipt to as far ahead as a schedule can be."""
    today = context.received_at.date()
    earliest, latest = today - DAYS_BEHIND, today + _FURTHEST
    first = earliest if period["first"] == _OPEN else _date(period["first"], today, line)
    if period["last"] is None:
        last = latest if "SKD" in change.actions else first
    else:
        last = latest if period["last"] == _OPEN else _date(period["last"], first + _HALF_YEAR, line)
    if last < first and _OPEN not in period.group("first", "last"):
        raise RefusalError("malformed", "the period ends before it begins", line=line)
    weekdays = {int(digit) for digit in period["weekdays"] or "1234567" if digit in "1234567"}
    if not weekdays:
        raise RefusalError("malformed", "the days of the week are 1 (Monday) to 7 (Sunday)", line=line)
    weeks = int(period["weeks"] or 1)
    start = max(first, earliest) if context.receipt_known else first
    days = (start + step * DAY for step in range(min((last - start).days, _FURTHEST.days) + 1))
    return {
        day
        for day in days
        if day.isoweekday() in weekdays
        and (day - first).days // 7 % weeks == 0
        and (day <= latest or not context.receipt_known)
    }


def _date(text: str, near: date, line: int) -> date:
    if (match := _DATE.fullmatch(text)) is None:
        raise RefusalError("malformed", "not a date such as 14MAR31", line=line)
    return stated_date(match, near, line=line)
