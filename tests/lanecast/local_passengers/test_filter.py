from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from lanecast.layout.layout import Stop
from lanecast.local_passengers.belief import MOST_JOINT, MOST_SHELVED, Belief
from lanecast.local_passengers.crowds import Crowd
from lanecast.local_passengers.curves import LONGEST_MINUTES, WALK, Curve
from lanecast.local_passengers.evidence import robust_precision
from lanecast.local_passengers.expectation import Place, expect
from lanecast.local_passengers.knowledge import Knowledge
from lanecast.local_passengers.terms import KINDS

NOON = 32_000_400.0
STOPS = ((Stop("a", None, 0), 1.0), (Stop("b", "a", 10), 0.4))


def expected(crowds, belief=None, *, learning=True):
    places = dict.fromkeys("ab", Place("departing", learning))
    return expect(crowds, places, belief or Belief(), ZoneInfo("UTC"), start_minutes=NOON, blocks=16)


def observe(belief, names, slopes, values, noise):
    covariance = belief.covariance_of(names, slopes) + noise * np.eye(len(values))
    belief.update(names, slopes, values - slopes @ belief.means(names), np.linalg.inv(covariance))


def test_a_crowd_follows_scipys_lognormal_and_its_walk():
    crowd = Crowd("k", "departing", NOON + 200, 15, 180, "stated", Curve(80, 0.5, before=True), STOPS)
    law = stats.lognorm(0.5, scale=80)
    people = -180 * np.diff(law.cdf(200 - 5 * np.arange(-2, 49))) / law.cdf(LONGEST_MINUTES)
    assert expected([crowd], learning=False).people[1] == pytest.approx(0.4 * people[:-2], abs=1e-6)


def test_slopes_match_finite_differences():
    crowds = [
        Crowd("k", "departing", NOON + 150, 15, 180, "seats", Curve(80, 0.6, before=True), STOPS, "XA"),
        Crowd("j", "arriving", NOON + 40, 13, 90, "seats", WALK, STOPS, "XB", abroad=True),
    ]
    base = expected(crowds)
    for place, name in enumerate(base.names):
        belief = Belief()
        belief.update(
            [name], np.ones((1, 1)), np.array([1e-5 / KINDS[name.split("|")[0]].sd ** 2]), np.eye(1)
        )
        moved = (expected(crowds, belief).people - base.people).reshape(2, 16, 3).sum(axis=2) / 1e-5
        assert base.slopes[:, :, place] == pytest.approx(moved, abs=0.02), name


def test_updates_one_by_one_give_the_ridge_regression_of_them_all():
    random, belief = np.random.default_rng(1), Belief()
    names = ["level|departing", *(f"airline|departing|X{n}" for n in range(5))]
    slopes, values = random.normal(size=(40, 6)), random.normal(size=40)
    for rows in np.split(np.arange(40), 10):
        observe(belief, names, slopes[rows], values[rows], 0.5)
    priors = [KINDS["level"].sd ** 2, *[KINDS["airline"].sd ** 2] * 5]
    covariance = np.linalg.inv(slopes.T @ slopes / 0.5 + np.diag(1 / np.array(priors)))
    assert belief.means(names) == pytest.approx(covariance @ slopes.T @ values / 0.5, abs=1e-5)
    assert belief.covariance_of(names, np.eye(6)) == pytest.approx(covariance, abs=1e-6)


def test_memory_is_bounded_and_a_shelved_term_keeps_what_it_learnt():
    belief = Belief()
    for hour in range(70):
        belief.advance(NOON + 60 * hour)
        names = [f"route|departing|XA|{hour}-{n}" for n in range(100)]
        observe(belief, names, np.eye(100), np.full(100, 0.2), 1e-4)
    belief.advance(NOON + 60 * 70)
    assert (len(belief.places), len(belief.shelved)) == (MOST_JOINT, MOST_SHELVED)
    assert belief.means(["route|departing|XA|30-0", "route|departing|XA|0-0"]) == pytest.approx(
        [0.2, 0], abs=0.01
    )


def test_a_wild_surprise_pulls_little_unless_others_bear_it_out():
    covariance = np.full((6, 6), 1.0) + np.eye(6)

    def pull(surprises):
        return (robust_precision(covariance, surprises) @ surprises).sum()

    assert pull(np.array([1000.0, 0, 0, 0, 0, 0])) < 0.5
    assert pull(np.full(6, 8.0)) == pytest.approx(8 * 6 / 7)


@pytest.mark.parametrize(
    "spoilt", [{"covariance": "AAAA"}, {"covariance": "AACAvw=="}, {"joint": {"moon|x": (0, 1, 0)}}]
)
def test_knowledge_that_could_not_forecast_is_refused(spoilt):
    sound = {"airport": "LHR", "joint": {"level|departing": (0, 1, 0)}, "covariance": "AACAPw=="}
    assert Knowledge(**sound).belief().covariance.tolist() == [[1]]
    with pytest.raises(ValidationError):
        Knowledge(**sound | spoilt)
