"""Who transfers: parties, each on one arrival and bound for one departure."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lanecast_simulator.hub import Hub
from lanecast_simulator.operations import Arrivals, Flights, demand_on
from lanecast_simulator.timetable import Counts, Flags, Floats


@dataclass(frozen=True)
class Parties:
    """People who travel together, in order of arrival flight. Cancelled arrivals bring none."""

    arrival: Counts
    departure: Counts
    size: Counts
    premium: Flags
    no_show: Flags
    """Listed, but they leave the airport or are rebooked, and never come to the desk."""
    unlisted: Flags
    """Booked after the PTM was written."""


def book(hub: Hub, arrivals: Arrivals, departures: Flights, day: date) -> Parties:
    random, traffic, schedule = hub.random("bookings", day), hub.plan.traffic, arrivals.schedule
    sizes, shares = (np.array(column) for column in zip(*traffic.party_sizes, strict=True))

    expected = traffic.transfer_passengers * hub.scale * demand_on(hub, day) * schedule.appeal
    fullness = arrivals.on_board / schedule.capacity
    expected *= fullness / (schedule.appeal @ fullness) * random.gamma(12, 1 / 12, len(schedule))
    parties = random.poisson(expected / (sizes @ shares)) * ~arrivals.cancelled
    arrival = np.repeat(np.arange(len(schedule)), parties)
    size = random.choice(sizes, len(arrival), p=shares)

    # Big parties seldom sit at the front.
    front = np.where(sizes <= 2, 1.0, 0.4)
    premium_chance = traffic.premium_share * (sizes @ shares) / ((sizes * front) @ shares)
    premium = random.random(len(arrival)) < premium_chance * np.where(size <= 2, 1.0, 0.4)
    departure = _draw_rows(random, _onward_weights(hub, arrivals, departures), arrival)

    seated = _running_total(arrival, size) <= arrivals.on_board[arrival] * 0.9
    order = np.argsort(departure, kind="stable")
    seated[order] &= (
        _running_total(departure[order], size[order]) <= departures.schedule.capacity[departure[order]]
    )
    fate = random.random(int(seated.sum()))
    return Parties(
        arrival=arrival[seated],
        departure=departure[seated],
        size=size[seated],
        premium=premium[seated],
        no_show=fate < traffic.no_show_share,
        unlisted=fate > 1 - traffic.no_show_share / 3,
    )


def _onward_weights(hub: Hub, arrivals: Arrivals, departures: Flights) -> Floats:
    """Arrivals by departures: how readily each connection sells."""
    traffic, inbound, outbound = hub.plan.traffic, arrivals.schedule, departures.schedule
    gap = outbound.local_minute - inbound.local_minute[:, None]
    least = traffic.minimum_connection_minutes + np.where(
        inbound.terminal[:, None] != outbound.terminal, 20, 0
    )
    spare = np.maximum(gap - least + 10, 1) / (
        traffic.usual_connection_minutes - traffic.minimum_connection_minutes
    )
    weights = (gap >= least) * spare / (1 + spare**2) ** 2.3 * outbound.appeal
    weights *= np.where(inbound.long_haul[:, None] == outbound.long_haul, 0.5, 1)
    weights *= np.where(np.array(inbound.airport)[:, None] == np.array(outbound.airport), 1e-6, 1)
    return np.asarray(weights)


def _draw_rows(random: np.random.Generator, weights: Floats, rows: Counts) -> Counts:
    """A column for each entry of `rows`, drawn with that row's weights."""
    cumulative = np.cumsum(weights, axis=1)
    ladder = cumulative / cumulative[:, -1:] + np.arange(len(weights))[:, None]
    cells = np.searchsorted(ladder.ravel(), rows + random.random(len(rows)), side="right")
    return np.asarray(cells % weights.shape[1])


def _running_total(groups: Counts, values: Counts) -> Counts:
    """The sum so far within each group. `groups` is sorted."""
    total = np.cumsum(values)
    return np.asarray(total - (total - values)[np.searchsorted(groups, groups)])
