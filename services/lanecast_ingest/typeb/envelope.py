"""Takes a Type B message out of whatever it came in: address lines, framing, a SITATEX file, or nothing."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Final, NamedTuple

from lanecast.aviation.message_types import TYPE_B_TYPES
from lanecast_ingest.context import Context
from lanecast_ingest.dates import DAY, nearest_time
from lanecast_ingest.plausibility import believable_sent_time
from lanecast_ingest.refusals import MAX_LINE_CHARACTERS, MAX_LINES, RefusalError, check_limit

FLIGHT_PATTERN: Final = r"(?P<flight>[A-Z0-9]{2}[A-Z]? ?[0-9]{1,5}[A-Z]?)"
STARTS_WITH_FLIGHT: Final = re.compile(rf"{FLIGHT_PATTERN} ?/ ?[0-9]")

_LINE_END = re.compile(r"\r{0,2}\n|[\r\x85\u2028]")
_UNUSUAL = re.compile(r"[^ -~\r\n]")
_CONTROL = re.compile(r"[\x00\x04-\x08\x0e-\x1f\x7f\u200b-\u200f\ufeff]")
_FRAMING = str.maketrans({"\x01": "\nZCZC\n", "\x02": "\n", "\x03": "\nNNNN\n"})
_ADDRESSES = re.compile(r"(?:[A-Z]{2} )?((?:[A-Z]{3}[A-Z0-9]{4,5}(?: |$))+)")
_SENDER = re.compile(r"\. ?([A-Z]{3}[A-Z0-9]{4,5})(?: (?:[A-Z0-9]{2}/)?([0-9]{6})|\b)")
_TYPE = re.compile(r"((?:(?:COR|PDM) )*)([A-Z]{3})((?: (?:COR|PDM))*)(?: (.+))?")
_MARKS = re.compile(r"(?:COR|PDM)(?: (?:COR|PDM))?")


class Line(NamedTuple):
    number: int
    text: str


@dataclass(slots=True)
class Telex:
    """A message's type and body: upper case, single spaces, no blank lines. Free text has no type."""

    kind: str | None = None
    body: list[Line] = field(default_factory=list)
    type_line: int = 1
    sender: str | None = None
    addresses: list[str] = field(default_factory=list)
    sent_at: datetime | None = None
    correction: bool = False

    def header(self) -> Line:
        if not self.body:
            raise RefusalError("incomplete", f"nothing follows {self.kind}", line=self.type_line)
        return self.body[0]


def open_envelopes(text: str, context: Context) -> list[Telex]:
    """The messages in `text`. There are several only if framing or SITATEX sections part them."""
    opened = (_open(frame, context) for frame in _frames(_lines(text)))
    telexes = [telex for telex in opened if telex is not None]
    if not telexes:
        raise RefusalError(
            "unrecognised",
            "not JSON, XML or a boarding pass, and no line names a Type B message type such as PTM or MVT",
            line=1,
        )
    return telexes


def _lines(text: str) -> list[Line]:
    rows = list(enumerate(_LINE_END.split(text.upper(), MAX_LINES), 1))
    if len(rows) > MAX_LINES:
        raise RefusalError("over_limit", f"the message has more lines than the limit of {MAX_LINES:,}")
    if _UNUSUAL.search(text):
        rows = [
            (number, piece)
            for number, row in rows
            for piece in _CONTROL.sub("", row).translate(_FRAMING).split("\n")
        ]
    lines = [Line(number, " ".join(words)) for number, row in rows if (words := row.split())]
    check_limit(len(lines), MAX_LINES, "lines, with those that control bytes part")
    if len(text) > MAX_LINE_CHARACTERS:
        for number, row in lines:
            check_limit(len(row), MAX_LINE_CHARACTERS, "characters in a line", line=number)
    return lines


