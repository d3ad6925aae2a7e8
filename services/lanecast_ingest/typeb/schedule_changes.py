"""What ASM and SSM share: their sub-messages, and the lines on equipment, legs and other numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Final

from lanecast_ingest.context import Context
from lanecast_ingest.refusals import MAX_CODESHARES, RefusalError, check_limit
from lanecast_ingest.typeb.envelope import Line, Telex
from lanecast_ingest.typeb.equipment import seats
from lanecast_ingest.typeb.schedule_legs import WrittenLeg

MAX_LEGS: Final = 20
ANY_AIRPORT: Final = "QQQ"
ROUTE: Final = re.compile(r"([A-Z]{3}(?:/[A-Z]{3})+)(?: |$)")

_NEED_LEGS: Final = frozenset({"TIM", "NEW", "RPL", "RRT"})
_NEED_EQUIPMENT: Final = frozenset({"EQT", "CON"})
_UNUSED: Final = frozenset({"ACK", "RSD"})

_REFERENCE = re.compile(r"[0-9]{2}[A-Z]{3}[0-9]{5}[A-Z][0-9]{3}(?:/.*)?|/.+")
_EQUIPMENT = re.compile(
    r"(?:(?P<route>[A-Z]{3}(?:/[A-Z]{3})+) )?(?P<service>[A-Z]) (?P<type>[A-Z0-9]{3,4})"
    r"(?: (?P<classes>[A-Z0-9]*)(?: ?\.(?P<configuration>[A-Z0-9]*))?(?:[ ./].*)?)?"
)
_SEGMENT_NOTE = re.compile(r"([A-Z]{3})([A-Z]{3}) [0-9]{1,3}(?:/.*)?")
# Item 10 lists a leg's marketing numbers, and item 50 names the flight that operates it.
_NUMBER = r"(?:[A-Z]{2,3}|[A-Z][0-9]|[0-9][A-Z]) {0,4}[0-9]{1,5}[A-Z]?"
_CODESHARE_ITEM = re.compile(rf" (10|50)((?:/{_NUMBER})+)(?![^ ])")
_LOOKS_LIKE_DATA = re.compile(
    r"[A-Z]{3} ?[0-9]{3}|[A-Z0-9]{2}[A-Z]? ?[0-9]{1,5}[A-Z]?/|[A-Z] [0-9]|[0-9]{2}[A-Z]{3}"
)


@dataclass(slots=True)
class Change:
    """One sub-message, without the flights and days that it is for."""

    actions: frozenset[str]
    line: int
    route: list[str] = field(default_factory=list)
    """The legs that it is limited to, as airports in order."""
    aircraft: dict[str, Any] | None = None
    legs: list[WrittenLeg] = field(default_factory=list)
    equipment: list[dict[str, Any]] = field(default_factory=list)
    """What holds for each leg. An equipment line holds for the legs below it."""
    numbers: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)
    """The other numbers of each segment."""

    def add_leg(self, leg: WrittenLeg) -> None:
        self.legs.append(leg)
        self.equipment.append(self.aircraft or {})
        check_limit(len(self.legs), MAX_LEGS, "legs", line=leg.line)

    def read_detail(self, line: Line, context: Context, *, expected: str) -> None:
        """An equipment line, the legs that are meant, or a note on a segment."""
        number, text = line
        if equipment := _EQUIPMENT.fullmatch(text):
            layout = equipment["configuration"] or equipment["classes"] or ""
            kind = {"service_type": equipment["service"], **context.aircraft(equipment["type"])}
            self.aircraft = {**kind, "capacity": seats(layout, context)}
            self.route = equipment["route"].split("/") if equipment["route"] else self.route
        elif route := ROUTE.fullmatch(text):
            self.route = route[1].split("/")
        elif _LOOKS_LIKE_DATA.match(text) and not _SEGMENT_NOTE.fullmatch(text):
            raise RefusalError("malformed", f"not {expected} in order", line=number)
        check_limit(len(self.route), MAX_LEGS + 1, "airports", line=number)

    def read_numbers(self, line: Line, context: Context) -> None:
        for item, listed in _CODESHARE_ITEM.findall(line.text):
            texts = listed.split("/")[1:]
            check_limit(len(texts), MAX_CODESHARES, "codeshares", line=line.number)
            numbers = tuple(context.tables.flight(one, f"item {item}", line=line.number) for one in texts)
            note = _SEGMENT_NOTE.fullmatch(line.text)
            facts = self.numbers.setdefault((note[1], note[2]) if note else (ANY_AIRPORT, ANY_AIRPORT), {})
            if item == "50":
                facts["operated_by"] = numbers[0]
            else:
                facts["codeshares"] = (*facts.get("codeshares", ()), *numbers)

    def refuse_as_lacking(self, missing: str) -> RefusalError:
        return RefusalError("incomplete", f"{'/'.join(sorted(self.actions))} lacks {missing}", line=self.line)

    def check_complete(self) -> None:
        if self.actions & _NEED_LEGS and not self.legs:
            raise self.refuse_as_lacking("a leg such as AAA1430 BBB1655")
        if self.actions & _NEED_EQUIPMENT and self.aircraft is None:
            raise self.refuse_as_lacking("an equipment line such as J 320 .C12Y150")


class Grammar:
    """How one type of message is cut into sub-messages."""

    def __init__(self, actions: str) -> None:
        self._names = actions.replace(" ", ", ")
        any_one = actions.replace(" ", "|")
        self._action = re.compile(rf"((?:{any_one})(?:[-/](?:{any_one}))*)(?: [A-Z]{{4}})*")

    def read(self, telex: Telex) -> tuple[bool, Iterator[tuple[Change, list[Line]]]]:
        """Whether its times are local, and each change with the lines below its action."""
        telex.header()
        start = next((at for at, line in enumerate(telex.body) if self._action.fullmatch(line.text)), None)
        preamble = [line for line in telex.body[:start] if not _REFERENCE.fullmatch(line.text)]
        odd = next((line for line in preamble if line.text not in ("UTC", "LT")), None)
        if odd is not None or start is None:
            cause = f"not a time mode (UTC, LT), a reference or an action ({self._names})"
            raise RefusalError("malformed", cause, line=(odd or telex.body[-1]).number)
        return any(line.text == "LT" for line in preamble), self._changes(telex.body[start:], telex.kind)

    def _changes(self, body: list[Line], kind: str | None) -> Iterator[tuple[Change, list[Line]]]:
        for first, *lines in self._sub_messages(body):
            action = self._action.fullmatch(first.text)
            if action is None:
                if any(_LOOKS_LIKE_DATA.match(line.text) for line in (first, *lines)):
                    raise RefusalError(
                        "malformed", f"not an {kind} action such as CNL or TIM", line=first.number
                    )
                continue
            actions = frozenset(re.split("[-/]", action[1]))
            if "NAC" in actions:
                return  # The rest quotes the message that was turned down.
            # Of an administrative change, only the flight's other numbers matter.
            has_numbers = any(_CODESHARE_ITEM.search(line.text) for line in lines)
            if actions - _UNUSED - (frozenset() if has_numbers else {"ADM"}):
                yield Change(actions, first.number), lines

    def _sub_messages(self, body: list[Line]) -> Iterator[list[Line]]:
        lines: list[Line] = []
        free_text = False
        for line in body:
            if line.text == "//" or (not free_text and self._action.fullmatch(line.text)):
                if lines:
                    yield lines
                lines, free_text = [], False
            free_text |= re.match(r"SI\b", line.text) is not None
            if not free_text and line.text != "//":
                lines.append(line)
        if lines:
            yield lines
