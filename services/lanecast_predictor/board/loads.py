"""Who is on board: what stands when the kind of flight, its seats, its counts and its lists disagree."""

from collections.abc import Callable
from typing import Final

from lanecast.aviation.services import bypasses_terminal, carries_nobody
from lanecast_predictor.board.lists import Leg
from lanecast_predictor.board.reasons import Reason
from lanecast_predictor.board.threads import COUNTS, Ruling, Stamp
from lanecast_predictor.board.words import Words

# Some counts include infants, who have no seat.
_MOST_PEOPLE_PER_SEAT: Final = 1.1


def settle_load(words: Words, legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
    """Leave counts in `words` that can all be true, and return the lists that still hold."""
    known = words.known
    listed = _not_emptied(words, legs) if legs and 0 in map(known.get, COUNTS) else legs
    kind = _empty_kind(words)
    if kind is not None:
        listed = _despite(words, kind, listed)
    people = sum(leg.passengers for leg in listed)
    if not (people or known.get("pax_total") or known.get("pax_transfer")):
        seats = "capacity" if "capacity" in known else "usual_capacity"
        if kind is not None or known.get(seats) == 0:
            words.rulings.append(
                Ruling(words.since(kind or seats), kind or seats, "carries_nobody" if kind else "no_seats")
            )
            known.update(pax_total=0, pax_transfer=0)
        return listed
    _reconcile_counts(words, people)
    most = max(people, known.get("pax_total", 0), known.get("pax_transfer", 0))
    if most > _MOST_PEOPLE_PER_SEAT * known.get("capacity", most):
        words.overrule("capacity", "more_people_than_seats")
    if known.get("usual_capacity") == 0:
        del known["usual_capacity"]
    return listed


def keep_lists(
    words: Words, legs: tuple[Leg, ...], holds: Callable[[Leg], bool], reason: Reason
) -> tuple[Leg, ...]:
    """`reason` is why the others are left out."""
    left_out = (leg for leg in legs if leg.passengers and not holds(leg))
    words.rulings += [Ruling(part, "lines", reason) for leg in left_out for part in leg.counted]
    return tuple(filter(holds, legs))


def _not_emptied(words: Words, legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
    """The lists that came after the last time that a count became zero."""
    emptied = max(words.since(name).stamp for name in COUNTS if words.known.get(name) == 0)
    return keep_lists(words, legs, lambda leg: _is_newer(leg, emptied), "emptied")


def _is_newer(leg: Leg, stamp: Stamp) -> bool:
    return any(part.stamp > stamp for part in leg.counted)


def _empty_kind(words: Words) -> str | None:
    """The fact that makes this a flight without passengers. The settings can give any type seats."""
    known = words.known
    if "service_type" in known and carries_nobody(known["service_type"], None):
        return "service_type"
    if "aircraft_type" in known and not known.get("usual_capacity"):
        return "aircraft_type" if carries_nobody(None, known["aircraft_type"]) else None
    return None


def _despite(words: Words, kind: str, legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
    """Only a later count or list, from a message that is not itself of that kind, puts people on board."""
    known, since = words.known, words.since(kind).stamp
    never = bypasses_terminal(known.get("service_type"), known.get("aircraft_type"))
    for name in COUNTS:
        if known.get(name) and (never or (said := words.last(name)).stamp <= since or kind in said.says):
            words.overrule(name, "carries_nobody")
    return keep_lists(words, legs, lambda leg: not never and _is_newer(leg, since), "carries_nobody")


def _reconcile_counts(words: Words, listed: int) -> None:
    known = words.known
    total = known.get("pax_total")
    if total is None:
        return
    if listed > total:
        # A list names its people, so nobody can be taken off it to fit a count.
        words.overrule("pax_total", "more_transfers_than_people")
    elif known.get("pax_transfer", 0) > total:
        if total == 0 and words.since("pax_total").stamp < words.since("pax_transfer").stamp:
            # Feeds send a zero until they have a figure.
            words.overrule("pax_total", "more_transfers_than_people")
        else:
            words.note("pax_transfer", "more_transfers_than_people")
            known["pax_transfer"] = total