def _frames(lines: list[Line]) -> Iterator[list[Line]]:
    frame: list[Line] = []
    for line in lines:
        text = line.text
        if text in ("NNNN", "=", "=HEADER", "=PRIORITY") or text.startswith("ZCZC"):
            yield frame
            frame = [line] if text in ("=HEADER", "=PRIORITY") else []
        elif text[-1] != "=":
            frame.append(line)
        elif kept := text.rstrip("= "):
            frame.append(Line(line.number, kept))
    yield frame


def _open(frame: list[Line], context: Context) -> Telex | None:
    if not frame:
        return None
    telex = Telex()
    text_at = next((at for at, line in enumerate(frame) if line.text == "=TEXT"), None)
    if text_at is not None:
        frame = [*_read_sections(frame[:text_at], telex, context), *frame[text_at + 1 :]]
    for at, (number, text) in enumerate(frame):
        if _MARKS.fullmatch(text):
            telex.correction |= "COR" in text
        elif _starts_body(frame, at, telex):
            return telex
        elif STARTS_WITH_FLIGHT.match(text):
            raise RefusalError(
                "malformed", "a flight line comes with no message type, such as MVT, above it", line=number
            )
        elif telex.sender is None and (sender := _SENDER.match(text)):
            telex.sender, telex.sent_at = sender[1], _sent_time(sender[2], context, days=3)
            telex.correction |= "COR" in text.split()
        elif telex.sender is None and (addresses := _ADDRESSES.fullmatch(text)):
            telex.addresses += addresses[1].split()
    if telex.sender is not None and text_at is None and _SENDER.match(frame[-1].text):
        raise RefusalError("incomplete", "the message ends after its sender line", line=frame[-1].number)
    return None if telex.sender is None else telex


def _starts_body(frame: list[Line], at: int, telex: Telex) -> bool:
    """If the line at `at` names the type, fill in the type and body."""
    number, text = frame[at]
    match = _TYPE.fullmatch(text)
    if match is None:
        return False
    kind, rest = match[2], match[4]
    if rest is not None and not (kind in TYPE_B_TYPES and STARTS_WITH_FLIGHT.match(rest)):
        return False
    start = at + 1
    following = frame[start].text if start < len(frame) else ""
    if following != kind and following in TYPE_B_TYPES:
        return False  # A greeting that happens to spell a type, such as ALI.
    if kind not in TYPE_B_TYPES:
        # Any three letters could be a greeting, so an unlisted type must be followed by a flight.
        if not STARTS_WITH_FLIGHT.match(following):
            return False
        if any(line.text == "ENDPTM" for line in frame[start:]):
            raise RefusalError("malformed", "the message ends as a PTM, but its type is not PTM", line=number)
    marks = match[1] + match[3]
    while start < len(frame) and frame[start].text in (kind, "COR", "PDM", f"COR {kind}", f"PDM {kind}"):
        marks += frame[start].text
        start += 1
    telex.kind, telex.type_line = kind, number
    telex.correction |= "COR" in marks
    telex.body = frame[start:] if rest is None else [Line(number, rest), *frame[start:]]
    return True


def _read_sections(head: list[Line], telex: Telex, context: Context) -> list[Line]:
    """Fill in the envelope from SITATEX sections. Returns the lines of =SMI, which hold the type."""
    section, type_lines = "", []
    for line in head:
        if line.text.startswith("="):
            section = line.text
        elif section == "=ORIGIN":
            telex.sender = line.text
        elif section.startswith("=DESTINATION"):
            telex.addresses.append(line.text.removeprefix("STX,"))
        elif section == "=MSGID" and re.fullmatch("[0-9]{6}", line.text):
            # It can be a serial number instead, so only a recent time is believed.
            telex.sent_at = _sent_time(line.text, context, days=1)
        elif section == "=SMI":
            type_lines.append(line)
    return type_lines


def _sent_time(ddhhmm: str | None, context: Context, *, days: int) -> datetime | None:
    if ddhhmm is None:
        return None
    try:
        sent_at = nearest_time(ddhhmm, context.received_at)
    except RefusalError:
        context.ignore("sent_time")
        return None
    return believable_sent_time(sent_at, context, max_age=days * DAY)
