"""Putting a leg's PTM parts together into its list of passengers."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Final

from lanecast.records.events import TransferList
from lanecast_predictor.board.threads import Report, by_stamp

Part = Report[TransferList]

_ONE_TRANSMISSION: Final = timedelta(minutes=10)


@dataclass(frozen=True, slots=True)
class Leg:
    """The list now in force for one boarding point."""

    first_heard: TransferList
    """Passenger ids are made from this part's header, so that they outlive merges and replacements."""
    counted: tuple[Part, ...]
    complete: bool
    replaced: tuple[Part, ...]
    passengers: int


def legs_of(parts: Iterable[Part], origin: str | None) -> tuple[Leg, ...]:
    """One list for each boarding point. A PTM that names none is for `origin`, or for the only leg."""
    ordered = sorted(parts, key=by_stamp)
    named = {part.event.origin for part in ordered} - {None}
    unnamed = named.pop() if len(named) == 1 else origin
    by_origin: dict[str, list[Part]] = defaultdict(list)
    for part in ordered:
        by_origin[part.event.origin or unnamed or ""].append(part)
    return tuple(_assemble(by_origin[name]) for name in sorted(by_origin))


def _assemble(parts: list[Part]) -> Leg:
    slots: dict[int, Part] = {}
    early: list[Part] = []  # Parts that may belong to a new list whose PART1 has yet to come.
    for at, part in enumerate(parts):
        number, opening = part.event.part, slots.get(1)
        if number == 1:
            if opening is not None and opening.says != part.says:
                slots = {other.event.part: other for other in early if _sent_together(other, part)}
            early = []
        elif number in slots and any(part.repeats(old) for old in parts[:at]):
            continue
        elif opening is not None and (
            number in slots or number > _last(slots, number) or part.event.sent_at != opening.event.sent_at
        ):
            early.append(part)
        slots[number] = part
    last = _last(slots, 0)
    counted = tuple(slots[number] for number in sorted(slots) if not last or number <= last)
    return Leg(
        first_heard=min(parts, key=lambda part: part.stamp[1:]).event,
        counted=counted,
        complete=len(counted) == last,
        replaced=tuple(part for part in parts if slots.get(part.event.part) is not part),
        passengers=sum(line.passengers for part in counted for line in part.event.lines),
    )


def _last(slots: dict[int, Part], default: int) -> int:
    return min((number for number, part in slots.items() if part.event.last_part), default=default)


def _sent_together(part: Part, opening: Part) -> bool:
    if part.event.sent_at is not None and opening.event.sent_at is not None:
        return part.event.sent_at >= opening.event.sent_at
    return opening.stamp[0] - part.stamp[0] <= _ONE_TRANSMISSION
