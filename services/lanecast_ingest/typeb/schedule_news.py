"""What a change to a schedule means for each hub, on one day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, Final

from lanecast.records.events import FlightUpdate
from lanecast_ingest.context import Context
from lanecast_ingest.typeb.envelope import Telex
from lanecast_ingest.typeb.schedule_changes import ANY_AIRPORT, Change
from lanecast_ingest.typeb.schedule_legs import Stop

_OPERATING: Final = frozenset({"RIN", "NEW", "RPL"})
_CANCELLING: Final = frozenset({"CNL", "SKD"})
_REROUTING: Final = frozenset({"RPL", "RRT"})

# An airport, or None for whichever hub knows the flight, and the fields of its update.
_News = tuple[str | None, dict[str, Any]]
Legs = list[tuple[Stop, Stop]]


@dataclass(frozen=True, slots=True)
class Announcer:
    """Turns the changes of one message into updates."""

    telex: Telex
    local: bool
    context: Context

    def updates(
        self, change: Change, flight: str, day: date, legs: Legs, renamed_to: str | None = None
    ) -> list[FlightUpdate]:
        tables = self.context.tables
        common: dict[str, Any] = {
            "source": "asm",
            "flight": flight,
            "origin_date": day,
            "origin_date_basis": "local" if self.local else "utc",
            "correction": self.telex.correction or None,
        }
        return [
            FlightUpdate(**self.context.stamp(hub, self.telex.sent_at), **common, **facts)
            for airport, facts in self._news(change, legs, renamed_to)
            for hub in ([airport] if airport else tables.every_hub())
            if tables.is_hub(hub)
        ]

    def _news(self, change: Change, legs: Legs, renamed_to: str | None) -> list[_News]:
        facts: dict[str, Any] = {"renamed_to": renamed_to}
        if change.actions & _CANCELLING:
            facts["status"] = "cancelled"
        elif change.actions & _OPERATING:
            facts["status"] = "scheduled"
        if legs:
            return [*_timed_calls(change, legs, facts), *self._dropped_calls(change, legs)]
        facts |= change.aircraft or {}
        news: list[_News] = [
            (airport, {**facts, **call}) for airport, call, _ in _calls(change, change.route)
        ]
        if not news:
            for numbers in change.numbers.values():
                facts |= numbers
        return news or [(None, {**facts, "only_if_known": True})]

    def _dropped_calls(self, change: Change, legs: Legs) -> list[_News]:
        """A new route that leaves out a hub cancels the flight there."""
        if not change.actions & _REROUTING:
            return []
        kept = {("departure", start.airport) for start, _ in legs} | {
            ("arrival", end.airport) for _, end in legs
        }
        hubs, first = self.context.tables.hubs or (), legs[0][0].airport
        calls: list[tuple[str, str, str | None]]
        if change.route:
            calls = [
                (call["direction"], hub, call["other_airport"])
                for hub, call, _ in _calls(change, change.route)
            ]
        elif "RPL" in change.actions:
            calls = [(direction, hub, None) for hub in hubs for direction in ("arrival", "departure")]
        else:
            # RRT lists the legs from the point of change, so earlier ones may stand.
            calls = [("arrival", hub, first) for hub in hubs if hub != first]
        return [
            (
                hub,
                {
                    "direction": direction,
                    "other_airport": other,
                    "status": "cancelled",
                    "only_if_known": True,
                },
            )
            for direction, hub, other in calls
            if (direction, hub) not in kept
        ]


def _timed_calls(change: Change, legs: Legs, facts: dict[str, Any]) -> Iterator[_News]:
    facts = {**facts, "rescheduled": True, "rerouted": bool(change.actions & _REROUTING) or None}
    route = [start.airport for start, _ in legs] + [legs[-1][1].airport]
    joined = all(end.airport == airport for (_, end), airport in zip(legs, route[1:], strict=True))
    pieces = [(0, route)] if joined else [(at, [a.airport, b.airport]) for at, (a, b) in enumerate(legs)]
    for first, airports in pieces:
        for airport, call, at in _calls(change, airports):
            start, end = legs[first + at]
            times = {"scheduled": start.time}
            if call["direction"] == "arrival":
                times = {"scheduled": end.time, "origin_scheduled": start.time}
            yield (
                airport,
                {**facts, **(change.equipment[first + at] or change.aircraft or {}), **call, **times},
            )


def _calls(change: Change, route: list[str]) -> Iterator[tuple[str, dict[str, Any], int]]:
    """Both ends of each leg: the airport, how it knows the leg, and the leg's place in the route."""
    for at in range(len(route) - 1):
        before, after = route[: at + 1], route[at + 1 :]
        leg: dict[str, Any] = {
            "earlier_stops": tuple(before[:-1]) or None,
            "later_stops": tuple(after[1:]) or None,
        }
        for (start, end), numbers in change.numbers.items():
            if start in (*before, ANY_AIRPORT) and end in (*after, ANY_AIRPORT):
                leg |= numbers
        yield before[-1], {**leg, "direction": "departure", "other_airport": after[0]}, at
        yield after[0], {**leg, "direction": "arrival", "other_airport": before[-1]}, at
