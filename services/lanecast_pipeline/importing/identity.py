"""Which rows are one flight, and a number for each flight that has none of its own."""

from collections import Counter
from collections.abc import Hashable, Iterable
from datetime import timedelta
from typing import Final
from zoneinfo import ZoneInfo

from lanecast_pipeline.importing.account import Account
from lanecast_pipeline.importing.flights import Flight

# The flight board takes one number at two times as close as this for one flight.
_RETIMED_WITHIN: Final = timedelta(hours=2)


def distinct_flights(rows: Iterable[Flight], zone: ZoneInfo, account: Account) -> list[Flight]:
    """In order of time, each with a number that no other flight has at that time."""
    flights = _without_codeshares(_without_repeats(rows, zone, account), zone, account)
    flights.sort(key=lambda one: (one.scheduled, one.number or "", one.facts.get("other_airport", "")))
    taken: Counter[Hashable] = Counter()
    latest: dict[Hashable, Flight] = {}
    for flight in flights:
        before = latest.get((flight.direction, flight.number))
        if before is not None and flight.scheduled - before.scheduled < _RETIMED_WITHIN:
            if _differ(before, flight):
                flight.number = None
            else:
                account.count("rows that the forecast will take as a flight's new time", _name(flight, zone))
        if flight.number is not None:
            latest[flight.direction, flight.number] = flight
        else:
            # Five digits, so that it is no real number. The same slot gets the same one every day.
            local, slot = (
                flight.scheduled.astimezone(zone),
                (flight.direction, flight.airline, flight.scheduled),
            )
            flight.number = f"{flight.airline}{10_000 + (local.hour * 60 + local.minute) * 60 + taken[slot]}"
            taken[slot] += 1
            account.count(
                "flights given a made-up number, as they have none of their own", _name(flight, zone)
            )
    return flights


def _without_repeats(rows: Iterable[Flight], zone: ZoneInfo, account: Account) -> list[Flight]:
    flights: dict[Hashable, Flight] = {}
    for row in rows:
        same = flights.get(_key(row))
        if same is not None and _are_two_aircraft(same, row):
            row.number = None
            same = flights.get(_key(row))
        if same is None:
            flights[_key(row)] = row
        else:
            account.count("rows that repeat a flight, whose later facts were taken", _name(row, zone))
            same.facts |= row.facts
            same.tail = row.tail or same.tail
            if row.actual or row.status:
                same.actual, same.status = row.actual, row.status
    return list(flights.values())


def _key(flight: Flight) -> Hashable:
    """Rows that give no number, place, tail or gate cannot be told to be one flight, however alike."""
    marks = flight.facts.get("other_airport"), flight.tail, flight.facts.get("gate")
    unnumbered = (flight.label, *marks) if any(marks) else id(flight)
    return flight.direction, flight.scheduled, flight.number or unnumbered


def _are_two_aircraft(one: Flight, other: Flight) -> bool:
    """Where numbers are mere codes, two flights can share one. A flight with two stops has one tail."""
    places = one.facts.get("other_airport"), other.facts.get("other_airport")
    return all((*places, one.tail, other.tail)) and places[0] != places[1] and one.tail != other.tail


def _differ(one: Flight, other: Flight) -> bool:
    """Of two rows at different times: whether their places, or else their tails, are known to differ."""
    places = one.facts.get("other_airport"), other.facts.get("other_airport")
    marks = places if all(places) else (one.tail, other.tail)
    return all(marks) and marks[0] != marks[1]


def _without_codeshares(flights: list[Flight], zone: ZoneInfo, account: Account) -> list[Flight]:
    """Flight boards list one aircraft under each of its numbers. The first is taken to operate it."""
    operators: dict[Hashable, Flight] = {}
    for flight in flights:
        for number in flight.facts.get("codeshares", ()):
            if (flight.direction, flight.scheduled, flight.number) not in operators:
                operators[flight.direction, flight.scheduled, number] = flight
    kept = []
    for flight in flights:
        slot, place = (flight.direction, flight.scheduled), flight.facts.get("other_airport")
        marks = [(*slot, place, mark) for mark in (flight.tail, flight.facts.get("gate")) if place and mark]
        found = (operators[key] for key in ((*slot, flight.number), *marks) if key in operators)
        operator = next((one for one in found if one is not flight and one.status == flight.status), None)
        if operator is None or (operator.tail and flight.tail and operator.tail != flight.tail):
            kept.append(flight)
            operators.update(dict.fromkeys(marks, flight))
            continue
        account.count("rows taken as codeshares of another at the same time and place", _name(flight, zone))
        numbers = dict.fromkeys([*operator.facts.get("codeshares", ()), *filter(None, [flight.number])])
        operator.facts = {**flight.facts, **operator.facts, "codeshares": list(numbers)}
    return kept


def _name(flight: Flight, zone: ZoneInfo) -> str:
    return f"{flight.number or flight.airline} at {flight.scheduled.astimezone(zone):%Y-%m-%d %H:%M}"
