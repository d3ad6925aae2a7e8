"""AIDX flight legs, bare or in SOAP. Paths are direct, as the same names recur for other flights."""

from datetime import date, datetime
from typing import Any, Final

from lanecast.aviation.clock import CLOCK_ERROR
from lanecast.aviation.services import carries_nobody
from lanecast.records.base import Direction
from lanecast.records.events import FlightUpdate, MessageEvent
from lanecast_ingest.aidx_counts import read_counts
from lanecast_ingest.context import Context, read_airport, read_terminal
from lanecast_ingest.dates import DAY, FIRST_YEAR, LAST_YEAR, read_iso_time
from lanecast_ingest.origins import off_block_time
from lanecast_ingest.plausibility import believable_sent_time
from lanecast_ingest.refusals import MAX_CODESHARES, MAX_FLIGHTS_IN_MESSAGE, RefusalError, check_limit
from lanecast_ingest.safe_xml import Element, read_xml
from lanecast_ingest.statuses import STATUSES, status_word

_ROOT_PREFIX: Final = "IATA_AIDX_"
_LEG_MESSAGES: Final = ("IATA_AIDX_FlightLegNotifRQ", "IATA_AIDX_FlightLegRS")
_GROUND_RETURN: Final = "GRT"
_TIME_FIELDS: Final[dict[str, dict[tuple[str, str], str]]] = {
    direction: {
        (chocks, "SCT"): "scheduled",
        (chocks, "EST"): "estimated_chocks",
        (chocks, "ACT"): "actual_chocks",
        (runway, "EST"): "estimated_runway",
        (runway, "ACT"): "actual_runway",
    }
    for direction, chocks, runway in (("arrival", "ONB", "TDN"), ("departure", "OFB", "TKO"))
}


def read_aidx(text: str, context: Context) -> list[MessageEvent]:
    document = read_xml(text)
    roots = [document] if document.name in _LEG_MESSAGES else _embedded(document)
    events: list[MessageEvent] = []
    legs = 0
    for root in roots:
        sent_at = _sent_at(root, context)
        for leg in root.all("FlightLeg"):
            legs += 1
            check_limit(legs, MAX_FLIGHTS_IN_MESSAGE, "flight legs", line=leg.line)
            try:
                events += _read_leg(leg, sent_at, context)
            except RefusalError as refusal:
                cause = f"FlightLeg {legs}: {refusal.cause}"
                raise RefusalError(refusal.code, cause, line=refusal.line or leg.line) from None
    if not events:
        context.skip("other_airport" if legs else "nothing_used" if roots else "other_type")
    return events


def _embedded(document: Element) -> list[Element]:
    """The AIDX messages inside an envelope. One that only seems to hold none must not pass in silence."""
    elements = list(document.walk())
    roots = [element for element in elements if element.name in _LEG_MESSAGES]
    for element in () if roots else elements:
        if element.name == "Fault":
            raise RefusalError("malformed", "the feed sent a SOAP fault", line=element.line)
        if element.name == "FlightLeg" or _ROOT_PREFIX in (element.text or ""):
            cause = f"flight legs must be elements of {' or '.join(_LEG_MESSAGES)}, and not escaped as text"
            raise RefusalError("malformed", cause, line=element.line)
    return roots


def _sent_at(root: Element, context: Context) -> datetime | None:
    if not (stamp := root.attribute("TimeStamp")):
        return None
    try:
        return believable_sent_time(read_iso_time(stamp, "TimeStamp"), context, max_age=30 * DAY)
    except RefusalError:
        # Some senders write local time here with no zone. The leg is good without it.
        context.ignore("sent_time")
        return None


def _read_leg(leg: Element, sent_at: datetime | None, context: Context) -> list[MessageEvent]:
    identifier = leg.child("LegIdentifier")
    if identifier is None:
        raise RefusalError("incomplete", "LegIdentifier is missing")
    origin, destination = (
        read_airport(_required(identifier, name), name) for name in ("DepartureAirport", "ArrivalAirport")
    )
    ends: list[tuple[Direction, str, str]] = [
        ("departure", origin, destination),
        ("arrival", destination, origin),
    ]
    ends = [end for end in ends if context.tables.is_hub(end[1])]
    if not ends:
        return []
    data = leg.child("LegData") or Element("LegData", {}, leg.line)
    flight, aircraft = _flight(identifier, context), data.child("AircraftInfo")
    origin_date = _origin_date(identifier)
    common: dict[str, Any] = {
        "source": "aidx",
        "flight": flight,
        "origin_date": origin_date,
        "origin_date_basis": origin_date and "utc",
        "codeshares": _codeshares(data, flight, context),
        "service_type": context.service_type(data.text_of("ServiceType")),
        **context.aircraft(_aircraft_type(aircraft, context) if aircraft else None),
        **read_counts(data),
    }
    events: list[MessageEvent] = []
    for direction, hub, other in ends:
        times = _times(data, direction)
        if origin_date is None and "scheduled" not in times:
            raise RefusalError("incomplete", "OriginDate is missing, and there is no scheduled time")
        if direction == "arrival" and "actual_chocks" not in times:
            times |= _at_origin(data, context)
        events.append(
            FlightUpdate(
                **context.stamp(hub, sent_at),
                direction=direction,
                other_airport=other,
                terminal=read_terminal(_resource(data, direction, "AircraftTerminal"), "AircraftTerminal"),
                gate=context.gate(_resource(data, direction, "PassengerGate")),
                stand_type=context.stand_type(hub, _resource(data, direction, "AircraftParkingPosition")),
                **common,
                **_status_and_times(data, direction, times, context),
            )
        )
    return events


