"""Which threads speak of one flight. The answer depends on the threads alone, not on their order."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Final

from lanecast.records.base import Direction
from lanecast.settings.airport import AirportSettings
from lanecast_predictor.board.fit import Dating, dating, hours, receipt_misfit, time_misfit
from lanecast_predictor.board.threads import MOVEMENTS, Stamp, Thread, best_time, by_stamp

_PLANS: Final = frozenset({"asm", "aidx", "json"})
_NEARLY_A_DAY_HOURS: Final = 23.5
_ONE_OPERATION_HOURS: Final = 8
_CODESHARE_HOURS: Final = 1

# Who stated a date: the kind of message, the basis of the date, and the airport it is the date at.
_Speaker = tuple[str, str | None, str | None]


@dataclass(slots=True, eq=False)
class Match:
    """The threads of one flight. `scheduled` is the time it was first known by, which retiming leaves."""

    flight: str
    scheduled: datetime | None
    due: float
    expected: float
    threads: list[Thread] = field(default_factory=list)
    codeshares: tuple[str, ...] = ()
    renamed_to: str | None = None
    other_airport: str | None = None
    routed_at: Stamp | None = None
    dates: dict[_Speaker, tuple[date, float]] = field(default_factory=dict)

    def answers_to(self, flight: str) -> bool:
        return flight == self.flight or flight in self.codeshares

    @property
    def is_cancelled(self) -> bool:
        stated = (report for thread in self.threads for report in thread.updates if "status" in report.says)
        newest = max(stated, key=by_stamp, default=None)
        return newest is not None and newest.says["status"] == "cancelled"

    def may_take(self, thread: Thread) -> bool:
        address = thread.address
        if address.tentative and address.other_airport is not None:
            named = {other.address.other_airport for other in self.threads if not other.address.tentative}
            route = (named | {self.other_airport}) - {None}
            if route and address.other_airport not in route:
                return False
        return self.answers_to(address.flight)

    def take(self, thread: Thread) -> None:
        self.threads.append(thread)
        address = thread.address
        if (reported := _reported(thread)) is not None:
            self.expected = reported
        elif address.scheduled is not None and address.scheduled != self.scheduled:
            self.expected = hours(address.scheduled)
        if address.source in _PLANS:
            airport = thread.latest("other_airport")
            if (
                airport
                and not address.tentative
                and (self.routed_at is None or thread.last_stamp > self.routed_at)
            ):
                self.other_airport, self.routed_at = airport, thread.last_stamp
            if address.flight in (self.flight, self.renamed_to):
                self.codeshares += thread.latest("codeshares") or ()
                if (number := thread.latest("renamed_to")) is not None:
                    self.renamed_to = number
                    self.codeshares += (number,)
        if address.origin_date is not None:
            self.dates.setdefault(_speaker(thread), (address.origin_date, _heard(thread)))


def _speaker(thread: Thread) -> _Speaker:
    address = thread.address
    if address.source in MOVEMENTS:
        return "mvt", address.basis, None
    return address.source, address.basis, address.other_airport


def _heard(thread: Thread) -> float:
    return hours(thread.first_stamp[0])


def _reported(thread: Thread) -> float | None:
    for report in reversed(thread.updates):
        if (time := best_time(report.says)) is not None:
            return hours(time)
    return None


def _turn(thread: Thread) -> tuple[object, ...]:
    # Threads that bring times go first, so that a delay is known when the others are judged.
    source = thread.address.source
    rank = 0 if source in _PLANS else 1 if source in MOVEMENTS else 2
    return rank, thread.first_stamp, thread.address.flight, source


class Matcher:
    def __init__(self, airport: AirportSettings, direction: Direction) -> None:
        self._airport = airport
        self._direction = direction

    def match(self, threads: Iterable[Thread]) -> list[Match]:
        """Sort the threads of a flight number and its codeshares into flights."""
        ordered = sorted(threads, key=_turn)
        matches = _join_codeshares(self._schedules([t for t in ordered if t.address.scheduled]))
        unscheduled: list[Match] = []
        for thread in ordered:
            if thread.address.scheduled is None:
                match = self._scheduled_flight(thread, matches) or self._unscheduled(thread, unscheduled)
                match.take(thread)
                if match.scheduled and thread.latest("renamed_to"):
                    matches = _join_codeshares(matches)
        return matches + unscheduled

    def dating(self, thread: Thread, match: Match | None = None) -> Dating | None:
        address, hub = thread.address, self._airport
        if address.origin_date is None:
            return None
        if self._direction == "departure":
            return dating(address.origin_date, address.basis, hub.code, False, hub.code, hub.timezone)
        routed = match.other_airport if match else None
        origin = address.other_airport or routed
        via = routed is not None and routed != origin
        return dating(address.origin_date, address.basis, origin, via, hub.code, hub.timezone)

    def _schedules(self, threads: list[Thread]) -> list[Match]:
        """A JSON message's schedule is its identity. Other feeds go by date, and so can retime a flight."""
        by_time: dict[tuple[str, datetime | None], Match] = {}
        matches: list[Match] = []
        for thread in sorted(threads, key=lambda thread: thread.address.source != "json"):
            address = thread.address
            assert address.scheduled is not None
            match = by_time.get((address.flight, address.scheduled))
            if address.origin_date is not None:
                if match is None:
                    match = self._retimed(thread, matches)
                elif address.source == "asm" and match.threads[0].first_stamp > thread.first_stamp:
                    # The airport's own feed has followed a retiming, and now uses the new time.
                    earlier = [m for m in matches if m.threads[0].first_stamp < thread.first_stamp]
                    if (original := self._retimed(thread, earlier)) is not None:
                        matches.remove(match)
                        for moved in match.threads:
                            original.take(moved)
                            by_time[address.flight, moved.address.scheduled] = original
                        match = original
            if match is None:
                due = hours(address.scheduled)
                match = Match(address.flight, address.scheduled, due, due)
                matches.append(match)
            by_time[address.flight, address.scheduled] = match
            match.take(thread)
        return matches

    def _retimed(self, thread: Thread, matches: list[Match]) -> Match | None:
        address = thread.address
        assert address.scheduled is not None
        fits = []
        for match in matches:
            if not match.may_take(thread):
                continue
            moved = abs(hours(address.scheduled) - match.due)
            stated = match.dates.get(_speaker(thread))
            dated = self.dating(thread, match)
            assert dated is not None
            miss = dated.too_soon(match.due) + dated.too_late(match.due)
            if stated is not None:
                if stated[0] == address.origin_date:
                    return match
                continue
            # A whole day's difference is the next day's leg of a flight that is dated by an earlier leg.
            far = abs(moved - 24) > 0.5 if thread.updates[-1].event.rescheduled else moved < 22
            if moved <= 3 or (dated.allows(match.due) and (moved < 12 or (miss == 0 and far))):
                fits.append((min(miss, 6) + 0.5 * moved, match))
        return _best(fits)

    def _scheduled_flight(self, thread: Thread, matches: list[Match]) -> Match | None:
        address, heard, reported = thread.address, _heard(thread), _reported(thread)
        speaker = _speaker(thread)
        named = [match for match in matches if match.may_take(thread)]
        settled = next((m for m in named if m.dates.get(speaker, (0,))[0] == address.origin_date), None)
        fits = []
        for match in named:
            if settled is not None and abs(match.due - settled.due) >= _NEARLY_A_DAY_HOURS:
                continue
            dated = self.dating(thread, match)
            misfit = _misfit(thread, dated, heard, reported, match.due, match.expected)
            if match is not settled:
                if not _possible(thread, dated, heard, reported, match, misfit):
                    continue
                stated = match.dates.get(speaker)
                if stated is not None and address.origin_date not in (None, stated[0]):
                    # Close in time, it is one operation dated two ways. Otherwise it is another day's.
                    if abs(heard - stated[1]) > _ONE_OPERATION_HOURS or address.source in _PLANS:
                        continue
                    misfit += 3
            if dated is not None and address.source in _PLANS:
                misfit += dated.too_soon(match.due)
            if address.source not in _PLANS and match.is_cancelled:
                # Some feeds retime a flight by cancelling it and adding another. Loads go with the live one.
                misfit += 1
            # A number that operates a flight of its own means that flight before any codeshare.
            fits.append((misfit + (address.flight != match.flight) / 100, match))
        return _best(fits)

    def _unscheduled(self, thread: Thread, matches: list[Match]) -> Match:
        """The flight, known only from such messages, that the thread belongs to. It may be a new one."""
        address, heard, reported = thread.address, _heard(thread), _reported(thread)
        dated = self.dating(thread)
        fits = []
        for match in matches:
            if not match.may_take(thread):
                continue
            stated = match.dates.get(_speaker(thread))
            if stated is not None and address.origin_date is not None:
                if stated[0] == address.origin_date:
                    return match
                continue
            if reported is None:
                misfit = receipt_misfit(heard, match.due, match.expected, dated.longest if dated else 16)
            else:
                misfit = time_misfit(reported, match.due, match.expected)
            other = self.dating(match.threads[0])
            if dated is None or other is None:
                near = misfit <= 4
            else:
                overlap = min(dated.end, other.end) - max(dated.start, other.start)
                two_legs = address.other_airport != match.threads[0].address.other_airport
                near = overlap >= 20 or (misfit <= 4 and overlap > (-12 if two_legs else 0))
                near = near and (misfit <= 4 or (dated.start, dated.end) == (other.start, other.end))
                misfit -= overlap / 12
            if near:
                fits.append((misfit, match))
        if (best := _best(fits)) is not None:
            return best
        due = reported if reported is not None else heard + (dated.shortest if dated else 0)
        if dated is not None and reported is None and address.source in _PLANS:
            due = (dated.start + dated.end) / 2 + dated.shortest
        matches.append(Match(address.flight, None, due, due))
        return matches[-1]


