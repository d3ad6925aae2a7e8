"""One simulated day at one hub. Histories, recordings and outcomes are all views of it."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Final

import numpy as np

from lanecast.errors import UsageError
from lanecast_simulator.bookings import Parties, book
from lanecast_simulator.gates import Gates, assign_gates
from lanecast_simulator.hub import Hub
from lanecast_simulator.operations import Arrivals, Flights, operate_arrivals, operate_departures
from lanecast_simulator.routing import People, route
from lanecast_simulator.timetable import Counts, Flags, Floats, timetable_of
from lanecast_simulator.walking import reach_desk

_FIRST_DATE: Final = date(2000, 1, 1)
_LAST_DATE: Final = date(2099, 12, 31)


@dataclass(frozen=True)
class Day:
    hub: Hub
    date: date
    arrivals: Arrivals
    departures: Flights
    parties: Parties
    gates: Gates | None
    transfers: People
    passes: dict[str, Flags]
    """The transfer passengers who pass each checkpoint."""
    scan: Floats
    """Each one's first scan, in minutes since the epoch and to the second. NaN if there is none."""
    ptm_sent: Flags
    """For each arrival."""

    @property
    def party(self) -> Counts:
        """Each transfer passenger's party."""
        return self.transfers.party

    @property
    def transfers_in(self) -> Counts:
        return np.bincount(self.parties.arrival[self.party], minlength=len(self.arrivals.schedule))

    @property
    def transfers_out(self) -> Counts:
        return np.bincount(self.parties.departure[self.party], minlength=len(self.departures.schedule))


def simulate_day(hub: Hub, day: date) -> Day:
    """The arrivals scheduled on the local date `day`, their onward flights and their transfer passengers."""
    timetable = timetable_of(hub)
    arrivals = operate_arrivals(hub, timetable.arrivals, day)
    departures = operate_departures(hub, timetable.departures, day)
    parties = book(hub, arrivals, departures, day)
    at_desk = reach_desk(hub, arrivals, departures, parties, day)

    party, time = each_person(np.where(parties.no_show, np.nan, at_desk), parties.size)
    people = People(
        "transfer", party, parties.arrival[party], parties.departure[party], parties.premium[party], time
    )
    gates = None if hub.site is None else assign_gates(hub, hub.site, departures, day)
    passes = route(hub, people, gates, day)
    scan = np.where(np.any(list(passes.values()), axis=0), time, np.nan)

    transfers = np.bincount(parties.departure[party], minlength=len(timetable.departures))
    departures = replace(departures, on_board=np.maximum(departures.on_board, transfers))
    ptm_sent = hub.random("ptm", day).random(len(timetable.arrivals)) >= hub.plan.feeds.ptm_missing_share
    return Day(
        hub, day, arrivals, departures, parties, gates, people, passes, scan, ptm_sent & ~arrivals.cancelled
    )


def each_person(time: Floats, size: Counts) -> tuple[Counts, Floats]:
    """Each person's party and time, to the second. A party's people follow each other closely."""
    party = np.repeat(np.arange(len(time)), size)
    place_in_party = np.arange(len(party)) - np.searchsorted(party, party)
    return party, np.round(time[party] * 60 + 7 * place_in_party) / 60


def dates(first_day: date, days: int) -> list[date]:
    if days < 1:
        raise UsageError(f"Simulate at least one day, not {days}.")
    if first_day < _FIRST_DATE or days > (_LAST_DATE - first_day).days + 1:
        raise UsageError(f"Simulated days lie between {_FIRST_DATE} and {_LAST_DATE}.")
    return [first_day + timedelta(days=offset) for offset in range(days)]
