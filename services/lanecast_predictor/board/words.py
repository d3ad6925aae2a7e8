"""The newest word on each fact of a flight, with who said it and since when."""

from datetime import datetime, timedelta
from typing import Any, Final

from lanecast.aviation.services import carries_nobody
from lanecast.records.events import FlightUpdate
from lanecast_predictor.board.limits import MOST_EARLY
from lanecast_predictor.board.match import Match
from lanecast_predictor.board.reasons import Reason
from lanecast_predictor.board.threads import ACTUALS, LONG_PAST, MOVEMENTS, TIMES, Report, Ruling, best_time

Update = Report[FlightUpdate]

_ESTIMATES: Final = ("estimated_chocks", "estimated_runway")
_ORIGIN_TIMES: Final = ("origin_off_block", "origin_scheduled")
_SUSPICIOUSLY_EARLY: Final = timedelta(hours=3)
_SUSPICIOUSLY_LATE: Final = timedelta(hours=8)
_SMALL_RETIMING: Final = timedelta(minutes=30)


class Words:
    """Reads a flight's updates from the oldest to the newest."""

    def __init__(self, updates: list[Update], match: Match) -> None:
        self.known: dict[str, Any] = {"scheduled": match.scheduled}
        self.rulings: list[Ruling] = list(match.notes)
        self._taken: list[tuple[Update, dict[str, Any]]] = []
        self._match = match
        self._json_schedules: list[datetime] = []
        for report in updates:
            self._read(report)

    def history(self, fact: str) -> list[tuple[Update, Any]]:
        """Each word on a fact that was taken, the newest first."""
        return [(report, says[fact]) for report, says in reversed(self._taken) if fact in says]

    def last(self, fact: str) -> Update:
        return self.history(fact)[0][0]

    def since(self, fact: str) -> Update:
        """The report that gave the fact its present value. To restate a value does not make it fresh."""
        (first, value), *earlier = self.history(fact)
        for report, other in earlier:
            if other != value:
                break
            first = report
        return first

    def note(self, fact: str, reason: Reason) -> None:
        self.rulings.append(Ruling(self.last(fact), fact, reason))

    def overrule(self, fact: str, reason: Reason) -> None:
        if fact in self.known:
            self.note(fact, reason)
            del self.known[fact]

    def _read(self, report: Update) -> None:
        event, says, known = report.event, report.says, self.known
        if says is not report.stated:
            for name in sorted(report.stated.keys() - says.keys()):
                self.rulings.append(
                    Ruling(report, name, "actual_in_future" if name in ACTUALS else "estimate_in_past")
                )
        if event.times_withdrawn:
            for name in (*TIMES, "origin_off_block"):
                self.overrule(name, "turned_back")
        if event.scheduled and event.scheduled != known["scheduled"]:
            self._retime(event, event.scheduled)
        if event.source == "json" and event.scheduled:
            self._json_schedules.append(event.scheduled)
        if event.source == "asm" or self._match.abandoned:
            says = self._of_this_aircraft(report, says)
        if event.aircraft_type or event.usual_capacity is not None:
            self._change_aircraft(says)
        if (time := best_time(says)) is not None:
            says = self._not_too_early(report, says)
            if (
                event.day_assumed
                and (due := best_time(known) or known["scheduled"])
                and time - due > _SUSPICIOUSLY_LATE
            ):
                self.rulings += [
                    Ruling(report, name, "estimate_in_past") for name in _ESTIMATES if name in says
                ]
                says = _without(says, *_ESTIMATES)
        if time is None and event.only_if_known and "other_airport" in says:
            says = _without(says, "other_airport")
        if event.source in MOVEMENTS:
            if "status" in known and self._is_coming(event, says):
                known["status"] = "scheduled"
            if "origin_scheduled" in says and "origin_scheduled" in known:
                says = _without(says, "origin_scheduled")  # It is only worked out from the stated delays.
        elif known.get("status") == "cancelled" and self._has_happened_since(says):
            known["status"] = "scheduled"
        if says.get("status") == "cancelled" and self._has_landed(report):
            self.rulings.append(Ruling(report, "status", "already_landed"))
            says = _without(says, "status")
        known.update(says)
        self._taken.append((report, says))

    def _retime(self, event: FlightUpdate, scheduled: datetime) -> None:
        if event.flight != self._match.flight or event.status == "cancelled":
            return
        # A JSON feed goes on naming a retimed flight by its old time, which must not undo the change.
        if event.source == "json" and (not self._json_schedules or scheduled in self._json_schedules):
            return
        old, self.known["scheduled"] = self.known["scheduled"], scheduled
        small = abs(scheduled - old) <= _SMALL_RETIMING
        for name in _ESTIMATES:
            # A delay outlasts a change of minutes, which may only be two feeds that disagree.
            if name in self.known and not (small and self.known[name] > max(old, scheduled)):
                self.overrule(name, "retimed")
        for name in () if small else _ORIGIN_TIMES:
            self.known.pop(name, None)

    def _of_this_aircraft(self, report: Update, says: dict[str, Any]) -> dict[str, Any]:
        """A word on a marketing number, or on a leg that is no longer flown, only fills gaps."""
        reason = self._match.why_not_its_status(report.event)
        if reason is None or (reason == "other_leg" and "status" not in says):
            return says
        if says.get("status") == "cancelled":
            self.rulings.append(Ruling(report, "status", reason))
        return _without(says, "status", *self.known)

    def _change_aircraft(self, says: dict[str, Any]) -> None:
        """Seats that were stated for another aircraft no longer hold."""
        known = self.known
        old, new = known.get("aircraft_type"), says.get("aircraft_type")
        if new and old != new and (carries_nobody(None, new) or carries_nobody(None, old)):
            known.pop("capacity", None)
            known.pop("usual_capacity", None)
        usual = says.get("usual_capacity")
        if usual not in (None, known.get("usual_capacity", usual)):
            known.pop("capacity", None)

    def _not_too_early(self, report: Update, says: dict[str, Any]) -> dict[str, Any]:
        if self._match.scheduled is None:
            return says
        due = min(self._match.scheduled, self.known["scheduled"])
        for name in TIMES:
            if name not in says or (early := due - says[name]) <= _SUSPICIOUSLY_EARLY:
                continue
            if early > MOST_EARLY or report.stamp[0] - says[name] > LONG_PAST:
                self.rulings.append(Ruling(report, name, "too_early"))
                says = _without(says, name)
        return says

    def _has_landed(self, report: Update) -> bool:
        return report.event.direction != "departure" and any(
            name in self.known and self.last(name).event.direction == "arrival" for name in ACTUALS
        )

    def _has_happened_since(self, says: dict[str, Any]) -> bool:
        """Whether it has landed at the hub, or left it, since the last word on its status."""
        return any(name in says and says[name] > self.last("status").stamp[0] for name in ACTUALS)

    def _is_coming(self, event: FlightUpdate, says: dict[str, Any]) -> bool:
        """Whether a movement shows that the flight is on after all. Nothing else ends a diversion."""
        if self._has_happened_since(says):
            return True
        route = {self._match.other_airport, self.known.get("other_airport")} - {None}
        from_elsewhere = bool(route) and event.other_airport not in (None, *route)
        return self.known["status"] == "diverted" and from_elsewhere and best_time(says) is not None


def _without(says: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in says.items() if name not in names}
