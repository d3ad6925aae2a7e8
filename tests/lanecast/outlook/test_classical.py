"""The thesis's decomposition and its filters."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from lanecast.outlook.classical import Decomposition
from lanecast.outlook.counts import Counts
from lanecast.outlook.filters import difference, moving_average, symmetric_filter
from tests.lanecast.outlook.series import simulate, span


@pytest.mark.parametrize("period", [4, 7])
def test_moving_average_erases_a_cycle_and_keeps_a_line(period):
    line = 3 + 0.5 * np.arange(40)
    cycle = np.resize(np.arange(period) - (period - 1) / 2, 40)
    smooth, reach = moving_average(line + cycle, period), period // 2
    assert smooth[reach:-reach] == pytest.approx(line[reach:-reach])
    assert np.isnan(smooth).sum() == 2 * reach
    assert np.isnan(moving_average([1, 2], period)).all()


def test_filter_takes_only_symmetric_weights_that_add_up_to_one():
    assert symmetric_filter([0, 4, 0, 0], [0.25, 0.5, 0.25])[1:3].tolist() == [2, 1]
    for weights in ([0.5, 0.5], [0.2, 0.3, 0.5], [1, 1, 1]):
        with pytest.raises(ValueError, match="symmetric"):
            symmetric_filter([1, 2, 3], weights)


def test_differences_erase_a_polynomial_and_a_cycle():
    np.testing.assert_equal(difference([0, 1, 4, 9, 16], order=2), [np.nan, np.nan, 2, 2, 2])
    np.testing.assert_equal(difference([5, 1, 6, 2, 7], lag=2), [np.nan, np.nan, 1, 1, 1])


def test_decomposition_agrees_with_group_means_taken_in_turn():
    counts = simulate(span("2021-01-01", "2023-03-31"))
    rows = pl.DataFrame(
        {"time": pl.datetime_range(date(2021, 1, 1), date(2023, 4, 1), "1h", closed="left", eager=True)}
    )
    logs, steps = np.log(np.maximum(counts.values.ravel(), 1)), np.arange(counts.values.size)
    rows = rows.with_columns(left=logs - np.polyval(np.polyfit(steps, logs, 1), steps))
    time = pl.col("time").dt
    keys = {"wd": time.weekday(), "h": time.hour(), "w": time.week(), "m": time.month(), "d": time.day()}
    rows = rows.with_columns(**keys)
    for group in (["wd", "h"], ["w", "wd"], ["m", "d", "h"]):
        rows = rows.with_columns(pl.col("left") - pl.col("left").mean().over(group))
    assert Decomposition.fit(counts).residual().ravel() == pytest.approx(rows["left"].to_numpy(), abs=1e-6)


def test_growth_is_carried_forward():
    days, ahead = span("2021-01-04", "2023-12-31"), span("2024-01-01", "2024-01-31")

    def truth(some):
        return np.exp(5 + 0.0005 * (some[:, None] - days[0] + np.arange(24) / 24))

    assert Decomposition.fit(Counts(days, truth(days))).predict(ahead) == pytest.approx(truth(ahead))


def test_outlier_takes_the_mean_of_its_like_and_a_holiday_is_spared():
    days = span("2024-03-01", "2024-04-30")
    values = np.full((len(days), 24), 400.0)
    values[[2, 9, 16, 23, 30], 2] = 100, 200, 400, 800, 0
    values[31] = 80
    parts = Decomposition.fit(Counts(days, values))
    assert np.argwhere(parts.repaired).tolist() == [[30, 2]]
    assert np.exp(parts.logs.values[30, 2]) == pytest.approx((100 * 200 * 400 * 800) ** 0.25)
