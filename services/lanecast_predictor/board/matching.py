"""Which threads speak of one flight. The answer depends on the threads alone, not on their order."""

from collections.abc import Iterable
from datetime import datetime
from typing import Final

from lanecast.records.base import Direction
from lanecast.settings.airport import AirportSettings
from lanecast_predictor.board import doubles
from lanecast_predictor.board.dates import Calendar
from lanecast_predictor.board.fit import block_hours, hours, is_on_the_way
from lanecast_predictor.board.match import Match, best, speaker_of
from lanecast_predictor.board.threads import MOVEMENTS, PLANS, Thread

_SECOND_LANDING_HOURS: Final = 2
_SECOND_LANDING_REACH_HOURS: Final = 8


def _turn(thread: Thread) -> tuple[object, ...]:
    # Threads that bring times go first, so that a delay is known when the others are judged.
    source = thread.address.source
    rank = 0 if source in PLANS else 1 if source in MOVEMENTS else 2
    return rank, thread.first_stamp, thread.address.flight, source, thread.address.other_airport or ""


class Matcher:
    def __init__(self, airport: AirportSettings, direction: Direction) -> None:
        self.calendar = Calendar(airport, direction)
        self._hub = airport.code

    def match(self, threads: Iterable[Thread]) -> list[Match]:
        """Sort the threads of a flight number and its codeshares into flights."""
        ordered = sorted(threads, key=_turn)
        matches = self._legs([thread for thread in ordered if thread.address.scheduled])
        crowded = doubles.is_crowded(matches)
        if crowded:
            matches = doubles.join_codeshares(doubles.join_schedules(matches))
        dated = [thread for thread in ordered if thread.address.scheduled is None]
        unscheduled: list[Match] = []
        plans = [thread for thread in dated if thread.address.source in PLANS]
        if plans and any(match.flight_date is None for match in matches):
            self.calendar.learn_first_legs([t for t in dated if t.reported and t not in plans], matches)
        for thread in plans:
            crowded |= self._place_plan(thread, matches, unscheduled)
            if crowded and thread.numbers:
                matches = doubles.join_codeshares(matches)
        # Legs are joined only now, when each has had the cancellations that name it.
        if crowded:
            matches = doubles.join_legs(matches, self._hub)
        again: list[Match] = []
        for thread in dated:
            if thread.address.source not in PLANS:
                self._place_report(thread, matches, unscheduled, again)
        return matches + unscheduled + again

    def _legs(self, threads: list[Thread]) -> list[Match]:
        """A JSON message names its leg by time and airport. Other feeds go by date, and so can retime it."""
        marketing = {thread.address.flight for thread in threads if "operated_by" in thread.said}

        def turn(thread: Thread) -> tuple[bool, ...]:
            return thread.address.flight in marketing, thread.address.source != "json", not thread.airports

        by_time: dict[tuple[str, datetime | None], list[Match]] = {}
        matches: list[Match] = []
        for thread in sorted(threads, key=turn) if len(threads) > 1 else threads:
            address = thread.address
            assert address.scheduled is not None
            at_that_time = by_time.setdefault((address.flight, address.scheduled), [])
            found = [match for match in at_that_time if match.flies(thread.airports)]
            if address.origin_date is not None:
                if not found:
                    found = [match] if (match := self._retimed(thread, matches)) else []
                elif address.source == "asm" and (late := found[0]).first_stamp > thread.first_stamp:
                    # The airport's own feed has followed a retiming, and now uses the new time.
                    earlier = [match for match in matches if match.first_stamp < thread.first_stamp]
                    if (original := self._retimed(thread, earlier)) is not None:
                        matches.remove(late)
                        original.absorb(late)
                        for legs in (found, *by_time.values()):
                            legs[:] = dict.fromkeys(original if one is late else one for one in legs)
            if not found:
                due = hours(address.scheduled)
                found = [Match(address.flight, address.scheduled, due, due)]
                matches += found
            for match in found:
                match.take(thread)
                if match not in at_that_time:
                    at_that_time.append(match)
        return matches

    def _retimed(self, thread: Thread, matches: list[Match]) -> Match | None:
        address = thread.address
        assert address.scheduled is not None
        scheduled, speaker = hours(address.scheduled), speaker_of(thread)
        fits = []
        for match in matches:
            if not match.may_take(thread):
                continue
            if (stated := match.dates.get(speaker)) is not None:
                if stated[0] == address.origin_date and not _is_another_call(thread, match):
                    return match
                continue
            moved = abs(scheduled - match.due)
            same_leg = match.flies(thread.airports)
            if not (same_leg or _reroutes(thread, match) or self._names_another_stop(thread, match, moved)):
                continue
            dated = self.calendar.dating(thread, match)
            assert dated is not None
            miss = dated.miss(match.due)
            # A whole day's difference is the next day's leg of a flight that is dated by an earlier leg.
            far = abs(moved - 24) > 0.5 if thread.updates[-1].event.rescheduled else moved < 22
            near = moved < 12 and (dated.allows(match.due) or 0 < dated.too_late(scheduled) <= 24)
            if moved <= 3 or near or (dated.allows(match.due) and miss == 0 and far):
                fits.append((min(miss, 6) + 0.5 * moved + 12 * (not same_leg), match))
        return best(fits)

    def _names_another_stop(self, thread: Thread, match: Match, moved_hours: float = 0) -> bool:
        """One feed can name a through flight by its far end, and another by the stop next to the hub."""
        if any(other.address.source == thread.address.source for other in match.threads):
            return False
        one, other = thread.address.other_airport, match.other_airport
        return any(
            is_on_the_way(near, far, self._hub) and moved_hours < 2 * block_hours(near, self._hub)[0]
            for near, far in ((one, other), (other, one))
        )

    def _place_plan(self, thread: Thread, matches: list[Match], unscheduled: list[Match]) -> bool:
        """True if it adds a leg to `matches`."""
        named = [match for match in matches if match.may_take(thread)]
        if thread.said.get("status") == "cancelled":
            named = [m for m in named if m.flies(thread.airports) or self._is_last_leg(thread, m)]
        found = self.calendar.scheduled_flight(thread, named)
        new_leg = found is not None and self._is_new_leg(thread, found)
        if found is None or (new_leg and _is_hours_from(thread, found)):
            self._unscheduled(thread, unscheduled).take(thread)
            return False
        if new_leg:
            # It borrows the schedule, and stays apart until each leg has had its own cancellations.
            matches.append(found := Match(found.flight, found.scheduled, found.due, found.due))
        if thread.address.source == "asm":
            for match in named:
                if match is not found and self._is_also_meant(thread, match, found):
                    match.take(thread)
        found.take(thread)
        return new_leg

    def _is_new_leg(self, thread: Thread, match: Match) -> bool:
        return (
            thread.address.source == "aidx"
            and thread.address.flight == match.flight
            and not match.flies(thread.airports)
            and not self._names_another_stop(thread, match)
        )

    def _is_last_leg(self, thread: Thread, match: Match) -> bool:
        return is_on_the_way(thread.address.other_airport, match.other_airport, self._hub) and not any(
            other.address.source == thread.address.source for other in match.threads
        )

    def _is_also_meant(self, thread: Thread, match: Match, found: Match) -> bool:
        """An ASM is about every leg of its date that it does not rule out, but for one added since."""
        if abs(match.due - found.due) >= doubles.SAME_DAY_HOURS or match.flight != found.flight:
            return False
        if (
            not match.flies(thread.airports)
            or match.first_stamp[0] > max(thread.last_stamp, found.first_stamp)[0]
        ):
            return False
        if match.flight_date and found.flight_date:
            return match.flight_date == found.flight_date
        dated = self.calendar.dating(thread, match)
        return dated is not None and not dated.miss(match.due)

    def _place_report(
        self, thread: Thread, matches: list[Match], unscheduled: list[Match], again: list[Match]
    ) -> None:
        """`again` holds second landings of a number that only movements tell of."""
        found = next((match for match in again if _is_of_second_landing(thread, match)), None)
        if found is None:
            named = [match for match in matches if match.may_take(thread)]
            found = self.calendar.scheduled_flight(thread, named) or self._unscheduled(thread, unscheduled)
            if found.landed is not None and _comes_again(thread, found):
                assert thread.reported is not None
                again.append(found := Match(thread.address.flight, None, thread.reported, thread.reported))
        found.take(thread)

    def _unscheduled(self, thread: Thread, matches: list[Match]) -> Match:
        """The flight, known only from messages with no schedule, that the thread is of. It may be new."""
        named = [match for match in matches if match.may_take(thread)]
        if thread.address.source in PLANS:
            named = [match for match in named if match.flies(thread.airports)]
        elif thread.airports:
            named = [match for match in named if match.flies(thread.airports) or not match.is_cancelled]
        if (found := self.calendar.unscheduled_flight(thread, named)) is not None:
            return found
        dated, due = self.calendar.dating(thread), thread.reported
        if due is None:
            due = thread.heard + (dated.shortest if dated else 0)
            if dated is not None and thread.address.source in PLANS:
                due = (dated.start + dated.end) / 2 + dated.shortest
        matches.append(Match(thread.address.flight, None, due, due))
        return matches[-1]


