"""Joining recorded scans to flights, once the last word on each flight is known."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Final, NamedTuple

from lanecast.connection.history import history_of
from lanecast.history.attribution import Scanned, guess_passengers
from lanecast.history.built import Built, Failure
from lanecast.layout.layout import Layout, Route
from lanecast.layout.trips import trip_between
from lanecast.model.model import Model
from lanecast.records.base import Cabin
from lanecast.records.journeys import ChocksSource, FlightFacts, Journey
from lanecast.settings import AirportSettings

AMBIGUOUS: Final = "names no arrival, and several feed its onward flight"
UNLISTED: Final = "names no arrival, and no listed passenger fits"
NOT_ACTUAL: Final = "arrival has no actual time"


@dataclass(frozen=True, slots=True)
class Inbound:
    facts: FlightFacts
    chocks: datetime | None
    chocks_source: ChocksSource | None


class Sighting(NamedTuple):
    """A scan, with the keys of the flights that it names, where they are known."""

    scan: Scanned
    arrival: str | None
    departure: str | None


Waiting = Counter[tuple[str, Cabin]]


@dataclass(slots=True)
class Recorded:
    """What a hub's events add up to. Flights are held by their keys."""

    arrivals: dict[str, Inbound] = field(default_factory=dict)
    departures: dict[str, FlightFacts] = field(default_factory=dict)
    # For each departure, the passengers that PTMs list, by arrival and cabin.
    listed: defaultdict[str, Waiting] = field(default_factory=lambda: defaultdict(Counter))
    sightings: list[Sighting] = field(default_factory=list)
    repeats: list[Scanned] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def routes(self, sighting: Sighting, layout: Layout) -> Iterator[tuple[Route, float]]:
        """A transfer passenger's ways, with weights. If no arrival is named, any that lists one may be it."""
        scan, onward = sighting.scan, self.departures.get(sighting.departure or "")
        listed = None if sighting.arrival else self.listed.get(sighting.departure or "")
        for (key, cabin), people in (listed or {(sighting.arrival or "", scan.cabin): 1}).items():
            inbound = self.arrivals[key].facts if key in self.arrivals else None
            trip = trip_between(inbound, onward, "transfer", scan.cabin or cabin)
            yield from ((route, people * share) for route, share in layout.routes(trip))


class _Outcome(NamedTuple):
    scan: Scanned
    # Or else the reason why there is none.
    journey: Journey | str


def join_scans(
    recorded: Recorded, airport: AirportSettings, *, guess_with: Model | None = None, estimates: bool = False
) -> Built:
    """`guess_with` attributes ambiguous scans. `estimates` lets a last estimate stand for an actual time."""
    by_departure: defaultdict[str | None, list[Sighting]] = defaultdict(list)
    firsts = _ends_of_connections(recorded, Layout(airport))
    for sighting in firsts:
        by_departure[sighting.departure].append(sighting)
    outcomes = [_Outcome(scan, "repeats an earlier scan") for scan in recorded.repeats]
    guessed = 0
    for key, sightings in by_departure.items():
        if key is None:
            outcomes += (_Outcome(one.scan, "onward flight was never heard of") for one in sightings)
            continue
        onward = _Onward(recorded.arrivals, recorded.departures[key], recorded.listed[key].copy(), estimates)
        outcomes += [onward.named(one) for one in sightings if one.scan.inbound_flight is not None]
        nameless = [one.scan for one in sightings if one.scan.inbound_flight is None]
        if guess_with is None or onward.is_certain(nameless):
            outcomes += onward.deduced(nameless)
        else:
            guesses = onward.guessed(nameless, guess_with, airport)
            guessed += sum(isinstance(one.journey, Journey) for one in guesses)
            outcomes += guesses
    outcomes.sort(key=lambda one: one.scan.time)
    rows = [(one.journey, one.scan.time) for one in outcomes if isinstance(one.journey, Journey)]
    notes = [f"the arrival of {guessed:,} passengers is a guess"] if guessed else []
    if others := len(recorded.sightings) - len(firsts):
        notes.append(f"{others:,} scans are not known to be a transfer passenger's first, and are not used")
    return Built(history_of(rows, airport.code), _failures(outcomes), recorded.notes + notes)


