"""One simulated day at one hub. Histories, recordings and outcomes are all views of it."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Final

import numpy as np

from lanecast.errors import UsageError
from lanecast_simulator.bookings import Parties, book
from lanecast_simulator.hub import Hub
from lanecast_simulator.operations import Arrivals, Flights, operate_arrivals, operate_departures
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
    party: Counts
    """Each passenger's party."""
    scan: Floats
    """Each passenger's scan, in minutes since the epoch and to the second. NaN if there is none."""
    ptm_sent: Flags
    """For each arrival."""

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

    party = np.repeat(np.arange(len(at_desk)), parties.size)
    place_in_party = np.arange(len(party)) - np.searchsorted(party, party)
    scan = np.round(at_desk[party] * 60 + 7 * place_in_party) / 60
    # Domestic arrivals are already screened and pass no desk.
    scan[(parties.no_show | timetable.arrivals.domestic[parties.arrival])[party]] = np.nan

    transfers = np.bincount(parties.departure[party], minlength=len(timetable.departures))
    departures = replace(departures, on_board=np.maximum(departures.on_board, transfers))
    ptm_sent = hub.random("ptm", day).random(len(timetable.arrivals)) >= hub.plan.feeds.ptm_missing_share
    return Day(hub, day, arrivals, departures, parties, party, scan, ptm_sent & ~arrivals.cancelled)


def dates(first_day: date, days: int) -> list[date]:
    if days < 1:
        raise UsageError(f"Simulate at least one day, not {days}.")
    if first_day < _FIRST_DATE or days > (_LAST_DATE - first_day).days + 1:
        raise UsageError(f"Simulated days lie between {_FIRST_DATE} and {_LAST_DATE}.")
    return [first_day + timedelta(days=offset) for offset in range(days)]