def _is_another_call(thread: Thread, match: Match) -> bool:
    """Whether the number flies this leg again, as a shuttle does.

    It does if the later call is spoken of after the first has landed, or if one message gives both.
    """
    assert thread.address.scheduled is not None
    due, landed = hours(thread.address.scheduled), match.landed
    if landed and due - landed >= _SECOND_LANDING_HOURS and landed < hours(thread.last_stamp[0]):
        return True
    apart = thread.address.source == "aidx" and abs(due - match.due) >= _SECOND_LANDING_HOURS
    return any(
        other.first_stamp[:2] == thread.first_stamp[:2]
        and other.address.source == thread.address.source
        and (apart or other.address.earlier_stops != thread.address.earlier_stops)
        for other in match.threads
    )


def _reroutes(thread: Thread, match: Match) -> bool:
    event = thread.updates[-1].event
    route = (*(event.earlier_stops or ()), *(event.later_stops or ()))
    return "rerouted" in thread.said and not any(stop in route for stop in match.airports)


def _is_hours_from(thread: Thread, match: Match) -> bool:
    time = thread.reported
    return (
        time is not None and min(abs(time - match.due), abs(time - match.expected)) >= _SECOND_LANDING_HOURS
    )


def _comes_again(thread: Thread, match: Match) -> bool:
    """Whether a movement has the number flying from or to another airport, after this flight was over."""
    airport, landed = thread.address.other_airport, match.landed
    if airport is None or landed is None or thread.reported is None or thread.address.tentative:
        return False
    known = {other.address.other_airport for other in match.threads} - {None}
    later = thread.heard > landed and thread.reported - landed >= _SECOND_LANDING_HOURS
    return later and bool(known) and airport not in (*known, *match.airports)


def _is_of_second_landing(thread: Thread, match: Match) -> bool:
    first, time = match.threads[0], thread.heard if thread.reported is None else thread.reported
    if thread.address.flight != match.flight or abs(time - match.expected) > _SECOND_LANDING_REACH_HOURS:
        return False
    if thread.airports:
        return thread.airports[0] == first.airports[0]
    return time > first.heard - 0.5
