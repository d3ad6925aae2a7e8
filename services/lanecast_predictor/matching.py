"""Which listed passenger a scan was. A scan has no name, so it goes to the likeliest of those who fit."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Final

import numpy as np

from lanecast.flow.landing import Landing
from lanecast_predictor.board import Party
from lanecast_predictor.scans import SeenScan
from lanecast_predictor.scored import ScoredFlight

_ERROR_SCORES: Final = np.array([-1.5, -0.5, 0.5, 1.5])
_AROUND_MINUTES: Final = np.array([[-0.5], [0.5]])
_NEVER_SHOWS: Final = 0.02
_LEAST_RATE: Final = 1e-9
# People in one party reach the desk together, so a companion's scan a moment ago outweighs the rest.
_TOGETHER_MINUTES: Final = 1.5
_TOGETHER_RATE: Final = 0.5


@dataclass(frozen=True, slots=True)
class Candidate:
    flight: ScoredFlight
    landing: Landing
    scanned: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Match:
    flight: ScoredFlight
    party: Party
    passenger_id: str


def match_scan(scan: SeenScan, operating_flight: str, candidates: Iterable[Candidate]) -> Match | None:
    """`operating_flight` is the scan's onward flight, with any codeshare number resolved."""
    named = scan.inbound_flight is not None
    numbers = (operating_flight, scan.outbound_flight)
    fitting = [fit for candidate in candidates for fit in _waiting_parties(candidate, numbers)]
    same_cabin = [fit for fit in fitting if scan.cabin in (None, fit[2].party.cabin)]
    # An upgrade changes the cabin, but that is only believed of a scan that names its inbound flight.
    choices = same_cabin or (fitting if named else [])
    if named and len(choices) == 1:
        return choices[0][2]
    best, best_rate = None, -1.0 if named else _LEAST_RATE
    for candidate, place, match in choices:
        if (rate := _arrival_rate(candidate, place, scan.minutes)) > best_rate:
            best, best_rate = match, rate
    return best


def _waiting_parties(
    candidate: Candidate, numbers: tuple[str, str]
) -> Iterator[tuple[Candidate, int, Match]]:
    for place, party in enumerate(candidate.flight.arrival.parties):
        if party.outbound_flight in numbers:
            waiting = next((one for one in party.passenger_ids if one not in candidate.scanned), None)
            if waiting is not None:
                yield candidate, place, Match(candidate.flight, party, waiting)


def _arrival_rate(candidate: Candidate, place: int, minutes: float) -> float:
    """The chance per minute that one of a party's unscanned members comes at this time."""
    members = candidate.flight.arrival.parties[place].passenger_ids
    seen = [candidate.scanned[one] for one in members if one in candidate.scanned]
    walked = minutes - candidate.landing.best_minutes - candidate.landing.errors(_ERROR_SCORES)
    before, after = candidate.flight.party_distributions[place].cdf(walked + _AROUND_MINUTES).mean(axis=1)
    rate = float((after - before) / (1 - before + _NEVER_SHOWS)) * (len(members) - len(seen))
    return rate + _TOGETHER_RATE * any(abs(minutes - time) <= _TOGETHER_MINUTES for time in seen)
