"""The sources of crowds that come off arrivals, a walk after on-chocks."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import log1p, sqrt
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
    feeder: Feeder
    onward: object
    plain: Travelling | None
    landing: Landing
    placed: Travelling | None


class OffArrivals:
    """One crowd from each arrival, placed by when that will land."""

    def __init__(self, inbound: Inbound, build: Builder) -> None:
        self._inbound, self._build = inbound, build
        self._built: dict[str, _Built] = {}

    def crowds(self, start_minutes: float, end_minutes: float) -> Iterator[Travelling]:
        feeders, onward = self._inbound.feeders, self._inbound.onward
        for key in self._built.keys() - feeders.keys():
            del self._built[key]
        for key, landing in self._inbound.landings.items():
            if (
                landing.earliest_minutes >= end_minutes
                or landing.latest_minutes < start_minutes - LONGEST_MINUTES
            ):
                continue
            built = self._built.get(key)
            if not (
                built and built.feeder is feeders[key] and built.landing is landing and built.onward is onward
            ):
                built = self._built[key] = self._renewed(built, feeders[key], landing)
            if built.placed is not None:
                yield built.placed

    def _renewed(self, old: _Built | None, feeder: Feeder, landing: Landing) -> _Built:
        onward = self._inbound.onward
        same = old is not None and old.feeder is feeder and (old.onward is onward or not feeder.unlisted)
        plain = old.plain if old and same else self._build(feeder)
        if old and old.landing == landing and old.plain == plain:
            return _Built(feeder, onward, old.plain, landing, old.placed)
        return _Built(feeder, onward, plain, landing, plain and _placed(plain, landing))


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
    trips = tuple((trip, size * chance / people) for size, _, mix in parts for trip, chance in mix)
    load, arrival = Load(people, "partial" if unlisted else "stated"), feeder.arrival
    crowd = crowd_of(arrival.key, "transfer", arrival.facts, load, feeder.best_minutes, curve, feeder.airport)
    return Travelling(replace(crowd, drawn=False), trips)


def _placed(travelling: Travelling, landing: Landing) -> Travelling:
    errors = () if landing.error_quantiles is None else landing.errors(normal_scores(_ERRORS)).tolist()
    return travelling._replace(
        crowd=replace(travelling.crowd, minutes=landing.best_minutes, errors=tuple(errors))
    )
