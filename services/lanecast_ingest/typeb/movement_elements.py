"""The elements of an MVT, MVA or DIV, and the dates of their times."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Final

from lanecast.aviation.clock import CLOCK_ERROR
from lanecast_ingest.context import Context, read_airport
from lanecast_ingest.dates import DAY, first_time_from, midnight, nearest_time
from lanecast_ingest.refusals import RefusalError
from lanecast_ingest.typeb.envelope import STARTS_WITH_FLIGHT, Line

_T = "([0-9]{6}|[0-9]{4})"
_ELEMENT = re.compile(
    rf"(?:(AD|AA|FR|RR|EA|EB|EO|ED|NI) ?{_T}?(?: ?/ ?{_T}?)?(?: ?([A-Z]{{3,4}}))?"
    # After a plus come infants, who have no seat.
    r"|PX ?(NIL|[0-9]{1,9}(?:/[0-9]{1,9})*)(?: ?\+ ?[0-9]{1,2}(?: ?INF?)?)?)(?: |$)"
)
_UNUSED = re.compile(r"(?:EDL|DLA|DL|DR|FLD|RC|CRT|MAP|TOF|TOW|ZFW|ALC)(?:[0-9/][^ ]*)?(?: |$)")
_DURATION = re.compile(r"/([0-9]{2})([0-5][0-9])(?![0-9])")
_LOOKS_USED = re.compile(r"(?:^| )(?:AD|AA|FR|RR|EA|EB|EO|ED|PX) ?/?[0-9]")
_FREE_TEXT = re.compile(r"^SI| SI\b")

# For each element, what its first and second times are.
_MEANINGS: Final = {
    "AA": ("touchdown", "on_block"),
    "AD": ("off_block", "airborne"),
    "ED": ("estimated_off_block",),
    "EO": ("estimated_airborne",),
    "EA": ("estimated_touchdown",),
    "EB": ("estimated_on_block",),
}
# Times that follow each other, in order. An arrival comes before the same aircraft's departure.
_ARRIVAL: Final = ("touchdown", "on_block")
_FLIGHT: Final = (
    "estimated_off_block",
    "off_block",
    "estimated_airborne",
    "airborne",
    "estimated_touchdown",
    "estimated_on_block",
)
_TAXIING: Final = (("touchdown", "on_block"), ("off_block", "airborne"))
_MAX_TAXI: Final = timedelta(hours=12)
_FURTHEST_ZONE: Final = timedelta(hours=14)
_NEAR_ZONE: Final = timedelta(hours=4)
_ESTIMATE_PAST: Final = timedelta(hours=6)
_HELD_UP: Final = timedelta(hours=12)


@dataclass(slots=True)
class Elements:
    times: dict[str, Line] = field(default_factory=dict)
    """Each time as written, with its line."""
    destination: str | None = None
    passengers: int | None = None
    turned_back: bool = False
    delay_minutes: int = 0


def read_elements(body: list[Line], header_line: int) -> Elements:
    elements, understood = Elements(), False
    for number, line in body:
        free_text = _FREE_TEXT.search(line)
        understood |= _read_line(line[: free_text.start()] if free_text else line, number, elements)
        if free_text:
            understood |= not free_text.start() and number == body[0].number
            break
    if not understood:
        raise RefusalError("incomplete", "no movement follows, such as AA1201/1205", line=header_line)
    return elements


def _read_line(text: str, number: int, elements: Elements) -> bool:
    at = 0
    while at < len(text):
        if match := _ELEMENT.match(text, at):
            _take(match, number, elements)
        elif not (match := _UNUSED.match(text, at)):
            break
        elif match[0].startswith(("DL", "EDL")):
            elements.delay_minutes += sum(60 * int(hh) + int(mm) for hh, mm in _DURATION.findall(match[0]))
        at = match.end()
    if at == len(text):
        return at > 0
    if _LOOKS_USED.search(text[at:]) or STARTS_WITH_FLIGHT.match(text):
        raise RefusalError(
            "malformed",
            "not a movement element such as AD1200/1210, EA1300 HUB or PX148 (times are hhmm or ddhhmm)",
            line=number,
        )
    return at > 0


def _take(match: re.Match[str], number: int, elements: Elements) -> None:
    key, first, second, airport, passengers = match.groups()
    if key is None:
        elements.passengers = 0 if passengers == "NIL" else sum(map(int, passengers.split("/")))
    elif key in ("RR", "FR"):
        elements.turned_back = True
    elif key != "NI":
        meanings = _MEANINGS[key]
        if not (first or second) or (second and len(meanings) == 1):
            raise RefusalError(
                "malformed", f"{key} lacks its time (hhmm or ddhhmm), or has too many", line=number
            )
        for meaning, time in zip(meanings, (first, second), strict=False):
            if time and elements.times.setdefault(meaning, Line(number, time)).text != time:
                raise RefusalError("malformed", f"{key} is given twice, with different times", line=number)
        if airport and key in ("EA", "EB"):
            elements.destination = read_airport(airport, key)


def is_day_assumed(elements: Elements, times: dict[str, datetime], now: datetime) -> bool:
    """Whether an arrival estimate stands alone with no day, and would be nearer to `now` a day earlier."""
    return all(
        meaning in _FLIGHT[-2:] and len(written.text) == 4 and times[meaning] - now > DAY / 2
        for meaning, written in elements.times.items()
    ) and bool(times)


def place_times(
    elements: Elements, day: date, sent_at: datetime | None, context: Context
) -> dict[str, datetime]:
    """Give each time its date. `day` is the flight's scheduled day."""
    placed: dict[str, datetime] = {}
    near = context.received_at if context.receipt_known else midnight(day)
    for chain in (_ARRIVAL, _FLIGHT):
        previous: datetime | None = None
        for meaning in chain:
            if meaning not in elements.times:
                continue
            number, text = elements.times[meaning]
            if len(text) == 6:
                time = nearest_time(text, near, line=number)
            elif previous is not None:
                # An estimate that came to nothing can be out of order with the time beside it.
                stale = meaning in _FLIGHT[-1:] and "estimated_touchdown" in placed
                slack = _HELD_UP if stale or meaning in _FLIGHT[1:4] else timedelta()
                time = first_time_from(previous - slack, text, line=number)
            else:
                estimate = meaning.startswith("estimated")
                time = _place_alone(Line(number, text), estimate, day, sent_at, context)
            previous = placed[meaning] = time
    for earlier, later in _TAXIING:
        if (
            earlier in placed
            and later in placed
            and not placed[earlier] <= placed[later] <= placed[earlier] + _MAX_TAXI
        ):
            cause = f"{later} is before {earlier}, or over 12 h after it".replace("_", " ")
            raise RefusalError("implausible_time", cause, line=elements.times[later].number)
    return placed


def _place_alone(
    time: Line, estimate: bool, day: date, sent_at: datetime | None, context: Context
) -> datetime:
    """An actual time has passed, and an estimate is mostly ahead: a long flight's by over 12 hours."""
    if not context.receipt_known:
        return first_time_from(midnight(day), time.text, line=time.number)
    reach, now = _ESTIMATE_PAST if estimate else DAY - CLOCK_ERROR, context.received_at
    if sent_at is not None and now - sent_at > _HELD_UP:
        when_sent = first_time_from(sent_at - reach, time.text, line=time.number)
        if day <= when_sent.date() <= day + DAY:
            return when_sent
    placed = first_time_from(now - reach, time.text, line=time.number)
    if estimate:
        return placed
    # Local time for UTC is likelier than a report a day late. It is then refused as lying ahead.
    ahead = _FURTHEST_ZONE if placed.date() < day else _NEAR_ZONE
    return placed + DAY if placed + DAY <= now + ahead else placed
