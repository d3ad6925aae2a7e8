"""PTM, the passenger transfer message. A line that is not understood refuses the whole part."""

import re
from dataclasses import dataclass, field
from datetime import date

from lanecast.records.events import MessageEvent, TransferLine, TransferList
from lanecast_ingest.context import Context
from lanecast_ingest.dates import DATE_PATTERN, stated_date
from lanecast_ingest.refusals import MAX_FLIGHTS_IN_MESSAGE, MAX_PARTS, RefusalError, check_limit
from lanecast_ingest.typeb.envelope import FLIGHT_PATTERN, Line, Telex

_HEADER = re.compile(
    rf"{FLIGHT_PATTERN} ?/ ?{DATE_PATTERN} (?P<first>[A-Z]{{3}})(?:[ /-]?(?P<second>[A-Z]{{3}}))?"
    r"(?: PART ?(?P<part>[0-9]{1,9}))?"
)
_ONWARD = rf"{FLIGHT_PATTERN}(?:/{DATE_PATTERN})?(?:/[SN])? "
_DETAIL = re.compile(
    rf"{_ONWARD}(?P<to>[A-Z]{{3}}) (?P<count>[0-9]{{1,9}}) ?(?P<class>[A-Z])"
    r"(?: ?[0-9]{1,4} ?B(?:[ /]?[0-9]{1,5} ?(?:KG?|LB?)|[0-9]{1,5})?)?"
    # Names do not start with a digit and one letter. That would be a second count.
    r"(?P<rest>(?: (?:[0-9]{1,3}(?=[A-Z]{2}))?(?P<names>[^0-9.][^.]*))?(?: ?\..*)?)"
)
_BLOCK = re.compile(
    rf"{_ONWARD}?-(?P<to>[A-Z]{{3}})(?P<counts>(?: [A-Z][0-9]{{1,9}})+?)(?: B[0-9]+(?:/[0-9]+)*)?"
)
_BLOCK_NAMES = re.compile(r"[0-9]{1,3}(?P<names>[^0-9. ][^0-9. ][^.]*)(?:\..*)?")
_MORE_NAMES = re.compile(r"[^0-9./]*/[^0-9.]*(?:\..*)?")
_ANOTHER_DETAIL = re.compile(r"[A-Z][0-9]{1,5}[A-Z]?(?:/[0-9A-Z/]{1,9})? [A-Z]{3} [0-9]{1,3} ?[A-Z]\b")
_ASSOCIATION = re.compile(r"ANA/[0-9]+")
_END = re.compile(r"END ?(?:PTM|PART ?(?P<part>[0-9]{1,9}))")


@dataclass(slots=True)
class _Segment:
    flight: str
    day: date
    origin: str | None
    transfer_airport: str
    part: int | None
    lines: list[TransferLine] = field(default_factory=list)
    passengers: int = 0
    nil: bool = False
    in_block: bool = False
    block_hashes: dict[int, list[str]] = field(default_factory=dict)


def read_ptm(telex: Telex, context: Context) -> list[MessageEvent]:
    events: list[MessageEvent] = []
    first = _read_header(telex.header(), telex, context)
    segments = {_key(first): first}
    segment: _Segment | None = first
    for line in telex.body[1:]:
        if segment is not None and (detail := _DETAIL.fullmatch(line.text)):
            _add_detail(segment, detail, line.number, context)
        elif _HEADER.fullmatch(line.text) and (segment is None or _is_next_leg(line.text)):
            segment = _read_header(line, telex, context)
            segment = segments.setdefault(_key(segment), segment)
            check_limit(len(segments) + len(events), MAX_FLIGHTS_IN_MESSAGE, "lists", line=line.number)
        elif segment is None:
            if _DETAIL.fullmatch(line.text) or _BLOCK.fullmatch(line.text) or line.text in ("MVT", "LDM"):
                raise RefusalError("malformed", "the message goes on after its end", line=line.number)
        elif end := _END.fullmatch(line.text):
            events += _finish(list(segments.values()), end["part"], line.number, telex, context)
            segments, segment = {}, None
        else:
            _read_other_line(segment, line, context)
    if segment is not None:
        last = telex.body[-1].number
        if not all(one.nil for one in segments.values()):
            raise RefusalError("incomplete", "the PTM is cut short: it has no ENDPTM or ENDPART", line=last)
        events += _finish(list(segments.values()), None, last, telex, context)
    return events


def _key(segment: _Segment) -> tuple[object, ...]:
    return segment.flight, segment.day, segment.origin, segment.transfer_airport, segment.part


def _is_next_leg(text: str) -> bool:
    """A passenger line that lost its count looks like a header with one airport."""
    match = _HEADER.fullmatch(text)
    return match is not None and bool(match["part"] or (match["month"] and match["second"]))


