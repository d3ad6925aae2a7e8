"""Flights that are weighed and drawn together."""

import numpy as np
import pytest
from scipy import stats

from lanecast.connection.distributions import Distribution
from lanecast.flow.copulas import Copula
from lanecast.flow.coverage import Coverage, Gap
from lanecast.flow.desk_times import not_yet_scanned
from lanecast.flow.draws import seeds_for
from lanecast.flow.evidence import Evidence
from lanecast.flow.flight import Travellers
from lanecast.flow.landing import Landing
from lanecast.flow.unscanned import draw_unscanned
from lanecast.flow.watched import Prior, Sight, WatchedFlight

QUICK, SLOW = Distribution("gamma", 18.8, 8.0), Distribution("gamma", 47.6, 15.4)
NOW, NO_SHOW = 29_000_160.0, 0.02
FEED_BEGAN = Gap(0, NOW - 600, abrupt=True)
ERRORS = (-7.0, -5.0, -3.0, -1.5, 0.0, 1.8, 3.8, 7.5, 13.8)


def prior(name, laws, landed_minutes_ago, errors=None, correlation=0.5):
    travellers = Travellers.of(laws, seeds_for(name, len(laws)))
    return Prior(travellers, Copula(parameter=correlation), Landing(NOW - landed_minutes_ago, errors))


def watched(prior, scans_minutes_ago=(), sight=None, gaps=()):
    scans = np.full(len(prior.travellers), np.nan)
    scans[: len(scans_minutes_ago)] = NOW - np.array(scans_minutes_ago)
    coverage = Coverage(NOW, (FEED_BEGAN, *gaps), live=True)
    return WatchedFlight(str(len(scans)), prior, scans, sight or Sight(), coverage)


def weigh(*flights):
    return Evidence(flights, seen_until_minutes=NOW, no_show_share=NO_SHOW)


@pytest.mark.parametrize("errors", [None, ERRORS])
@pytest.mark.parametrize("gaps", [(), (Gap(NOW - 45, NOW - 35, False), Gap(NOW - 9, NOW - 4, True))])
def test_a_flights_figures_are_the_same_in_any_company(errors, gaps):
    def flights():
        return [
            watched(prior("A", [QUICK] * 9 + [SLOW] * 3, 15, errors), [3, 2, 0.5], gaps=gaps),
            watched(prior("B", [SLOW, QUICK, SLOW], 50, errors), [12], Sight((0.6,), 4, 0.9), gaps),
            watched(prior("C", [QUICK] * 30, 12, errors), gaps=gaps),
        ]

    together = weigh(*flights())
    for place, flight in enumerate(flights()):
        ours, alone = not_yet_scanned(together.of(place)), not_yet_scanned(weigh(flight).of(0))
        assert all((one == other).all() for one, other in zip(ours, alone, strict=True))


def test_scans_that_came_moved_and_went_leave_just_what_starting_again_would():
    kept = prior("A", [QUICK] * 8, 20)
    for scans in ([9, 7], [9, 7, 3, 1], [2, 7, 3], [2, 6]):
        weights = weigh(watched(kept, scans)).weights
        assert (weights == weigh(watched(prior("A", [QUICK] * 8, 20), scans)).weights).all()


def test_each_flight_is_drawn_from_its_own_conditioned_distribution():
    """With no copula this is plain conditioning, on having been missed by the scanner or not having come."""
    cases = [(QUICK, 15, 1), (SLOW, 50, 1), (QUICK, 22, 0.5)]
    flights = [
        watched(prior(str(ago), [law], ago, correlation=0), sight=Sight(None if chance == 1 else (chance,)))
        for law, ago, chance in cases
    ]
    drawn = draw_unscanned(weigh(*flights), np.arange(3), draws=20_000, counted_from_minutes=NOW - 10)
    assert drawn.groups.tolist() == [0, 1, 2]
    for (law, ago, chance), minutes, present in zip(cases, drawn.minutes, drawn.present, strict=True):
        gamma = stats.gamma(
            (law.mean_minutes / law.sd_minutes) ** 2, scale=law.sd_minutes**2 / law.mean_minutes
        )
        unseen = gamma.sf(ago) + (1 - chance) * gamma.cdf(ago) + NO_SHOW / (1 - NO_SHOW)
        later = [(present & (minutes > ahead)).mean() for ahead in (0, 5, 15)]
        assert later == pytest.approx(gamma.sf(ago + np.array([0, 5, 15])) / unseen, abs=0.015)
        missed = (1 - chance) * (gamma.sf(ago - 10) - gamma.sf(ago)) / unseen
        assert (present & (minutes <= 0)).mean() == pytest.approx(missed, abs=0.015)