def _required(parent: Element, name: str) -> str:
    text = parent.text_of(name)
    if text is None:
        raise RefusalError("incomplete", f"{parent.name}/{name} is missing", line=parent.line)
    return text


def _flight(parent: Element, context: Context) -> str:
    airline, number = _required(parent, "Airline"), _required(parent, "FlightNumber")
    suffix = parent.text_of("OperationalSuffix") or ""
    return context.tables.flight(f"{airline} {number}{suffix}", parent.name, line=parent.line)


def _aircraft_type(aircraft: Element, context: Context) -> str | None:
    """The subtype, if it is one that is known, tells a freighter from the airliner of its family."""
    subtype = (aircraft.text_of("AircraftSubType") or "").upper()
    if subtype in context.tables.aircraft or carries_nobody(None, subtype):
        return subtype
    return aircraft.text_of("AircraftType")


def _origin_date(identifier: Element) -> date | None:
    if (text := identifier.text_of("OriginDate")) is None:
        return None
    try:
        day = date.fromisoformat(text[:10])
    except ValueError:
        raise RefusalError("malformed", "OriginDate: not a date such as 2031-03-14") from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise RefusalError(
            "implausible_time", f"OriginDate: the year is not from {FIRST_YEAR} to {LAST_YEAR}"
        )
    return day


def _codeshares(data: Element, flight: str, context: Context) -> tuple[str, ...] | None:
    """An update can hold only what changed, so listing none does not withdraw them."""
    shares = [share for share in data.all("CodeShareInfo") if share.text_of("FlightNumber")]
    check_limit(len(shares), MAX_CODESHARES, "codeshares")
    numbers = dict.fromkeys(_flight(share, context) for share in shares)
    return tuple(number for number in numbers if number != flight) or None


def _times(data: Element, direction: Direction) -> dict[str, datetime]:
    times: dict[str, datetime] = {}
    for element in data.all("OperationTime"):
        key = element.attribute("OperationQualifier"), element.attribute("TimeType")
        if (name := _TIME_FIELDS[direction].get(key)) and (text := element.text):
            time = read_iso_time(text, f"OperationTime {'/'.join(key)}")
            if times.setdefault(name, time) != time:
                cause = f"OperationTime {'/'.join(key)} is given twice, with different times"
                raise RefusalError("malformed", cause, line=element.line)
    return times


def _at_origin(data: Element, context: Context) -> dict[str, datetime]:
    """The leg's times at its other end. A fault in them is no reason to lose those at the hub."""
    try:
        times = _times(data, "departure")
    except RefusalError:
        context.ignore("origin_time")
        return {}
    for name in ("actual_chocks", "actual_runway") if context.receipt_known else ():
        if name in times and times[name] > context.received_at + CLOCK_ERROR:
            context.ignore("origin_time")
            del times[name]
    found = {"origin_scheduled": times.get("scheduled"), "origin_off_block": off_block_time(times)}
    return {name: time for name, time in found.items() if time is not None}


def _status_and_times(
    data: Element, direction: Direction, times: dict[str, datetime], context: Context
) -> dict[str, Any]:
    words = [status_word(status.text) for status in data.all("OperationalStatus") if status.text]
    if any(word not in STATUSES and word != _GROUND_RETURN for word in words):
        context.ignore("unknown_status")
    statuses = {STATUSES.get(word) for word in words}
    if direction == "departure":
        # It left the hub all the same.
        statuses.discard("diverted")
    status = next((one for one in ("cancelled", "diverted", "scheduled") if one in statuses), None)
    if _GROUND_RETURN in words:
        kept = {name: time for name, time in times.items() if not name.startswith(("actual", "origin"))}
        return {"status": status, "times_withdrawn": True, **kept}
    return {"status": status, **times}


def _resource(data: Element, direction: Direction, name: str) -> str | None:
    """The actual allocation if there is one, or else the planned."""
    found = [
        (resources.attribute("Usage") != "ACTUAL", text)
        for resources in data.all("AirportResources")
        for resource in resources.all("Resource")
        if resource.attribute("DepartureOrArrival") == direction.upper() and (text := resource.text_of(name))
    ]
    return min(found, key=lambda one: one[0])[1] if found else None
