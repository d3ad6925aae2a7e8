"""The threads that are taken to speak of one flight, and what they say of which flight it is."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Final

from lanecast.records.events import FlightUpdate
from lanecast_predictor.board.fit import hours
from lanecast_predictor.board.reasons import Reason
from lanecast_predictor.board.threads import MOVEMENTS, PLANS, Ruling, Stamp, Thread, by_stamp

_SHORTEST_FLIGHT_HOURS: Final = 0.75

# Who stated a date: the kind of message, the basis of the date, and the airport it is the date at.
Speaker = tuple[str, str | None, str | None]


@dataclass(slots=True, eq=False)
class Match:
    """`scheduled` is the time that the flight was first known by, which retiming leaves."""

    flight: str
    scheduled: datetime | None
    due: float
    expected: float
    landed: float | None = None
    """When it was reported to have arrived or left. Like `due` and `expected`, in hours since the epoch."""
    threads: list[Thread] = field(default_factory=list)
    codeshares: tuple[str, ...] = ()
    renamed_to: str | None = None
    operated_by: str | None = None
    other_airport: str | None = None
    routed_at: Stamp | None = None
    airports: tuple[str, ...] = ()
    """All that its schedules say it comes from, or goes to."""
    abandoned: frozenset[str] = frozenset()
    """Those of them that a new route has left out."""
    dates: dict[Speaker, tuple[date, float]] = field(default_factory=dict)
    flight_date: tuple[date, str | None] | None = None
    """The date of its first leg and the basis of that date, as a schedule gave them."""
    notes: tuple[Ruling, ...] = ()

    @property
    def first_stamp(self) -> Stamp:
        return min(thread.first_stamp for thread in self.threads)

    @property
    def schedules(self) -> list[float]:
        stated = [hours(thread.address.scheduled) for thread in self.threads if thread.address.scheduled]
        return stated or [self.due]

    @property
    def is_cancelled(self) -> bool:
        stated = [
            report
            for thread in self.threads
            if "status" in thread.said
            for report in thread.updates
            if "status" in report.says and self.why_not_its_status(report.event) is None
        ]
        return bool(stated) and max(stated, key=by_stamp).says["status"] == "cancelled"

    def why_not_its_status(self, event: FlightUpdate) -> Reason | None:
        """The end of a marketing number, or of a leg that is no longer flown, cancels no aircraft."""
        if event.other_airport in self.abandoned:
            return "other_leg"
        if event.source != "asm" or event.flight in (self.flight, self.renamed_to, self.operated_by):
            return None
        operates = any(
            one.address.flight == event.flight and one.said.get("codeshares") for one in self.threads
        )
        return None if operates else "marketing_number"

    def answers_to(self, flight: str) -> bool:
        return flight == self.flight or flight in self.codeshares

    def flies(self, airports: tuple[str, ...]) -> bool:
        """Whether a leg from or to one of `airports` may be this one. Naming none rules nothing out."""
        return not (airports and self.airports) or any(one in self.airports for one in airports)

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
        address, said = thread.address, thread.said
        if thread.reported is not None:
            self.expected = thread.reported
            if "actual_chocks" in said or "actual_runway" in said:
                self.landed = thread.reported
        elif address.scheduled is not None and address.scheduled != self.scheduled:
            self.expected = hours(address.scheduled)
        if thread.reported is None and "origin_off_block" in said:
            self.expected = max(self.expected, hours(said["origin_off_block"]) + _SHORTEST_FLIGHT_HOURS)
        if address.source in PLANS:
            if thread.airports and not address.tentative:
                self._route(thread)
            if thread.numbers and address.flight in (self.flight, self.renamed_to):
                self.codeshares += thread.numbers
                self.renamed_to = said.get("renamed_to", self.renamed_to)
                self.operated_by = said.get("operated_by", self.operated_by)
        if address.origin_date is not None:
            self.dates.setdefault(speaker_of(thread), (address.origin_date, thread.heard))
            if address.scheduled is not None and self.flight_date is None:
                self.flight_date = address.origin_date, address.basis

    def absorb(self, other: "Match") -> None:
        self.notes += other.notes
        for thread in other.threads:
            if thread not in self.threads:
                self.take(thread)

    def _route(self, thread: Thread) -> None:
        airport = thread.address.other_airport
        if "rerouted" in thread.said:
            self.abandoned = frozenset(self.airports).difference(thread.airports)
        self.airports += thread.airports
        stamp: Stamp | None = thread.last_stamp
        if thread.said.get("status") == "cancelled":
            # A cancellation is the last word on a leg, and not news of which leg is flown.
            stamp = None if thread.updates[0].says.get("status") == "cancelled" else thread.first_stamp
        newer = self.other_airport is None or (stamp and (self.routed_at is None or stamp > self.routed_at))
        if self.other_airport in self.abandoned or (newer and airport not in self.abandoned):
            self.other_airport, self.routed_at = airport, stamp


def speaker_of(thread: Thread) -> Speaker:
    address = thread.address
    if address.source in MOVEMENTS:
        return "mvt", address.basis, None
    return address.source, address.basis, address.other_airport


def best(fits: list[tuple[float, Match]]) -> Match | None:
    """The match with the least misfit."""
    if len(fits) < 2:
        return fits[0][1] if fits else None
    return min(fits, key=lambda fit: (fit[0], fit[1].due, fit[1].flight))[1]
