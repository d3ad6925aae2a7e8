"""The scores and the baselines, each against a hand calculation or another implementation."""

from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import brier_score_loss, mean_pinball_loss

from lanecast.connection.columns import Labels
from lanecast.connection.distributions import Distribution
from lanecast.connection.training.examples import Examples
from lanecast.evaluation.baselines import boosted_quantiles, by_category, quantile_forest
from lanecast.evaluation.flow import INDEPENDENT, try_flow
from lanecast.evaluation.misses import miss_calibration
from lanecast.evaluation.regressions import LinearRegression, quantile_regression
from lanecast.evaluation.scores import paired_p_value, score_methods
from lanecast.model.training.copula import Forecasts
from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS


def test_table_agrees_with_scikit_learn():
    generator = np.random.default_rng(0)
    actual = generator.normal(size=4000)
    right = np.tile(stats.norm.ppf(QUANTILE_LEVELS), (4000, 1))
    days = np.arange(4000) // 200
    good, bad = score_methods(actual, {"good": right, "bad": right + 1}, days, reference="good")
    for key, level, column in zip(QUANTILE_KEYS, QUANTILE_LEVELS, right.T, strict=True):
        assert good.pinball[key] == pytest.approx(mean_pinball_loss(actual, column, alpha=level))
    assert good.mean_absolute_error == pytest.approx(np.abs(actual).mean())
    assert (good.share_in_50_band, good.share_in_90_band) == pytest.approx((0.5, 0.9), abs=0.02)
    assert good.p_values["average"] is None
    assert bad.p_values["average"] < 1e-6


def test_significance_is_a_t_test_of_daily_means_and_needs_three_days():
    generator, days = np.random.default_rng(0), np.repeat(np.arange(8), 500)
    differences = generator.normal(size=8)[days] + generator.normal(size=4000)
    expected = stats.ttest_1samp(differences.reshape(8, -1).mean(axis=1), 0).pvalue
    assert paired_p_value(differences, days) == pytest.approx(expected)
    assert paired_p_value(differences, days % 2) is None


def test_miss_calibration_by_hand():
    chances, late = np.array([0, 0.005, 0.6, 0.7, 1]), np.array([False, False, True, False, True])
    result = miss_calibration(chances, late)
    assert [(one.passengers, one.share_late) for one in result.bins] == [(2, 0), (2, 0.5), (1, 1)]
    assert (result.expected_late, result.late) == pytest.approx((2.305, 2))
    assert result.brier == pytest.approx(brier_score_loss(late, chances))


def test_naive_forecast_is_by_terminal_and_overall_for_a_new_one():
    minutes = np.r_[np.full(30, 10.0), np.full(50, 40.0)]
    quantiles = by_category(minutes, Labels.of(["1"] * 30 + ["2"] * 50), Labels.of(["2", "1", "9", None]))
    assert quantiles[:, [0, 4]].tolist() == [[40, 40], [10, 10], [10, 40], [10, 40]]


def linear(training, matrix):
    return LinearRegression.fit(training).quantiles(matrix)


def quantile_linear(training, matrix):
    return quantile_regression(training, LinearRegression.fit(training), matrix)


@pytest.mark.parametrize(
    ("baseline", "noise"),
    [
        (linear, stats.norm(0, 5)),
        *((one, stats.expon(0, 5)) for one in (quantile_linear, quantile_forest, boosted_quantiles)),
    ],
)
def test_baseline_finds_known_quantiles(baseline, noise):
    generator, rows = np.random.default_rng(0), np.arange(5000)
    matrix = generator.integers(2, size=(5000, 2)).astype(np.float32)
    minutes = 20 + 10 * matrix[:, 0] + 6 * matrix.prod(axis=1) + noise.rvs(5000, random_state=1)
    found = baseline(Examples(matrix, minutes, 1.0 * rows, rows, rows // 500), np.float32([[0, 1], [1, 1]]))
    assert found == pytest.approx(np.array([[20], [36]]) + noise.ppf(QUANTILE_LEVELS), abs=1.3)


@pytest.mark.parametrize(("first", "windows"), [("2026-03-29T00:00", 92), ("2026-10-24T23:00", 100)])
def test_a_day_on_which_the_clocks_change_keeps_every_window(first, windows):
    start = np.datetime64(first, "m").astype(np.int64)
    rows, day = np.arange(windows), np.full(windows, (start + 60) // 1440)
    test = Examples(np.zeros((windows, 1), np.float32), np.full(windows, 7.0), start + 15.0 * rows, rows, day)
    forecasts = Forecasts.of(test, [Distribution("normal", 7, 0.5)] * windows)
    trial = try_flow(test, test, {"sure": (forecasts, INDEPENDENT)}, ZoneInfo("Europe/London"))
    assert trial.actual.tolist() == [1] * windows
    assert (trial.quantiles["sure"] == 1).all()
