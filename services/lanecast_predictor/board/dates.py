"""Which day's flight a message means, if it gives a date and no schedule. Times are epoch hours."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Final

from lanecast.records.base import Direction
from lanecast.settings.airport import AirportSettings
from lanecast_predictor.board.doubles import SAME_DAY_HOURS
from lanecast_predictor.board.fit import Dating, dating, receipt_misfit, route_dating, time_misfit
from lanecast_predictor.board.match import Match, best, speaker_of
from lanecast_predictor.board.threads import PLANS, Thread

_NEARLY_A_DAY_HOURS: Final = 23.5
_ONE_OPERATION_HOURS: Final = 8
_LONG_GONE_HOURS: Final = 12
_LONG_HAUL_HOURS: Final = 3


@dataclass(frozen=True, slots=True)
class Calendar:
    """Reads dates for one side of one hub."""

    airport: AirportSettings
    direction: Direction

    def dating(self, thread: Thread, match: Match | None = None) -> Dating | None:
        address, hub = thread.address, self.airport
        day, before = address.origin_date, address.earlier_stops
        if day is None:
            return None
        if before:
            leg = (address.other_airport or "", hub.code) if self.direction == "arrival" else (hub.code,)
            return route_dating(day, address.basis, before + leg, len(before), hub.timezone)
        if self.direction == "departure":
            return dating(day, address.basis, hub.code, False, hub.code, hub.timezone)
        routed = match.other_airport if match else None
        origin = address.other_airport or routed
        via = routed is not None and routed != origin
        return dating(day, address.basis, origin, via, hub.code, hub.timezone)

    def scheduled_flight(self, thread: Thread, named: list[Match]) -> Match | None:
        """The one of `named`, which all have a schedule, that the thread is about."""
        fits = self._fits(thread, named)
        found = best(fits)
        if found is None or self._is_long_gone(thread, found):
            return self._dated_by_first_leg(thread, named) or found
        if found.flies(thread.airports):
            return found
        that_day = [fit for fit in fits if abs(fit[1].due - found.due) < SAME_DAY_HOURS]
        return best([fit for fit in that_day if fit[1].flies(thread.airports)]) or found

    def unscheduled_flight(self, thread: Thread, matches: list[Match]) -> Match | None:
        """The same among flights that are known only from such messages."""
        address, reported = thread.address, thread.reported
        dated = self.dating(thread)
        fits = []
        for match in matches:
            stated = match.dates.get(speaker_of(thread))
            if stated is not None and address.origin_date is not None:
                if stated[0] == address.origin_date:
                    return match
                continue
            misfit = _timing_misfit(thread, dated, match.due, match.expected)
            other = self.dating(match.threads[0])
            if dated is None or other is None:
                near = misfit <= 4
            else:
                overlap = min(dated.end, other.end) - max(dated.start, other.start)
                two_legs = address.other_airport != match.threads[0].address.other_airport
                near = overlap >= 20 or (misfit <= 4 and overlap > (-12 if two_legs else 0))
                near = near and (misfit <= 4 or (dated.start, dated.end) == (other.start, other.end))
                # An arrival can be dated by a first leg, the day before the leg that was heard of.
                near = near or (
                    reported is not None and misfit <= 1 and dated.start < other.start and overlap > -12
                )
                misfit -= overlap / 12
            if near:
                fits.append((misfit, match))
        return best(fits)

    def _fits(self, thread: Thread, named: list[Match]) -> list[tuple[float, Match]]:
        address, speaker = thread.address, speaker_of(thread)
        is_plan = address.source in PLANS
        settled = next((m for m in named if m.dates.get(speaker, (0,))[0] == address.origin_date), None)
        if settled is None and is_plan:
            settled = next((match for match in named if self._has_its_date(thread, match)), None)
        fits = []
        for match in named:
            if settled is not None and abs(match.due - settled.due) >= _NEARLY_A_DAY_HOURS:
                continue
            if is_plan and match is not settled and self._is_of_an_earlier_date(thread, match):
                continue
            dated = self.dating(thread, match)
            if (
                match.flight_date
                and dated
                and dated.too_late(match.due)
                and self._has_its_date(thread, match)
            ):
                dated = replace(dated, longest=match.due - dated.end + 1)
            misfit = _misfit(thread, dated, match.due, match.expected)
            if match is not settled:
                if not _possible(thread, dated, match, misfit):
                    continue
                stated = match.dates.get(speaker)
                if stated is not None and address.origin_date not in (None, stated[0]):
                    # Close in time, it is one operation dated two ways. Otherwise it is another day's.
                    if abs(thread.heard - stated[1]) > _ONE_OPERATION_HOURS or is_plan:
                        continue
                    misfit += 3
            if dated is not None and is_plan:
                misfit += dated.too_soon(match.due)
            if not is_plan and match.is_cancelled:
                # Some feeds retime a flight by cancelling it and adding another. Loads go with the live one.
                misfit += 1
            # A number that operates a flight of its own means that flight before any codeshare.
            fits.append((misfit + (address.flight != match.flight) / 100, match))
        return fits

    def _first_leg_date(self, thread: Thread, match: Match) -> date | None:
        """The flight's own date on the thread's basis, if it is too early for the leg at the hub."""
        if match.flight_date is None or match.flight_date[1] != thread.address.basis:
            return None
        day, hub = match.flight_date[0], self.airport
        origin = match.other_airport if self.direction == "arrival" else hub.code
        # Some senders give the local date where they should give UTC, which must not pass for a first leg's.
        return (
            day if dating(day, "local", origin, False, hub.code, hub.timezone).too_late(match.due) else None
        )

    def _is_of_an_earlier_date(self, thread: Thread, match: Match) -> bool:
        own, stated = self._first_leg_date(thread, match), thread.address.origin_date
        return own is not None and stated is not None and own < stated and thread.reported is None

    def _has_its_date(self, thread: Thread, match: Match) -> bool:
        day = self._first_leg_date(thread, match)
        if day is None or day != thread.address.origin_date:
            return False
        dated = self.dating(thread, match)
        return dated is not None and not dated.too_soon(match.due)

    def learn_first_legs(self, movements: list[Thread], matches: list[Match]) -> None:
        """A movement that is dated by a first leg shows how the number is dated on the days around it."""
        for thread in movements:
            day, found = (
                thread.address.origin_date,
                self.scheduled_flight(thread, [m for m in matches if m.may_take(thread)]),
            )
            dated = self.dating(thread, found)
            if day is None or found is None or dated is None or not dated.too_late(found.due):
                continue
            for match in matches:
                days = round((match.due - found.due) / 24)
                if match.flight_date is None and abs(match.due - found.due - 24 * days) <= 1:
                    match.flight_date = day + timedelta(days=days), thread.address.basis

    def _is_long_gone(self, thread: Thread, match: Match) -> bool:
        """Whether the flight of the stated date is over, so that the date may be that of a first leg."""
        time = thread.heard if thread.reported is None else thread.reported
        if time - match.expected < _LONG_GONE_HOURS or thread.parts:
            return False
        if match.landed is not None:
            return True
        # A long-haul flight does not turn up a day late with no word of it beforehand.
        dated = self.dating(thread, match)
        far = dated is not None and dated.shortest >= _LONG_HAUL_HOURS
        down = "actual_chocks" in thread.said or "actual_runway" in thread.said
        return far and down and speaker_of(thread) not in match.dates

    def _dated_by_first_leg(self, thread: Thread, named: list[Match]) -> Match | None:
        """A flight that is up to a day too late for the date, but fits the message's time well."""
        if thread.address.source in PLANS and thread.reported is None:
            return None
        fits = []
        for match in named:
            dated = self.dating(thread, match)
            if dated is not None and not dated.too_soon(match.due) and dated.too_late(match.due) <= 24:
                misfit = _timing_misfit(thread, dated, match.due, match.expected)
                if misfit <= (1.5 if thread.reported is None else 3):
                    fits.append((misfit + match.is_cancelled, match))
        return best(fits)