def _ends_of_connections(recorded: Recorded, layout: Layout) -> list[Sighting]:
    """The transfer desk's scans, or else those at each passenger's first checkpoint.

    A later scan would add the wait in an earlier queue to the connection time.
    """

    def is_first(sighting: Sighting) -> bool:
        scan, name = sighting.scan, sighting.scan.checkpoint
        if name not in layout.checkpoints:
            return False
        if not (scan.journey or scan.inbound_flight) and layout.journeys(name) != ("transfer",):
            return False
        routes = ([stop.checkpoint for stop in route] for route, _ in recorded.routes(sighting, layout))
        return {route[0] for route in routes if name in route} == {name}

    transfers = [one for one in recorded.sightings if one.scan.journey in (None, "transfer")]
    return [one for one in transfers if one.scan.checkpoint is None] or list(filter(is_first, transfers))


@dataclass(frozen=True, slots=True)
class _Onward:
    """One departure, and those of its listed passengers whom no scan has accounted for yet."""

    arrivals: Mapping[str, Inbound]
    facts: FlightFacts
    waiting: Waiting
    estimates: bool

    def named(self, sighting: Sighting) -> _Outcome:
        scan, key = sighting.scan, sighting.arrival
        if key is None or key not in self.arrivals:
            return _Outcome(scan, "arrival was never heard of")
        cabins = [cabin for arrival, cabin in self.waiting if arrival == key]
        journey = self._journey(key, scan.cabin or (cabins[0] if len(cabins) == 1 else None))
        # Someone who was upgraded is still listed in their old cabin.
        for cabin in sorted(cabins, key=lambda cabin: cabin != scan.cabin):
            if self.waiting[key, cabin]:
                self.waiting[key, cabin] -= 1
                break
        return _Outcome(scan, journey)

    def is_certain(self, scans: Sequence[Scanned]) -> bool:
        """Whether one arrival explains all these scans.

        Their times play no part. They would settle the quick connections first, and so bias the history.
        """
        feeding = {key for key, _ in +self.waiting}
        return not scans or (len(feeding) == 1 and len(scans) <= self.waiting.total())

    def deduced(self, scans: Sequence[Scanned]) -> Iterator[_Outcome]:
        left = list(+self.waiting)
        certain = self.is_certain(scans)
        for scan in scans:
            if certain:
                key, cabin = left[0]
                yield _Outcome(scan, self._journey(key, scan.cabin or (cabin if len(left) == 1 else None)))
            else:
                yield _Outcome(scan, AMBIGUOUS if len({key for key, _ in left}) > 1 else UNLISTED)

    def guessed(self, scans: Sequence[Scanned], model: Model, airport: AirportSettings) -> list[_Outcome]:
        """A flight with no actual time takes part, so that its passengers are not given to another."""
        usable: dict[Journey | None, Journey | str] = {None: UNLISTED}
        waiting: list[Journey] = []
        for (key, cabin), count in (+self.waiting).items():
            if (chocks := self.arrivals[key].chocks) is not None:
                journey = Journey(self.arrivals[key].facts, chocks, self.facts, cabin)
                usable[journey] = self._journey(key, cabin)
                waiting += [journey] * count
        guesses = guess_passengers(scans, waiting, model, airport)
        return [_Outcome(scan, usable[guess]) for scan, guess in zip(scans, guesses, strict=True)]

    def _journey(self, key: str, cabin: Cabin | None) -> Journey | str:
        arrival = self.arrivals[key]
        trusted = ("actual", "estimated") if self.estimates else ("actual",)
        if arrival.chocks is None or not (arrival.chocks_source or "").startswith(trusted):
            return NOT_ACTUAL
        if self.facts.scheduled is None:
            return "onward flight has no scheduled time"
        return Journey(arrival.facts, arrival.chocks, self.facts, cabin)


def _failures(outcomes: Sequence[_Outcome]) -> dict[str, Failure]:
    failed: defaultdict[str, list[Scanned]] = defaultdict(list)
    for scan, reason in outcomes:
        if isinstance(reason, str):
            failed[reason].append(scan)
    return {
        reason: Failure.like(len(scans), scans[0].time, scans[0].inbound_flight, scans[0].outbound_flight)
        for reason, scans in failed.items()
    }