def _read_header(line: Line, telex: Telex, context: Context) -> _Segment:
    match = _HEADER.fullmatch(line.text)
    if match is None:
        raise RefusalError("malformed", "not a PTM header such as ZZ101/14MAR AAAHUB PART1", line=line.number)
    day = stated_date(match, context.received_at.date(), line=line.number)
    origin, transfer_airport = match["first"], match["second"]
    if transfer_airport is None:
        origin, transfer_airport = _lone_airport(origin, telex, context)
    flight = context.tables.flight(match["flight"], "the PTM's flight", line=line.number)
    return _Segment(flight, day, origin, transfer_airport, int(match["part"]) if match["part"] else None)


def _lone_airport(airport: str, telex: Telex, context: Context) -> tuple[str | None, str]:
    """It is the transfer airport, unless the envelope shows that the PTM went from there to elsewhere."""
    places = [address[:3] for address in telex.addresses]
    if telex.sender is None or telex.sender[:3] != airport or not places or airport in places:
        return None, airport
    return airport, next(filter(context.tables.is_hub, places), places[0])


def _add_detail(segment: _Segment, match: re.Match[str], number: int, context: Context) -> None:
    if match["rest"] and _ANOTHER_DETAIL.search(match["rest"]):
        raise RefusalError("malformed", "two passenger lines run together", line=number)
    count = int(match["count"])
    hashes = _name_hashes(match["names"], count, context) if context.tables.name_secret else ()
    segment.in_block = False
    _add_line(segment, match, match["class"], count, hashes, number, context)


def _read_other_line(segment: _Segment, line: Line, context: Context) -> None:
    number, text = line
    if block := _BLOCK.fullmatch(text):
        segment.in_block = True
        for word in block["counts"].split():
            _add_line(segment, block, word[0], int(word[1:]), (), number, context)
    elif text == "NIL":
        segment.nil = True
    elif segment.in_block and (names := _BLOCK_NAMES.fullmatch(text)) and not _ANOTHER_DETAIL.search(text):
        if context.tables.name_secret:
            hashes = segment.block_hashes.setdefault(len(segment.lines) - 1, [])
            hashes += _name_hashes(names["names"], segment.lines[-1].passengers - len(hashes), context)
    elif _ANOTHER_DETAIL.search(text) or not _adds_no_passengers(text, segment):
        raise RefusalError(
            "malformed",
            "not a PTM passenger line (flight[/day], destination, count and class, bags, names; "
            "as in ZZ202/14 BBB 2Y 1B), nor ENDPTM",
            line=number,
        )


def _adds_no_passengers(text: str, segment: _Segment) -> bool:
    if text[0] == "." or text == "PTM" or text.startswith("SI ") or _ASSOCIATION.fullmatch(text):
        return True
    return bool(segment.lines and _MORE_NAMES.fullmatch(text))


def _add_line(
    segment: _Segment,
    match: re.Match[str],
    booking_class: str,
    count: int,
    hashes: tuple[str, ...],
    number: int,
    context: Context,
) -> None:
    tables = context.tables
    day = int(match["day"]) if match["day"] else None
    if day is not None and not 1 <= day <= 31:
        raise RefusalError("malformed", "the onward day is not from 1 to 31", line=number)
    segment.passengers += count
    limit = tables.settings.max_passengers
    if segment.passengers > limit or len(segment.lines) >= limit:
        check_limit(segment.passengers, limit, "passengers on the flight", line=number)
        check_limit(len(segment.lines) + 1, limit, "passenger lines", line=number)
    flight = tables.flight(match["flight"], "the onward flight", line=number)
    segment.lines.append(
        TransferLine(
            outbound_flight=flight,
            outbound_day=day,
            destination=match["to"],
            cabin=tables.cabin(flight, booking_class),
            booking_class=booking_class,
            passengers=count,
            name_hashes=hashes or None,
        )
    )


def _name_hashes(names: str | None, most: int, context: Context) -> tuple[str, ...]:
    """SAMPLE/A/B is two people, SAMPLE/A and SAMPLE/B."""
    if names is None or not names.strip():
        return ()
    surname, *given = names.split("/")
    people = [f"{surname}/{name}" for name in given if name.strip()] or [surname]
    return tuple(map(context.tables.name_hash, people[:most]))


def _finish(
    segments: list[_Segment], end_part: str | None, number: int, telex: Telex, context: Context
) -> list[MessageEvent]:
    events: list[MessageEvent] = []
    for segment in segments:
        part = int(end_part or 1) if segment.part is None else segment.part
        if part == 0 or (end_part is not None and int(end_part) != part):
            raise RefusalError("malformed", "PART and ENDPART must have one number, from 1 up", line=number)
        check_limit(part, MAX_PARTS, "the part number", line=number)
        if segment.nil and segment.passengers:
            raise RefusalError("malformed", "the PTM says NIL and also lists passengers", line=number)
        if not context.tables.is_hub(segment.transfer_airport):
            context.skip("other_airport")
            continue
        for at, hashes in segment.block_hashes.items():
            segment.lines[at] = segment.lines[at].model_copy(update={"name_hashes": tuple(hashes)})
        events.append(
            TransferList(
                **context.stamp(segment.transfer_airport, telex.sent_at),
                flight=segment.flight,
                origin_date=segment.day,
                origin=segment.origin,
                part=part,
                last_part=end_part is None,
                lines=tuple(segment.lines),
            )
        )
    return events
