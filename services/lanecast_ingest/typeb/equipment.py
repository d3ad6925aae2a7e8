"""An aircraft's cabin configuration, as LDM and ASM write it."""

import re
from typing import Final

from lanecast_ingest.context import Context

_CLASS_FIRST = re.compile(r"(?:[A-Z][0-9]{1,3}/?)+")
_SEATS_FIRST = re.compile(r"(?:[0-9]{1,3}[A-Z]/?)+")
_MAKERS_NAME = re.compile(r"A(?:220|3[0-8][0-9])|B7[0-9]{2}")
_NUMBER = re.compile(r"[0-9]+")
# No airliner has fewer, so a smaller sum is a layout's name, such as 32N or V1.
_FEWEST_SEATS: Final = 9


def aircraft_type(configuration: str, context: Context) -> str | None:
    """The type, where a type's name (A320, A320P, 77W) stands in place of the seats."""
    known = context.tables.aircraft
    if configuration in known:
        return configuration
    return configuration[:4] if configuration[4:].isalpha() and configuration[:4] in known else None


def seats(configuration: str, context: Context) -> int | None:
    """The seats in C20Y138 or 20C138Y. None for any other text."""
    layout = configuration.partition("VV")[0]
    if aircraft_type(layout, context) is not None or _MAKERS_NAME.match(layout):
        return None
    if not (_CLASS_FIRST.fullmatch(layout) or _SEATS_FIRST.fullmatch(layout)):
        return None
    total = sum(map(int, _NUMBER.findall(layout)))
    return None if 0 < total < _FEWEST_SEATS else total
