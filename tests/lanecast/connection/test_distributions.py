"""The five families against scipy, and the choice between them."""

import numpy as np
import pytest
from scipy import optimize, stats

from lanecast.connection.distributions import (
    FAMILIES,
    Distribution,
    blend,
    chances_within,
    quantiles_of,
    rounded_distribution,
)
from lanecast.connection.training.leaves import best_family

LEVELS = [0.01, 0.25, 0.5, 0.75, 0.999]


def scipy_law(family, mean=30.0, sd=10.0):
    if family == "gamma":
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    if family == "weibull":
        unit = stats.weibull_min
        shape = optimize.brentq(lambda k: unit.std(k) / unit.mean(k) - sd / mean, 0.5, 50)
        return unit(shape, scale=mean / unit.mean(shape))
    unit = {"normal": stats.norm, "exponential": stats.expon, "gumbel": stats.gumbel_r}[family]
    return unit(loc=mean - sd * unit.mean() / unit.std(), scale=sd / unit.std())


@pytest.mark.parametrize("family", FAMILIES)
def test_quantiles_and_chances_agree_with_scipy(family):
    ours, theirs = Distribution(family, 30, 10), scipy_law(family)
    assert ours.quantile(LEVELS) == pytest.approx(theirs.ppf(LEVELS), rel=1e-6)
    assert ours.cdf([5, 25, 60]) == pytest.approx(theirs.cdf([5, 25, 60]), abs=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("mean", "sd"), [(1e-9, 0), (1e9, 1), (5, 1e6)])
def test_extreme_leaves_give_finite_ordered_times(family, mean, sd):
    law = rounded_distribution(family, mean, sd)
    minutes = law.quantile(LEVELS)
    assert np.isfinite(minutes).all()
    assert (np.diff(minutes, prepend=0) >= 0).all()
    assert law.cdf(-1) == 0


def test_many_at_once_equal_one_at_a_time():
    laws = [Distribution(family, mean, 0.4 * mean) for family in FAMILIES for mean in (12, 50)]
    assert quantiles_of(laws, LEVELS) == pytest.approx(np.array([law.quantile(LEVELS) for law in laws]))
    assert chances_within(laws, np.full(10, 20.0)) == pytest.approx([float(law.cdf(20)) for law in laws])


def test_blend_has_the_moments_of_the_mixture():
    blended = blend([(0.5, Distribution("normal", 20, 6)), (0.5, Distribution("gumbel", 36, 6))])
    assert (blended.mean_minutes, blended.sd_minutes) == pytest.approx((28, 10), rel=0.01)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_leaf_gets_the_family_that_its_times_came_from(family):
    minutes = scipy_law(family, sd=7).ppf((np.arange(5000) + 0.5) / 5000)
    assert best_family(minutes, FAMILIES) == family
