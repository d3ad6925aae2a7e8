"""Learnt shapes, against the laws that the durations were drawn from."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from lanecast.connection.distributions import Distribution, quantiles_of
from lanecast.connection.history import journeys_of
from lanecast.connection.shapes import LearntShape, learn_shapes, reshaped
from lanecast.flow.copulas import Copula, factor_form
from lanecast.flow.flight import Travellers, draw_minutes
from lanecast.flow.landing import Landing
from lanecast.flow.scenarios import prior_scenarios
from lanecast.flow.stragglers import Walks, walk_of
from lanecast.model.file import load_model, pack_model, unpack_model
from lanecast.model.model import Model
from lanecast.model.published import published_model
from lanecast_predictor.learning.playback import with_switches
from tests.support.histories import HUB, make_history
from tests.support.paths import SAMPLES_V1

LEVELS = np.array([0.02, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])
TIGHT, SKEWED = stats.norm(30, 4), stats.lognorm(0.7, loc=10, scale=12)


def as_gamma(law):
    return Distribution("gamma", law.mean(), law.std())


@pytest.fixture(scope="module")
def shapes():
    random = np.random.default_rng(0)
    minutes = np.concatenate([TIGHT.rvs(20_000, random), SKEWED.rvs(30_000, random)])
    return learn_shapes([as_gamma(TIGHT)] * 20_000 + [as_gamma(SKEWED)] * 30_000, minutes, flights=2000)


@pytest.mark.parametrize("law", [TIGHT, SKEWED])
def test_each_spread_gets_its_own_shape_where_a_gamma_is_wrong(shapes, law):
    learnt = reshaped(as_gamma(law), shapes)
    assert learnt.quantile(LEVELS) == pytest.approx(law.ppf(LEVELS), rel=0.025)
    assert learnt.cdf(learnt.quantile(LEVELS)) == pytest.approx(LEVELS)
    assert quantiles_of([learnt], LEVELS)[0] == pytest.approx(learnt.quantile(LEVELS))
    assert as_gamma(SKEWED).quantile(0.05) < 0.8 * SKEWED.ppf(0.05)


def test_the_simulation_draws_from_the_learnt_shape(shapes):
    people = Travellers.of([reshaped(as_gamma(SKEWED), shapes)] * 50, np.arange(50) * 9973)
    minutes = draw_minutes("ZZ1", people, Copula(parameter=0.3), 2000)
    assert np.quantile(minutes, LEVELS) == pytest.approx(SKEWED.ppf(LEVELS), rel=0.04)


@pytest.mark.parametrize("copula", [Copula(parameter=0.5), Copula(family="clayton", parameter=1)])
def test_stragglers_and_the_rest_add_up_to_the_distribution(shapes, copula):
    walks = Walks([walk_of(reshaped(as_gamma(SKEWED), shapes))], factor_form(copula))
    scenarios, row = prior_scenarios(walks.form, Landing(0)), np.zeros(1, dtype=np.intp)
    later = walks.later_than(row, SKEWED.ppf(LEVELS)[:, None], scenarios.factors) @ scenarios.weights
    assert later == pytest.approx(1 - LEVELS, abs=0.012)


def test_few_flights_teach_no_shape_and_equal_spreads_share_one():
    laws, minutes = [as_gamma(TIGHT)] * 5000, TIGHT.rvs(5000, np.random.default_rng(0)).round()
    assert learn_shapes(laws, minutes, flights=299) == ()
    assert len(learn_shapes(laws, minutes, flights=5000)) == 1


def test_shapes_are_stored_and_serve_only_with_calibration(shapes):
    plain = published_model()
    model = unpack_model(pack_model(Model.model_validate(plain.content() | {"shapes": shapes})))
    journeys = journeys_of(make_history(days=1).head(5))
    assert all(one.shape for one in model.connection_times(journeys, HUB))
    paper = with_switches(HUB, calibrate=False)
    assert model.connection_times(journeys, paper) == plain.connection_times(journeys, HUB)


def test_a_shape_that_falls_is_refused(shapes):
    with pytest.raises(ValidationError, match="must not fall"):
        LearntShape(least_spread=0, deviations=shapes[0].deviations[::-1])


def test_the_version_1_sample_with_a_normal_shape_opens():
    model = load_model(SAMPLES_V1 / "model-with-shapes.json")
    (served,) = model.connection_times(journeys_of(make_history(days=1).head(1)), HUB)
    normal = stats.norm(served.mean_minutes, served.sd_minutes)
    assert served.quantile([0.25, 0.5, 0.95]) == pytest.approx(normal.ppf([0.25, 0.5, 0.95]), abs=1e-3)
