"""LDM, the load message: passengers on board, and seats."""

import re
from dataclasses import dataclass
from typing import Any

from lanecast.records.events import FlightUpdate, MessageEvent
from lanecast_ingest.context import Context
from lanecast_ingest.dates import DATE_PATTERN, stated_date
from lanecast_ingest.refusals import RefusalError, check_limit
from lanecast_ingest.typeb.envelope import FLIGHT_PATTERN, STARTS_WITH_FLIGHT, Line, Telex
from lanecast_ingest.typeb.equipment import aircraft_type, seats

_HEADER = re.compile(
    rf"{FLIGHT_PATTERN}(?: ?/ ?{DATE_PATTERN})? ?\.[A-Z0-9 -]*"
    r"(?:\. ?(?P<configuration>[A-Z0-9/]*) ?(?:\..*)?)?"
)
_BLOCK = re.compile(r"- ?(?P<airport>[A-Z]{3}) ?(?P<items>\..*)?")
_HEADS = re.compile(r"[0-9]{1,9}(?:/[0-9]{1,9}){2,3}")
_CABINS = re.compile(r"PAX((?:/[0-9]{0,9})+)")
_WRAPPED = re.compile(r"PAX[0-9/]{0,40}(?:\n/|/\n)[0-9].*")
_FREE_TEXT = re.compile(r"SI(?![A-Z]\.)")
_MAX_DESTINATIONS = 20


@dataclass(slots=True)
class _Block:
    airport: str
    line: int
    items: list[str]


def read_ldm(telex: Telex, context: Context) -> list[MessageEvent]:
    number, text = telex.header()
    header = _HEADER.fullmatch(text)
    if header is None:
        raise RefusalError("malformed", "not an LDM header such as ZZ101/14.XXABC.C20Y138.2/4", line=number)
    blocks = _blocks(telex.body[1:])
    if not blocks:
        raise RefusalError(
            "incomplete", "no destination follows, such as -HUB.70/60/8/2.PAX/138", line=number
        )
    tables, configuration = context.tables, header["configuration"] or ""
    facts: dict[str, Any] = {
        "source": "ldm",
        "flight": tables.flight(header["flight"], "the flight", line=number),
        "correction": telex.correction or None,
        "capacity": seats(configuration, context),
        **context.aircraft(aircraft_type(configuration, context)),
    }
    if header["day"]:
        facts["origin_date"] = stated_date(header, context.received_at.date(), line=number)
        facts["origin_date_basis"] = "utc"
    loads = [_seated(block) for block in blocks]
    events: list[MessageEvent] = [
        # Those going further are still on board when it lands.
        FlightUpdate(
            **context.stamp(block.airport, telex.sent_at),
            **facts,
            direction="arrival",
            pax_total=_total(loads[at:]),
        )
        for at, block in enumerate(blocks)
        if tables.is_hub(block.airport)
    ]
    # An LDM names no origin. Its sender is mostly there, but can be a load control office far away.
    sender = (telex.sender or "")[:3]
    if sender and tables.is_hub(sender) and all(block.airport != sender for block in blocks):
        stamp = context.stamp(sender, telex.sent_at)
        events.append(
            FlightUpdate(**stamp, **facts, direction="departure", pax_total=_total(loads), only_if_known=True)
        )
    if not events:
        context.skip("other_airport")
    return events


def _blocks(body: list[Line]) -> list[_Block]:
    blocks: list[_Block] = []
    for number, text in body:
        if _FREE_TEXT.match(text):
            break
        text = text.partition(" SI ")[0]
        if block := _BLOCK.fullmatch(text):
            blocks.append(_Block(block["airport"], number, _items(block["items"] or "")))
            check_limit(len(blocks), _MAX_DESTINATIONS, "destinations", line=number)
        elif blocks and blocks[-1].items and _WRAPPED.fullmatch(f"{blocks[-1].items[-1]}\n{text}"):
            # The line was wrapped inside PAX, whose first half alone would be a wrong count.
            blocks[-1].items[-1:] = _items(blocks[-1].items[-1] + text)
        elif blocks and (text[0] == "." or text.startswith("PAX/")):
            blocks[-1].items += _items(text)
        elif "PAX/" in text or STARTS_WITH_FLIGHT.match(text) or re.match("- ?[A-Z0-9]{2,4}[./]", text):
            raise RefusalError(
                "malformed", "not a destination line such as -HUB.70/60/8/2.PAX/138", line=number
            )
    return blocks


def _items(text: str) -> list[str]:
    return [item for item in text.replace(" ", "").split(".") if item]


def _seated(block: _Block) -> int | None:
    """Passengers with a seat. The last of the first figures is infants, who have none."""
    if not block.items:
        raise RefusalError("incomplete", "the destination has no figures", line=block.line)
    if block.items[0] == "NIL":
        return 0
    for item in block.items:
        if item.startswith("PAX"):
            cabins = _CABINS.fullmatch(item)
            figures = [int(figure) for figure in cabins[1].split("/") if figure] if cabins else []
            if not figures:
                raise RefusalError("malformed", "PAX must give a number for each cabin", line=block.line)
            return sum(figures)
    if _HEADS.fullmatch(block.items[0]):
        return sum(map(int, block.items[0].split("/")[:-1]))
    return None


def _total(loads: list[int | None]) -> int | None:
    known = [load for load in loads if load is not None]
    return sum(known) if len(known) == len(loads) else None
