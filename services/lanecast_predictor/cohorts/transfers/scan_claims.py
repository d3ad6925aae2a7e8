"""Whose a scan was. A scan has no name, so it goes to the likeliest of those who fit."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Final, NamedTuple

import numpy as np

from lanecast.connection.distributions import Distribution
from lanecast.flow.landing import Landing
from lanecast_predictor.board.sightings import SeenScan
from lanecast_predictor.cohorts.transfers.feeder import Feeder

_ERROR_SCORES: Final = np.array([-1.5, -0.5, 0.5, 1.5])
_AROUND_MINUTES: Final = np.array([[-0.5], [0.5]])
_NEVER_SHOWS: Final = 0.02
# Someone far behind their distribution must keep some claim to a scan.
_FAR_BEHIND_SHARE: Final = 0.05
_FAR_BEHIND_MINUTES: Final = 15
_USUAL_RATE: Final = 0.08
_LEAST_RATE: Final = 1e-6
_LEAST_LEFT: Final = 0.5
# People in one party reach the desk together, so a companion's scan a moment ago outweighs the rest.
_TOGETHER_MINUTES: Final = 1.5
_TOGETHER_RATE: Final = 0.5
# Passengers who pass no checkpoint may not be scanned either, so they have the weaker claim.
_UNSCREENED_WEIGHT: Final = 0.2


class Candidate(NamedTuple):
    flight: Feeder
    landing: Landing
    scanned: Mapping[str, float]
    unlisted_scans: int
    is_scanned: bool


class Match(NamedTuple):
    """`place`, of the party in the list, and `passenger_id` are None for someone whom no PTM lists yet."""

    flight: Feeder
    place: int | None = None
    passenger_id: str | None = None


def match_named(scan: SeenScan, operating_flight: str, candidate: Candidate) -> Match:
    """For a scan that names its arrival. `operating_flight` is its onward flight, not a codeshare."""
    fitting = list(_waiting_parties(scan, operating_flight, candidate))
    # An upgrade changes the cabin.
    choices = [fit for fit in fitting if _in_cabin(scan, candidate, fit[0])] or fitting
    if len(choices) < 2:
        return choices[0][1] if choices else Match(candidate.flight)
    alike = len({candidate.flight.party_distributions[place] for place, _ in choices}) == 1
    return max(choices, key=lambda fit: _party_rate(candidate, fit[0], scan.minutes, alike=alike))[1]


def match_unnamed(
    scan: SeenScan, operating_flight: str, candidates: Iterable[Candidate], *, onward_share: float
) -> Match | None:
    """`onward_share` is the chance that an unlisted passenger is on the scan's onward flight."""
    best, best_rate = None, _LEAST_RATE
    for candidate in candidates:
        flight = candidate.flight
        claims = [
            (_party_rate(candidate, place, scan.minutes), match)
            for place, match in _waiting_parties(scan, operating_flight, candidate)
            if _in_cabin(scan, candidate, place)
        ]
        if (unlisted := flight.unlisted) is not None:
            now, later = _chances(unlisted.connection, candidate.landing, scan.minutes)
            # A guess that has had its fill must not go on taking other flights' passengers.
            left = min(unlisted.mean - candidate.unlisted_scans, unlisted.mean * later)
            claims.append(
                (now / (later + _NEVER_SHOWS) * max(left, _LEAST_LEFT) * onward_share, Match(flight))
            )
        for rate, match in claims:
            if (weighed := rate if candidate.is_scanned else rate * _UNSCREENED_WEIGHT) > best_rate:
                best, best_rate = match, weighed
    return best


def _waiting_parties(
    scan: SeenScan, operating_flight: str, candidate: Candidate
) -> Iterator[tuple[int, Match]]:
    parties, places = candidate.flight.arrival.parties, candidate.flight.listed.by_onward_flight
    numbers = {operating_flight, scan.outbound_flight} if scan.outbound_flight else places
    for place in sorted(place for number in numbers for place in places.get(number, ())):
        waiting = next((one for one in parties[place].passenger_ids if one not in candidate.scanned), None)
        if waiting is not None:
            yield place, Match(candidate.flight, place, waiting)


def _in_cabin(scan: SeenScan, candidate: Candidate, place: int) -> bool:
    return scan.cabin in (None, candidate.flight.arrival.parties[place].cabin)


def _party_rate(candidate: Candidate, place: int, minutes: float, *, alike: bool = False) -> float:
    """The chance per minute that one of a party's unscanned members comes at this time.

    Among parties that are `alike` in connection time, any usual rate ranks them the same.
    """
    members = candidate.flight.arrival.parties[place].passenger_ids
    seen = [candidate.scanned[one] for one in members if one in candidate.scanned]
    rate = _USUAL_RATE
    if not alike:
        now, later = _chances(candidate.flight.party_distributions[place], candidate.landing, minutes)
        rate = now / (later + _NEVER_SHOWS)
    rate *= len(members) - len(seen)
    return rate + _TOGETHER_RATE * any(abs(minutes - time) <= _TOGETHER_MINUTES for time in seen)


@lru_cache(maxsize=64)
def _chances(law: Distribution, landing: Landing, minutes: float) -> tuple[float, float]:
    """Of one passenger's coming in this minute, and of their not having come before it."""
    walked = minutes - landing.best_minutes - landing.errors(_ERROR_SCORES)
    before, after = law.cdf(walked + _AROUND_MINUTES).mean(axis=1)
    behind = float(walked.mean()) - law.mean_minutes
    straggling = _FAR_BEHIND_SHARE * np.exp(-behind / _FAR_BEHIND_MINUTES) if behind > 0 else 0
    return float(after - before + straggling / _FAR_BEHIND_MINUTES), float(1 - before + straggling)
