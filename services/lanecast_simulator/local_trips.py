"""People who start or end their trip at the hub. No step here knows of the forecaster's loads or curves."""

from typing import Final

import numpy as np

from lanecast_simulator.day import Day, each_person
from lanecast_simulator.routing import People
from lanecast_simulator.timetable import Counts, Flags
from lanecast_simulator.walking import reach_border

_PREMIUM_SHARE: Final = 0.12
_LEAST_LEAD_MINUTES: Final = 28
# Mean minutes beyond the least, by local hour of departure. People cut it finest at dawn.
_SPARE_MINUTES: Final = ((0, 5, 9, 15, 21, 24), (75, 38, 55, 64, 78, 75))


def departing(day: Day) -> People:
    departures, random = day.departures, day.hub.random("departing", day.date)
    people = (departures.on_board - day.transfers_out) * ~departures.cancelled
    flight, size, premium = _parties(day, people, random)
    schedule, parties = departures.schedule, len(flight)

    spare = np.interp(schedule.local_minute / 60 % 24, *_SPARE_MINUTES) + 30 * schedule.long_haul
    # The roads are the same for everyone today, and a flight's passengers share trains and check-in desks.
    spare = spare * random.lognormal(0, 0.04) * random.lognormal(0, 0.07, len(schedule))
    lead = spare[flight] * np.where(premium, 0.8, 1) * random.gamma(5, 1 / 5, parties)
    lead += _LEAST_LEAD_MINUTES + (random.random(parties) < 0.05) * random.uniform(30, 120, parties)

    assert day.gates is not None, "local passengers come only to a site"
    heard = day.gates.early_delay_minutes[flight] * (random.random(parties) < 0.75)
    party, time = each_person(departures.scheduled[flight] + heard - lead, size)
    return People("departing", party, None, flight[party], premium[party], time)


def arriving(day: Day) -> People:
    people = (day.arrivals.on_board - day.transfers_in) * ~day.arrivals.cancelled
    flight, size, premium = _parties(day, people, day.hub.random("arriving", day.date))
    party, time = each_person(reach_border(day.hub, day.arrivals, flight, size, premium, day.date), size)
    return People("arriving", party, flight[party], None, premium[party], time)


def _parties(day: Day, people: Counts, random: np.random.Generator) -> tuple[Counts, Counts, Flags]:
    """Each party's flight, size and cabin. A flight's sizes add up to exactly its `people`."""
    sizes, shares = zip(*day.hub.plan.traffic.party_sizes, strict=True)
    flight_ends = np.cumsum(people)
    ends = np.union1d(np.cumsum(random.choice(sizes, flight_ends[-1], p=shares)), flight_ends)
    ends = ends[(ends > 0) & (ends <= flight_ends[-1])]
    return (
        np.searchsorted(flight_ends, ends),
        np.diff(ends, prepend=0),
        random.random(len(ends)) < _PREMIUM_SHARE,
    )
