"""Passengers and seats in an AIDX leg, where totals and their parts lie side by side."""

import re
from collections.abc import Iterable
from typing import Final

from lanecast_ingest.refusals import RefusalError
from lanecast_ingest.safe_xml import Element

_TOTAL: Final = "70A"
_TRANSFERS: Final = "TIP"
# Other qualifiers, such as those for passengers who need help, count the same people again.
_AGES: Final = frozenset({"", "A", "ADT", "C", "CH", "CHD", "IN", "INF"})
_COUNT = re.compile("[0-9]{1,9}")

# Passengers by qualifier and destination type.
_Counts = dict[tuple[str, str], int]


def read_counts(leg_data: Element) -> dict[str, int | None]:
    """`capacity`, `pax_total` and `pax_transfer`. A cabin with no class is the whole aircraft."""
    cabins: dict[str, list[Element]] = {}
    for cabin in leg_data.all("CabinClass"):
        cabins.setdefault(cabin.attribute("Class"), []).append(cabin)
    figures = {name: _figures(elements) for name, elements in cabins.items()}
    whole = figures.pop("", {})
    return {
        name: _first(whole.get(name), _sum(cabin[name] for cabin in figures.values()))
        for name in ("capacity", "pax_total", "pax_transfer")
    }


def _figures(cabin: list[Element]) -> dict[str, int | None]:
    by_usage: dict[bool, _Counts] = {True: {}, False: {}}
    for count in (count for element in cabin for count in element.all("PaxCount")):
        if (number := _number(count)) is not None:
            key = count.attribute("Qualifier"), count.attribute("DestinationType")
            by_usage[count.attribute("Usage") == "ACTUAL"][key] = number
    actual, planned = by_usage[True], by_usage[False]
    return {
        "capacity": _first(*(_number(seats) for element in cabin for seats in element.all("SeatCapacity"))),
        "pax_total": _first(_on_board(actual), _on_board(planned)),
        "pax_transfer": _first(_transfers(actual), _transfers(planned)),
    }


def _on_board(counts: _Counts) -> int | None:
    undivided = _going(counts, "")
    if undivided is not None:
        return undivided
    local = _going(counts, "LOCAL")
    if local is None:
        return None
    return _sum((local, _going(counts, "TRANSFER"), _going(counts, "TRANSIT")))


def _transfers(counts: _Counts) -> int | None:
    marked = _sum(number for (qualifier, _), number in counts.items() if qualifier == _TRANSFERS)
    return _first(_going(counts, "TRANSFER"), marked)


def _going(counts: _Counts, destination: str) -> int | None:
    by_age = (number for (age, going), number in counts.items() if going == destination and age in _AGES)
    return _first(counts.get((_TOTAL, destination)), _sum(by_age))


def _number(element: Element) -> int | None:
    if (text := element.text) is None:
        return None
    if not _COUNT.fullmatch(text):
        raise RefusalError("malformed", f"{element.name}: not a whole number, 0 or more", line=element.line)
    return int(text)


def _first(*numbers: int | None) -> int | None:
    return next((number for number in numbers if number is not None), None)


def _sum(numbers: Iterable[int | None]) -> int | None:
    known = [number for number in numbers if number is not None]
    return sum(known) if known else None
