"""MVT, MVA and DIV: what a movement means for each hub that it touches."""

import re
from datetime import datetime, timedelta
from typing import Any

from lanecast.records.events import FlightUpdate, MessageEvent
from lanecast_ingest.context import Context, read_airport
from lanecast_ingest.dates import DATE_PATTERN, stated_date
from lanecast_ingest.origins import off_block_time
from lanecast_ingest.refusals import RefusalError
from lanecast_ingest.typeb.envelope import FLIGHT_PATTERN, Line, Telex
from lanecast_ingest.typeb.movement_elements import Elements, is_day_assumed, place_times, read_elements

_HEADER = re.compile(
    rf"{FLIGHT_PATTERN} ?/ ?{DATE_PATTERN} ?\. ?(?:[A-Z0-9-]{{0,10}} ?\. ?)?(?P<station>[A-Z]{{3,4}})\.?"
    r"(?: (?P<rest>.+))?"
)
_ARRIVED = {"actual_runway": "touchdown", "actual_chocks": "on_block"}
_EXPECTED = {"estimated_runway": "estimated_touchdown", "estimated_chocks": "estimated_on_block"}
_LEAVING = {
    "estimated_chocks": "estimated_off_block",
    "actual_chocks": "off_block",
    "estimated_runway": "estimated_airborne",
    "actual_runway": "airborne",
}

# An airport, or None for whichever hub expects the flight, and the fields of its update.
_News = tuple[str | None, dict[str, Any]]


def read_movement(telex: Telex, context: Context) -> list[MessageEvent]:
    number, text = telex.header()
    header = _HEADER.fullmatch(text)
    if header is None:
        raise RefusalError("malformed", "not a movement header such as ZZ101/14.XXABC.AAA", line=number)
    tables, station = context.tables, read_airport(header["station"], "the reporting airport")
    flight = tables.flight(header["flight"], "the flight", line=number)
    day = stated_date(header, context.received_at.date(), line=number)
    body = [Line(number, header["rest"]), *telex.body[1:]] if header["rest"] else telex.body[1:]
    if telex.kind == "DIV":
        # Its EA is for the new airport, where the passengers will not transfer.
        news: list[_News] = [(station, {"direction": "arrival", "status": "diverted"})]
    else:
        elements = read_elements(body, number)
        times = place_times(elements, day, telex.sent_at, context)
        news = _news(station, elements, times)
        if context.receipt_known and is_day_assumed(elements, times, context.received_at):
            news = [(airport, {**facts, "day_assumed": True}) for airport, facts in news]
    common: dict[str, Any] = {
        "source": str(telex.kind).lower(),
        "flight": flight,
        "origin_date": day,
        "origin_date_basis": "utc",
        "correction": telex.correction or None,
    }
    events: list[MessageEvent] = [
        FlightUpdate(**context.stamp(hub, telex.sent_at), **common, **facts)
        for airport, facts in news
        for hub in ([airport] if airport else [hub for hub in tables.every_hub() if hub != station])
        if tables.is_hub(hub)
    ]
    if not events:
        context.skip("nothing_used" if tables.is_hub(station) else "other_airport")
    return events


def _news(station: str, elements: Elements, times: dict[str, datetime]) -> list[_News]:
    arrived, expected, leaving = (
        {name: times[meaning] for name, meaning in names.items() if meaning in times}
        for names in (_ARRIVED, _EXPECTED, _LEAVING)
    )
    destination = elements.destination if elements.destination != station else None
    load = {"pax_total": elements.passengers}
    if elements.turned_back:
        # The AD beside an RR is the departure that was given up. New estimates hold.
        estimates = {name: time for name, time in leaving.items() if name.startswith("estimated")}
        inbound: dict[str, Any] = {"direction": "arrival", "other_airport": station, "times_withdrawn": True}
        inbound |= _at_origin(estimates, 0)
        return [
            (station, {"direction": "departure", "times_withdrawn": True, **estimates}),
            (
                destination,
                {**inbound, **expected}
                if destination and estimates
                else {**inbound, "only_if_known": None if destination else True},
            ),
        ]
    news: list[_News] = []
    if destination is None and not leaving:
        if arrived or expected:
            news.append((station, {"direction": "arrival", **expected, **arrived, **load}))
        return news
    if arrived:
        news.append((station, {"direction": "arrival", **arrived}))
    if leaving:
        news.append((station, {"direction": "departure", "other_airport": destination, **leaving, **load}))
    if destination is not None:
        news.append((destination, {"direction": "arrival", "other_airport": station, **expected, **load}))
    elif expected:
        # It cannot be an estimate for the airport that the flight is leaving.
        inbound = {"direction": "arrival", "other_airport": station, "only_if_known": True}
        news.append((None, {**inbound, **expected, **load}))
    else:
        inbound = {"direction": "arrival", "other_airport": station, "only_if_known": True}
        news.append((None, {**inbound, **_at_origin(leaving, elements.delay_minutes), **load}))
    return news


def _at_origin(leaving: dict[str, datetime], delay_minutes: int) -> dict[str, datetime]:
    """What a departure says to the airport ahead, when it gives no estimate for it."""
    off_block = off_block_time(leaving)
    if off_block is None:
        return {}
    if not delay_minutes:
        return {"origin_off_block": off_block}
    return {"origin_off_block": off_block, "origin_scheduled": off_block - timedelta(minutes=delay_minutes)}