def _timing_misfit(thread: Thread, dated: Dating | None, due: float, expected: float) -> float:
    if thread.reported is not None:
        return time_misfit(thread.reported, due, expected)
    return receipt_misfit(thread.heard, due, expected, dated.longest if dated else 16)


def _misfit(thread: Thread, dated: Dating | None, due: float, expected: float) -> float:
    if dated is None:
        return _timing_misfit(thread, dated, due, expected)
    if thread.reported is None and thread.address.source in PLANS:
        # Plans change days ahead, so receipt says only that the flight is not long gone.
        misfit = 0.25 * max(0.0, thread.heard - max(due, expected)) + abs(due - thread.heard) / 1000
        if thread.address.earlier_stops:
            # Of two days that the route allows, take the one that a usual journey starts on.
            left = due - (dated.shortest + dated.longest) / 2
            misfit += max(0.0, dated.start - left, left - dated.end)
    else:
        misfit = _timing_misfit(thread, dated, due, expected)
    # Some senders give the date of arrival, so a date that is too late for the flight counts for little.
    return misfit + min(2.0, dated.too_soon(due)) + 1.5 * dated.too_late(due)


def _possible(thread: Thread, dated: Dating | None, match: Match, misfit: float) -> bool:
    if dated is None:
        return misfit <= 6
    if not dated.allows(match.due):
        return False
    next_day = match.due + 24
    if thread.address.source in PLANS and thread.reported is None:
        if not dated.longest:
            return not dated.miss(match.due) or abs(match.due - thread.heard) < 12
        may_be_arrival_date = 0 <= match.due - thread.heard <= 12 and not thread.address.earlier_stops
        if dated.too_soon(match.due) and not may_be_arrival_date and not dated.too_late(next_day):
            return False
    # The next day's flight may be meant though its schedule has not come yet.
    return not dated.allows(next_day) or misfit <= 3 + _misfit(thread, dated, next_day, next_day)
