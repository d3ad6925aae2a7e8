"""What a flight's messages add up to: for each fact, the newest word on it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from lanecast.aviation.services import carries_nobody, is_surface
from lanecast.records.base import FlightStatus
from lanecast.records.events import FlightUpdate
from lanecast.records.journeys import ChocksSource, FlightFacts
from lanecast_predictor.board.limits import MOST_EARLY
from lanecast_predictor.board.lists import Leg, legs_of
from lanecast_predictor.board.matching import Match
from lanecast_predictor.board.threads import (
    COUNTS,
    MOVEMENTS,
    TIMES,
    Report,
    Stamp,
    Thread,
    best_time,
    by_stamp,
)
from lanecast_predictor.board.views import Departure, PtmState


@dataclass(frozen=True, slots=True, eq=False)
class Flight:
    key: str
    threads: tuple[Thread, ...]
    numbers: tuple[str, ...]
    facts: FlightFacts
    status: FlightStatus
    chocks: datetime | None
    chocks_source: ChocksSource | None
    landed: bool
    first_scheduled: datetime | None
    due: float
    """Hours since the epoch: the schedule as first known or, with none, a guess."""
    legs: tuple[Leg, ...]
    id_mark: str
    """Goes into passenger ids when an earlier flight of the day has the same PTM header."""
    emptied: Stamp | None
    """When the flight was last said to have become empty of transfers."""

    def as_departure(self) -> Departure:
        return Departure(self.key, self.facts, self.status, self.chocks, self.landed)

    @property
    def is_real(self) -> bool:
        return not all(thread.address.tentative for thread in self.threads)

    @property
    def listed(self) -> tuple[Leg, ...]:
        """The lists that no newer zero has emptied."""
        if self.emptied is None:
            return self.legs
        return tuple(leg for leg in self.legs if any(part.stamp > self.emptied for part in leg.counted))

    @property
    def ptm(self) -> PtmState:
        if not self.legs:
            return "none"
        return "complete" if all(leg.complete for leg in self.listed) else "partial"

    @property
    def passengers(self) -> int:
        return sum(line.passengers for leg in self.legs for part in leg.counted for line in part.event.lines)


def flight_of(key: str, id_mark: str, match: Match, taxi: timedelta) -> Flight:
    """`taxi` is added to runway times."""
    updates = sorted((report for thread in match.threads for report in thread.updates), key=by_stamp)
    parts = sorted((part for thread in match.threads for part in thread.parts), key=by_stamp)
    known, emptied = _newest_facts(updates, match)
    # A movement's other airport can be where the flight was diverted to, so the schedule's comes first.
    other_airport = match.other_airport or known.get("other_airport")
    legs = legs_of(parts, other_airport)
    kind = known.get("service_type"), known.get("aircraft_type")
    if is_surface(*kind):
        legs = ()
    no_seats = known.get("capacity", known.get("usual_capacity")) == 0
    if is_surface(*kind) or (
        (no_seats or carries_nobody(*kind)) and not (legs or any(map(known.get, COUNTS)))
    ):
        known.update(pax_total=0, pax_transfer=0)
    facts = FlightFacts(
        flight=match.renamed_to or match.flight,
        scheduled=known["scheduled"],
        other_airport=other_airport
        or next((p.event.origin for p in reversed(parts) if p.event.origin), None),
        terminal=known.get("terminal"),
        stand_type=known.get("stand_type"),
        body=known.get("body"),
        capacity=known.get("capacity", known.get("usual_capacity")),
        pax_total=known.get("pax_total"),
        pax_transfer=known.get("pax_transfer"),
        gate=known.get("gate"),
        aircraft_type=known.get("aircraft_type"),
    )
    if _estimate_overtaken(known, updates):
        del known["estimated_chocks"]
    chocks, source = _chocks(known, taxi)
    return Flight(
        key=key,
        threads=tuple(match.threads),
        numbers=tuple(dict.fromkeys((match.flight, *match.codeshares))),
        facts=facts,
        status=known.get("status", "scheduled"),
        chocks=chocks,
        chocks_source=source,
        landed="actual_chocks" in known or "actual_runway" in known,
        first_scheduled=match.scheduled,
        due=match.due,
        legs=legs,
        id_mark=id_mark,
        emptied=emptied,
    )


def _newest_facts(updates: list[Report[FlightUpdate]], match: Match) -> tuple[dict[str, Any], Stamp | None]:
    known: dict[str, Any] = {"scheduled": match.scheduled}
    zero_since: dict[str, Stamp] = {}
    for report in updates:
        event, says = report.event, report.says
        if event.times_withdrawn:
            known = {name: value for name, value in known.items() if name not in TIMES}
        # A JSON message goes on naming a retimed flight by its old time, which must not undo the change.
        if event.scheduled and event.source != "json" and event.flight == match.flight:
            _retime(known, event.scheduled)
        if event.usual_capacity not in (None, known.get("usual_capacity", event.usual_capacity)):
            known.pop("capacity", None)  # Those were the seats of another aircraft.
        if event.scheduled is None and match.scheduled is not None:
            earliest = min(match.scheduled, known["scheduled"]) - MOST_EARLY
            says = {name: value for name, value in says.items() if name not in TIMES or value >= earliest}
        if event.source in MOVEMENTS and "status" in known and _is_coming(event, says, known, match):
            known["status"] = "scheduled"
        if "status" in says:
            known["status_at"] = report.stamp[0]
        for name in COUNTS:
            if says.get(name) == 0:
                zero_since.setdefault(name, report.stamp)
            elif name in says:
                zero_since.pop(name, None)
        known.update(says)
    return known, max(zero_since.values(), default=None)


def _retime(known: dict[str, Any], scheduled: datetime) -> None:
    if scheduled != known["scheduled"]:
        known["scheduled"] = scheduled
        # Estimates made for the old schedule say nothing of the new one.
        for name in ("estimated_chocks", "estimated_runway"):
            known.pop(name, None)


def _is_coming(event: FlightUpdate, says: dict[str, Any], known: dict[str, Any], match: Match) -> bool:
    """Whether a movement shows that the flight is on after all. No message says that a diversion is over."""
    if any(name in says and says[name] > known["status_at"] for name in ("actual_chocks", "actual_runway")):
        return True
    route = {match.other_airport, known.get("other_airport")} - {None}
    from_elsewhere = bool(route) and event.other_airport not in (None, *route)
    return known["status"] == "diverted" and from_elsewhere and best_time(says) is not None


def _estimate_overtaken(known: dict[str, Any], updates: list[Report[FlightUpdate]]) -> bool:
    """Whether the on-chock estimate has the aircraft on its stand before it has landed.

    A movement message can revise its touchdown estimate and leave an earlier one's on-block estimate unsaid.
    """
    estimate = known.get("estimated_chocks")
    if estimate is None or not any(report.event.direction == "arrival" for report in updates):
        return False
    if "actual_runway" in known:
        return bool(estimate < known["actual_runway"])
    newest = next(r for r in reversed(updates) if r.says.keys() & {"estimated_chocks", "estimated_runway"})
    revised = newest.event.source in MOVEMENTS and "estimated_chocks" not in newest.says
    return revised and estimate < known.get("estimated_runway", estimate)


def _chocks(known: dict[str, Any], taxi: timedelta) -> tuple[datetime | None, ChocksSource | None]:
    for source in TIMES:
        if source in known:
            return known[source] + (taxi if source.endswith("runway") else timedelta()), source
    return (None, None) if known["scheduled"] is None else (known["scheduled"], "scheduled")
