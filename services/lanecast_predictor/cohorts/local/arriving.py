"""The sources of crowds that come off arrivals, a walk after on-chocks."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import log1p, sqrt
from operator import is_
from typing import Final, NamedTuple

from lanecast.flow.draws import normal_scores
from lanecast.flow.landing import Landing
from lanecast.layout.trips import Trip
from lanecast.local_passengers.curves import LONGEST_MINUTES, WALK, Curve
from lanecast_predictor.cohorts.local.loads import Load, crowd_of, load_of
from lanecast_predictor.cohorts.source import Travelling
from lanecast_predictor.cohorts.transfers.feeder import Feeder
from lanecast_predictor.cohorts.transfers.inbound import Inbound

_ERRORS: Final = 50

Builder = Callable[[Feeder], Travelling | None]


class _Built(NamedTuple):
    basis: tuple[object, ...]
    plain: Travelling | None
    landing: Landing
    placed: Travelling | None


class OffArrivals:
    """One crowd from each arrival, placed by when that will land."""

    def __init__(self, inbound: Inbound, build: Builder) -> None:
        self._inbound, self._build = inbound, build
        self._built: dict[str, _Built] = {}

    def crowds(self, start_minutes: float, end_minutes: float) -> Iterator[Travelling]:
        inbound, before, self._built = self._inbound, self._built, {}
        for key, landing in inbound.landings.items():
            if (
                not start_minutes - LONGEST_MINUTES < landing.latest_minutes
                or landing.earliest_minutes >= end_minutes
            ):
                continue
            feeder, old = inbound.feeders[key], before.get(key)
            basis = feeder, feeder.arrival, inbound.onward
            plain = old.plain if old and all(map(is_, old.basis, basis)) else self._build(feeder)
            if old and old.landing == landing and old.plain == plain:
                plain, placed = old.plain, old.placed
            else:
                placed = plain and _placed(plain, landing)
            self._built[key] = _Built(basis, plain, landing, placed)
            if placed is not None:
                yield placed


def arriving(feeder: Feeder, *, hub: bool) -> Travelling | None:
    """At a `hub`, some of those on board will be on a list of transfers that has yet to come."""
    facts, listed = feeder.arrival.facts, len(feeder.passenger_ids)
    transfers = listed if feeder.arrival.ptm == "complete" else facts.pax_transfer
    unlisted = feeder.unlisted if hub and facts.pax_total and transfers is None else None
    load = load_of(facts, transfers, guessed_transfers=listed + (unlisted.mean if unlisted else 0))
    if not load.people:
        return None
    crowd = crowd_of(feeder.arrival.key, "arriving", facts, load, feeder.best_minutes, WALK, feeder.airport)
    trip = Trip("arriving", facts.other_airport, arrival_flight=facts.flight, arrival_terminal=facts.terminal)
    return Travelling(crowd, ((trip, 1.0),))


def transferring(feeder: Feeder, *, inbound: Inbound) -> Travelling | None:
    """Transfer passengers as one crowd. It only accounts for their part of the counts."""
    sizes = [len(party.passenger_ids) for party in feeder.arrival.parties]
    groups = list(zip(sizes, feeder.party_distributions, feeder.listed.groups, strict=True))
    parts = [(float(size), law, mix) for size, law, mix in groups]
    if unlisted := feeder.unlisted:
        parts.append((unlisted.mean, unlisted.connection, inbound.unlisted_groups(feeder.arrival.key)[0]))
    if not (people := sum(size for size, _, _ in parts)):
        return None
    mean = sum(size * law.mean_minutes for size, law, _ in parts) / people
    square = sum(size * (law.mean_minutes**2 + law.sd_minutes**2) for size, law, _ in parts) / people
    variation = max(square / mean**2 - 1, 0.01)
    curve = Curve(mean / sqrt(1 + variation), sqrt(log1p(variation)), before=False)
    trips: defaultdict[Trip, float] = defaultdict(float)
    for size, _, mix in parts:
        for trip, chance in mix:
            trips[trip] += size * chance / people
    load, arrival = Load(people, "partial" if unlisted else "stated"), feeder.arrival
    crowd = crowd_of(arrival.key, "transfer", arrival.facts, load, feeder.best_minutes, curve, feeder.airport)
    return Travelling(replace(crowd, drawn=False), tuple(trips.items()))


def _placed(travelling: Travelling, landing: Landing) -> Travelling:
    errors = () if landing.error_quantiles is None else landing.errors(normal_scores(_ERRORS)).tolist()
    return travelling._replace(
        crowd=replace(travelling.crowd, minutes=landing.best_minutes, errors=tuple(errors))
    )