def _misfit(
    thread: Thread, dated: Dating | None, heard: float, reported: float | None, due: float, expected: float
) -> float:
    if reported is not None:
        misfit = time_misfit(reported, due, expected)
    elif thread.address.source in _PLANS and dated is not None:
        # Plans change days ahead, so receipt says only that the flight is not long gone.
        misfit = 0.25 * max(0.0, heard - max(due, expected)) + abs(due - heard) / 1000
    else:
        misfit = receipt_misfit(heard, due, expected, dated.longest if dated else 16)
    if dated is None:
        return misfit
    # Some senders give the date of arrival, so a date that is too late for the flight counts for little.
    return misfit + min(2.0, dated.too_soon(due)) + 1.5 * dated.too_late(due)


def _possible(
    thread: Thread, dated: Dating | None, heard: float, reported: float | None, match: Match, misfit: float
) -> bool:
    if dated is None:
        return misfit <= 6
    if not dated.allows(match.due):
        return False
    if thread.address.source in _PLANS and reported is None:
        soon = dated.too_soon(match.due)
        if not dated.longest:
            return soon + dated.too_late(match.due) == 0 or abs(match.due - heard) < 12
        if soon > 0 and not 0 <= match.due - heard <= 12 and not dated.too_late(match.due + 24):
            return False
    # The next day's flight may be meant though its schedule has not come yet.
    next_day = match.due + 24
    return not dated.allows(next_day) or misfit <= 3 + _misfit(
        thread, dated, heard, reported, next_day, next_day
    )


def _best(fits: list[tuple[float, Match]]) -> Match | None:
    return min(fits, key=lambda fit: (fit[0], fit[1].due, fit[1].flight))[1] if fits else None


def _join_codeshares(matches: list[Match]) -> list[Match]:
    """Fold in schedules filed under a marketing number. Only a declaration joins two numbers."""
    if len({match.flight for match in matches}) < 2:
        return matches
    claimed = {number for match in matches for number in match.codeshares if number != match.flight}
    kept: list[Match] = []
    for match in sorted(matches, key=lambda m: (m.flight in claimed, -len(m.codeshares), m.flight, m.due)):
        operator = _best(
            [
                (abs(other.due - match.due), other)
                for other in kept
                if other.flight != match.flight
                and match.flight in other.codeshares
                and abs(other.due - match.due) <= _CODESHARE_HOURS
            ]
        )
        if operator is None:
            kept.append(match)
        else:
            for thread in match.threads:
                operator.take(thread)
    return kept
