"""BCBP, the boarding pass barcode. Only flights, dates and the cabin are taken from it."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Final

from lanecast.records.events import MessageEvent, Scan
from lanecast_ingest.context import Context
from lanecast_ingest.dates import DAY, nearest_day_of_year
from lanecast_ingest.refusals import RefusalError

_HEAD_WIDTH: Final = 23
_LEG_WIDTH: Final = 37
_MAX_STOPOVER: Final = 2 * DAY
# Scanners may put the code of the barcode's symbology first.
_PREFIX = re.compile(r"\s*(?:\][A-Za-z][0-9])?")
_START = re.compile(r"[Mm][1-9][^\r\n]{28}[A-Za-z]{6}")
_LEG = re.compile(
    r".{7}(?P<origin>[A-Z]{3})(?P<destination>[A-Z]{3})(?P<airline>[A-Z0-9 ]{3})(?P<number>[A-Z0-9 ]{5})"
    r"(?P<day>[0-9]{3}| [0-9]{2}|  [0-9]|[0-9]{2} |[0-9]  )",
    re.IGNORECASE | re.ASCII,
)
_SIZE = re.compile("[0-9A-F]{2}")


@dataclass(frozen=True, slots=True)
class Leg:
    origin: str
    destination: str
    flight: str
    day: date
    compartment: str | None
    sequence: str | None


def is_barcode(text: str) -> bool:
    return _START.match(_without_prefix(text)) is not None


def read_legs(barcode: str, scanned_at: datetime, context: Context) -> list[Leg]:
    text = _without_prefix(barcode).rstrip("\r\n")
    if not re.match("[Mm][1-9]", text):
        raise RefusalError("malformed", "barcode: it does not start with M and the number of legs")
    legs, at = [], _HEAD_WIDTH
    for count in range(1, int(text[1]) + 1):
        # Fields are found by position, and some letters grow when they are put in upper case.
        fields = text[at : at + _LEG_WIDTH].encode("ascii", "replace").decode().upper().ljust(_LEG_WIDTH)
        legs.append(_read_leg(fields, f"barcode, leg {count}", scanned_at.date(), context))
        if count < int(text[1]):
            if not _SIZE.fullmatch(fields[35:]):
                raise RefusalError("malformed", f"barcode, leg {count}: its size is not two hex digits")
            at += _LEG_WIDTH + int(fields[35:], 16)
    return legs


def scan_fields(legs: list[Leg], hub: str, scanned_at: datetime, context: Context) -> dict[str, Any] | None:
    """What a pass scanned at `hub` says of the journey. None if no leg leaves from there."""
    leaving = [at for at, leg in enumerate(legs) if leg.origin == hub]
    if not leaving:
        return None
    zone = context.tables.zone(hub)
    today = (scanned_at.astimezone(zone) if zone else scanned_at).date()
    at = min(leaving, key=lambda one: abs(legs[one].day - today))
    onward, tables = legs[at], context.tables
    return {
        "outbound_flight": onward.flight,
        "outbound_date": onward.day,
        "destination": onward.destination,
        "inbound_flight": legs[at - 1].flight if at and _connects(legs[at - 1], onward) else None,
        "cabin": onward.compartment and tables.cabin(onward.flight, onward.compartment),
        # The check-in sequence number tells a flight's passengers apart, so a pass shown twice counts once.
        "scan_id": onward.sequence and tables.keyed_hash(f"{onward.flight} {onward.day} {onward.sequence}"),
    }


def arrival_fields(
    legs: list[Leg], hub: str, scanned_at: datetime, context: Context
) -> dict[str, Any] | None:
    """The same for a passenger whose trip ends at `hub`. None if no leg lands there."""
    landing = (leg for leg in legs if leg.destination == hub)
    leg = min(landing, key=lambda one: abs(one.day - scanned_at.date()), default=None)
    if leg is None:
        return None
    return {
        "outbound_flight": "",
        "inbound_flight": leg.flight,
        "cabin": leg.compartment and context.tables.cabin(leg.flight, leg.compartment),
        "scan_id": leg.sequence and context.tables.keyed_hash(f"{leg.flight} {leg.day} {leg.sequence}"),
    }


def read_bare_barcode(text: str, context: Context) -> list[MessageEvent]:
    """A barcode sent alone was scanned when it was received, at the hub that it leaves from."""
    now = context.received_at
    legs = read_legs(text, now, context)
    hubs = list(dict.fromkeys(leg.origin for leg in legs if context.tables.is_hub(leg.origin)))
    if not hubs:
        context.skip("other_airport")
    elif len(hubs) > 1 and context.tables.hubs is not None:
        raise RefusalError("incomplete", "barcode: it leaves from two hubs; send it in a JSON scan message")
    return [
        Scan(**context.stamp(hub), time=now, **(scan_fields(legs, hub, now, context) or {})) for hub in hubs
    ]


def _without_prefix(text: str) -> str:
    return _PREFIX.sub("", text, count=1)


def _connects(inbound: Leg, onward: Leg) -> bool:
    """Two legs can also be a trip out and back."""
    return (
        inbound.destination == onward.origin
        and inbound.origin != onward.destination
        and abs(onward.day - inbound.day) <= _MAX_STOPOVER
    )


def _read_leg(fields: str, what: str, near: date, context: Context) -> Leg:
    match = _LEG.match(fields)
    day = None if match is None else nearest_day_of_year(int(match["day"]), near)
    if match is None or day is None:
        raise RefusalError("malformed", f"{what}: the airports, flight and day of the year are not in place")
    flight = context.tables.flight(f"{match['airline'].strip()} {match['number'].replace(' ', '')}", what)
    compartment = fields[24] if fields[24].isalpha() else None
    sequence = fields[29:34].strip().lstrip("0") or None
    return Leg(match["origin"], match["destination"], flight, day, compartment, sequence)
