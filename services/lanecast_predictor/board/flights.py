"""What a flight's messages add up to."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from lanecast.records.base import FlightStatus
from lanecast.records.journeys import ChocksSource, FlightFacts
from lanecast_predictor.board.lists import Leg, legs_of
from lanecast_predictor.board.loads import keep_lists, settle_load
from lanecast_predictor.board.match import Match
from lanecast_predictor.board.threads import Ruling, Thread, by_stamp
from lanecast_predictor.board.times import Setting, standing_time
from lanecast_predictor.board.views import Departure, PtmState
from lanecast_predictor.board.words import Words


@dataclass(slots=True, eq=False)
class Flight:
    """It never changes: news makes a new one."""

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
    listed: tuple[Leg, ...]
    """Those of the lists whose people are on board."""
    id_mark: str
    """Goes into passenger ids when an earlier flight of the day has the same PTM header."""
    known: dict[str, Any]
    """The word that stands on each fact."""
    notes: tuple[Ruling, ...]
    """The rulings that matching made."""
    rulings: tuple[Ruling, ...]
    is_real: bool
    """Some message says that it calls here."""
    _departure: Departure | None = None

    def as_departure(self) -> Departure:
        if self._departure is None:
            self._departure = Departure(self.key, self.facts, self.status, self.chocks, self.landed)
        return self._departure

    @property
    def ptm(self) -> PtmState:
        if not self.legs or (not self.listed and 0 not in (self.facts.pax_total, self.facts.pax_transfer)):
            return "none"
        return "complete" if all(leg.complete for leg in self.listed) else "partial"

    @property
    def passengers(self) -> int:
        return sum(leg.passengers for leg in self.legs)


def flight_of(key: str, id_mark: str, match: Match, setting: Setting) -> Flight:
    updates = sorted([report for thread in match.threads for report in thread.updates], key=by_stamp)
    parts = sorted([part for thread in match.threads for part in thread.parts], key=by_stamp)
    words = Words(updates, match)
    known = words.known
    # A movement's other airport can be where the flight was diverted to, so the schedule's comes first.
    other_airport = match.other_airport or known.get("other_airport")
    legs = legs_of(parts, other_airport) if parts else ()
    flown = legs
    if match.abandoned:
        flown = keep_lists(
            words, legs, lambda leg: leg.first_heard.origin not in match.abandoned, "other_leg"
        )
    listed = settle_load(words, flown)
    other_airport = other_airport or next((p.event.origin for p in reversed(parts) if p.event.origin), None)
    chocks, source = standing_time(words, other_airport, setting)
    facts = FlightFacts(
        flight=match.operated_by or match.renamed_to or match.flight,
        scheduled=known["scheduled"],
        other_airport=other_airport,
        terminal=known.get("terminal"),
        stand_type=known.get("stand_type"),
        body=known.get("body"),
        capacity=known.get("capacity", known.get("usual_capacity")),
        pax_total=known.get("pax_total"),
        pax_transfer=known.get("pax_transfer"),
        gate=known.get("gate"),
        aircraft_type=known.get("aircraft_type"),
    )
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
        listed=listed,
        id_mark=id_mark,
        known=known,
        notes=match.notes,
        rulings=tuple(words.rulings),
        is_real=not all(thread.address.tentative for thread in match.threads),
    )
