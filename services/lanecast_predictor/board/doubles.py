"""Finds one aircraft under two schedules, two airports or two numbers, so that it counts once."""

from collections.abc import Callable
from datetime import timedelta
from itertools import pairwise
from typing import Final

from lanecast_predictor.board.fit import distance_km, is_on_the_way
from lanecast_predictor.board.match import Match, best
from lanecast_predictor.board.reasons import Reason
from lanecast_predictor.board.threads import Ruling, by_stamp

SAME_DAY_HOURS: Final = 20
# One number cannot land, fly out and land again in less.
_LANDS_AGAIN_HOURS: Final = 2
_ROUGHLY_HOURS: Final = 0.35
_CODESHARE_HOURS: Final = 1
_LISTED_TOGETHER: Final = timedelta(minutes=2)


def is_crowded(matches: list[Match]) -> bool:
    """False for the usual number, which flies once a day and so has no doubles."""
    return len(matches) > 1 and any(
        later - earlier < SAME_DAY_HOURS for earlier, later in pairwise(sorted(one.due for one in matches))
    )


def join_schedules(matches: list[Match]) -> list[Match]:
    """One leg under times that differ by minutes."""

    def join(older: Match, newer: Match) -> bool:
        if not older.flies(newer.airports):
            return False
        # Some feeds retime a flight by cancelling one row and adding another, in either order.
        if older.is_cancelled != newer.is_cancelled and (older.is_cancelled or _is_spare_row(newer, older)):
            return False
        _merge(older, newer, "scheduled", "second_schedule")
        return True

    return _joined(matches, join)


def join_legs(matches: list[Match], hub: str) -> list[Match]:
    """One aircraft from two airports: its origin has changed, or it is listed once for each of its stops."""

    def join(older: Match, newer: Match) -> bool:
        near, far = _stops(older, newer, hub) or (None, None)
        if older.is_cancelled != newer.is_cancelled:
            cancelled = older if older.is_cancelled else newer
            # With the leg next to the hub cancelled, nobody comes from further away either.
            if not (far and cancelled is near and is_on_the_way(near.other_airport, far.other_airport, hub)):
                said = (one for thread in cancelled.threads for one in thread.updates if "status" in one.says)
                cancelled.notes += (Ruling(next(said), "status", "other_leg"),)
                return False
        airport = near and near.other_airport
        _merge(older, newer, "other_airport", "listed_twice")
        older.other_airport = airport or older.other_airport
        return True

    # A cancelled leg can have the very time of the one that flies, which must keep the plain key.
    return sorted(_joined(matches, join), key=lambda match: match.is_cancelled)


def join_codeshares(matches: list[Match]) -> list[Match]:
    """Fold in schedules filed under a marketing number. Only a declaration joins two numbers."""
    if len({match.flight for match in matches}) < 2:
        return matches
    claimed = {one for m in matches for one in m.codeshares if one not in (m.flight, m.operated_by)}

    def turn(match: Match) -> tuple[object, ...]:
        return (
            bool(match.operated_by),
            match.flight in claimed,
            -len(match.codeshares),
            match.flight,
            match.due,
        )

    kept: list[Match] = []
    for match in sorted(matches, key=turn):
        operator = best(
            [
                (_hours_apart(other, match), other)
                for other in kept
                if other.flight != match.flight
                and (match.flight in other.codeshares or other.answers_to(match.operated_by or ""))
                and _hours_apart(other, match) <= _CODESHARE_HOURS
            ]
        )
        if operator is None:
            kept.append(match)
        else:
            operator.codeshares += tuple(dict.fromkeys(thread.address.flight for thread in match.threads))
            operator.absorb(match)
    return kept


def _joined(matches: list[Match], join: Callable[[Match, Match], bool]) -> list[Match]:
    """Offer each match to those of its number that were heard of earlier and are too close to be another."""
    kept: list[Match] = []
    for match in sorted(matches, key=lambda one: (one.first_stamp, one.due, one.other_airport or "")):
        if not any(_too_close(older, match) and join(older, match) for older in reversed(kept)):
            kept.append(match)
    return kept


def _too_close(one: Match, other: Match) -> bool:
    if one.flight != other.flight or _hours_apart(one, other) >= _LANDS_AGAIN_HOURS:
        return False
    # Yesterday's flight can be put off until today's is due.
    return all(other.dates.get(speaker, stated)[0] == stated[0] for speaker, stated in one.dates.items())


def _hours_apart(one: Match, other: Match) -> float:
    if (apart := abs(one.due - other.due)) >= SAME_DAY_HOURS:
        return apart
    return min(abs(time - another) for time in one.schedules for another in other.schedules)


def _merge(older: Match, newer: Match, fact: str, reason: Reason) -> None:
    older.notes += (Ruling(newer.threads[0].updates[0], fact, reason),)
    older.absorb(newer)


def _is_spare_row(cancelled: Match, other: Match) -> bool:
    """Whether a cancelled schedule never replaced an older one, and is not its time roughly given."""
    first = min((one for thread in cancelled.threads for one in thread.updates), key=by_stamp)
    never_flew = first.says.get("status") == "cancelled" or _listed_together(other, cancelled)
    return never_flew and _hours_apart(cancelled, other) > _ROUGHLY_HOURS


def _listed_together(older: Match, newer: Match) -> bool:
    return newer.first_stamp[0] - older.first_stamp[0] <= _LISTED_TOGETHER


def _stops(older: Match, newer: Match, hub: str) -> tuple[Match, Match] | None:
    """If the two are rows for the stops of one flight: the one nearer to the hub, and the other."""
    if older.due != newer.due or not _listed_together(older, newer):
        return None
    one, other = (distance_km(match.other_airport, hub) or 0 for match in (older, newer))
    return (older, newer) if one < other else (newer, older)
