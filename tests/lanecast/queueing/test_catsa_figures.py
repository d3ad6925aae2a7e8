"""The tables of "Queues and Wait Times at Canadian Airports"."""

import math

import mpmath
import pytest

from lanecast.queueing.calibration.formulas import (
    fit_departure_factor,
    fit_rate_line,
    generalised_rate,
    rate_needed,
    service_level,
)
from lanecast.queueing.calibration.model import RateLine

# Passengers, lanes, arrival rate, mean wait, generalised rate, and its service level at 5 minutes.
CLUSTERS = {
    "weekday 04": (129_069, 5.375, 8.274, 6.564, 8.423, 0.535),
    "weekday 08": (97_949, 4.629, 6.279, 4.466, 6.495, 0.672),
    "weekday 12": (84_548, 4.193, 5.420, 5.374, 5.600, 0.607),
    "weekday 16": (78_964, 3.775, 5.062, 5.373, 5.242, 0.607),
    "weekday 20": (33_061, 1.585, 2.119, 2.975, 2.414, 0.799),
    "weekend 00": (1_076, 0.212, 0.172, 3.992, 0.311, 0.723),
    "weekend 04": (39_674, 4.560, 6.358, 4.520, 6.572, 0.668),
    "weekend 08": (31_200, 3.918, 5.000, 3.317, 5.285, 0.773),
    "weekend 12": (26_136, 3.411, 4.188, 3.043, 4.495, 0.798),
    "weekend 16": (28_129, 3.599, 4.508, 5.247, 4.691, 0.615),
    "weekend 20": (10_013, 1.471, 1.605, 2.382, 1.950, 0.854),
}
REGRESSION_RATES = {
    "weekday 04": 8.264,
    "weekday 08": 6.591,
    "weekday 12": 5.804,
    "weekday 16": 5.338,
    "weekday 20": 2.237,
    "weekend 04": 6.600,
    "weekend 08": 5.383,
    "weekend 12": 4.584,
    "weekend 16": 4.892,
    "weekend 20": 1.852,
}
# The observed service level at 15 minutes, and the servers predicted from it.
PREDICTED_SERVERS = {
    "weekday 04": (0.887, 5.643),
    "weekday 08": (0.965, 4.474),
    "weekday 12": (0.926, 3.829),
    "weekday 16": (0.909, 3.572),
    "weekend 04": (0.968, 4.535),
    "weekend 08": (0.968, 3.650),
    "weekend 12": (0.985, 3.205),
    "weekend 16": (0.943, 3.264),
}
# The slides print no coefficients. These follow from their regression rates.
LINE = RateLine(a=0.5809, b=0.6214)


@pytest.mark.parametrize("name", CLUSTERS)
def test_arrivals_and_mean_wait_give_the_published_rate_and_service_level(name):
    _, _, arrivals, wait, rate, share = CLUSTERS[name]
    assert generalised_rate(arrivals, wait) == pytest.approx(rate, abs=1e-3)
    assert service_level(arrivals, generalised_rate(arrivals, wait), 5) == pytest.approx(share, abs=1e-3)


def test_the_published_regression_rates_imply_the_coefficients():
    passengers, lanes, arrivals, *_ = zip(*(CLUSTERS[name] for name in REGRESSION_RATES), strict=True)
    rates = list(REGRESSION_RATES.values())
    assert fit_rate_line(lanes, arrivals, rates, passengers) == pytest.approx((LINE.a, LINE.b), abs=1e-3)
    assert list(map(LINE.rate, arrivals, lanes)) == pytest.approx(rates, abs=1e-3)


def test_a_weighted_fit_of_the_printed_clusters_alone_gives_another_line():
    passengers, lanes, arrivals, _, rates, _ = zip(*CLUSTERS.values(), strict=True)
    assert fit_rate_line(lanes, arrivals, rates, passengers) == pytest.approx((0.400, 0.750), abs=1e-3)


@pytest.mark.parametrize("name", PREDICTED_SERVERS)
def test_lambert_w_gives_the_published_servers(name):
    share, servers = PREDICTED_SERVERS[name]
    assert LINE.lanes(CLUSTERS[name][2], wait_minutes=15, share=share) == pytest.approx(servers, abs=0.005)


@pytest.mark.parametrize("arrivals", [1e-6, 0.5, 8, 47.4, 300, 1e5])
def test_lambert_w_agrees_with_high_precision_where_its_argument_overflows(arrivals):
    with mpmath.workdps(50):
        z = arrivals * 15 / mpmath.mpf(0.05) * mpmath.exp(mpmath.mpf(arrivals) * 15)
        exact = float(mpmath.lambertw(z).real / 15)
    assert rate_needed(arrivals, 15, 0.95) == pytest.approx(exact, rel=1e-13)
    assert service_level(arrivals, rate_needed(arrivals, 15, 0.95), 15) == pytest.approx(0.95)


def test_no_arrivals_need_no_rate_and_no_wait_needs_idle_time():
    assert rate_needed(0, 5, 0.95) == 0
    assert rate_needed(2, 0, 0.75) == 8


def test_the_departure_factor_is_a_slope_through_the_origin():
    assert math.isclose(fit_departure_factor([1, 2], [2, 2]), 1.2)


def test_clusters_with_one_load_per_lane_fix_no_line():
    assert fit_rate_line([1, 2, 3], [1, 2, 3], [1.2, 2.2, 3.2], [1, 1, 1]) is None
