"""li_yang_2019_jfk_curves.csv holds the coefficients and maxima published in appendix C.3 of
"Optimization of Airport Waiting Time" (Mengmeng Li and Xiaohan Yang, 2019), with hours counted from 0."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

from lanecast.errors import UsageError
from lanecast.queueing.roster.booths import Hour, describe_hours, fitted_costs, mmc_costs, roster_booths
from lanecast.queueing.roster.curve_files import read_cost_curves
from lanecast.queueing.roster.curves import BoothHours, fit_curve
from lanecast.queueing.roster.optimiser import affordable_lane_hours, best_roster

CURVES = Path(__file__).with_name("li_yang_2019_jfk_curves.csv")
PRINTED = (7, 6, 6, 4, 7, 7, 5, 5, 5, 6, 6, 3, 7, 8, 9, 9, 10, 11, 7, 3, 7, 9, 8, 8)
OPTIMUM = (7, 6, 6, 5, 7, 7, 5, 5, 5, 6, 6, 6, 7, 8, 9, 9, 10, 11, 7, 7, 7, 9, 7, 8)


@pytest.fixture(scope="module")
def jfk():
    return read_cost_curves(CURVES)


def records_at(hour, booths, waits, *, cleared=90):
    ones = np.ones(len(booths), dtype=int)
    return BoothHours(hour * ones, np.array(booths), 100 * ones, cleared * ones, np.array(waits, dtype=float))


def test_the_printed_roster_scores_as_printed_and_is_not_the_optimum(jfk):
    printed = np.mean([hour.curve.cost(booths) for hour, booths in zip(jfk, PRINTED, strict=True)])
    assert printed == pytest.approx(34.1444, abs=5e-5)
    best = roster_booths(jfk, budget_booth_hours=affordable_lane_hours(10_000, 28))
    assert (best.lanes, best.mean_cost) == (OPTIMUM, pytest.approx(33.3174, abs=5e-5))


def test_a_budget_of_120_booth_hours_binds(jfk):
    best = roster_booths(jfk, budget_booth_hours=120)
    assert (best.lane_hours, best.mean_cost) == (120, pytest.approx(35.3680, abs=5e-5))


@pytest.mark.parametrize("budget", [24, 61, 150])
def test_the_optimum_is_that_of_an_integer_programming_solver(jfk, budget):
    options = [(hour, booths) for hour in jfk for booths in range(1, hour.max_booths + 1)]
    one_an_hour = LinearConstraint([[hour is other for other, _ in options] for hour in jfk], 1, 1)
    affordable = LinearConstraint([[booths for _, booths in options]], 0, budget)
    solved = milp(
        [hour.curve.cost(booths) for hour, booths in options],
        constraints=[one_an_hour, affordable],
        integrality=1,
        options={"mip_rel_gap": 0},
    )
    assert roster_booths(jfk, budget_booth_hours=budget).total_cost == pytest.approx(solved.fun)


@given(
    st.lists(st.lists(st.integers(0, 9) | st.just(math.inf), min_size=1, max_size=4), min_size=1, max_size=4),
    st.integers(0, 9),
)
def test_any_costs_give_the_best_of_all_rosters_or_a_refusal(costs, budget):
    rosters = itertools.product(*(range(len(row)) for row in costs))
    cost, spent = min(
        (sum(row[count] for row, count in zip(costs, lanes, strict=True)), sum(lanes))
        for lanes in rosters
        if sum(lanes) <= budget
    )
    if cost == math.inf:
        with pytest.raises(UsageError, match="allowed"):
            best_roster(costs, budget)
    else:
        best = best_roster(costs, budget)
        assert (best.total_cost, best.lane_hours) == (cost, spent)


def test_an_exact_curve_is_recovered_and_noise_parts_the_two_r_squareds():
    booths = np.arange(2, 22)
    waits = 100 / booths + 1.5 * booths
    exact = fit_curve(records_at(5, booths, waits))
    assert (exact.a1, exact.a2, exact.r_squared_centred) == pytest.approx((100, 2.5, 1))
    noisy = fit_curve(records_at(5, booths, waits + np.resize([12, -12], 20)))
    assert noisy.r_squared_centred < 0.5 < 0.9 < noisy.r_squared_uncentred


def test_an_hour_without_records_is_closed_and_one_without_a_curve_keeps_its_usual_booths():
    hours = describe_hours(records_at(5, [3, 4, 9], [10, 12, 8], cleared=100))
    assert (hours[5].basis, hours[5].curve, hours[6].basis) == ("all", None, "closed")
    assert roster_booths(hours, min_booths=1).lanes == tuple(4 * (hour == 5) for hour in range(24))
    assert fitted_costs(hours[6]) == [0]


def test_the_mmc_cost_is_minutes_in_the_system_plus_booths_and_forbids_overload():
    hour = Hour(hour=0, basis="all", max_booths=2, arrivals_per_hour=60)
    # A load of 1 on two booths that each take a minute: W is 4/3.
    assert mmc_costs(hour, 60) == [math.inf, math.inf, pytest.approx(4 / 3 + 2)]


def test_an_hour_that_its_maximum_cannot_clear_gets_that_maximum_and_no_finite_cost():
    hours = [Hour(hour=hour, basis="all", max_booths=3, arrivals_per_hour=60 * hour) for hour in (1, 4)]
    roster = roster_booths(hours, budget_booth_hours=5, mmc_service_per_hour=60)
    assert (roster.lanes, roster.costs[1], roster.mean_cost) == ((2, 3), math.inf, math.inf)
    with pytest.raises(UsageError, match="needs 5"):
        roster_booths(hours, budget_booth_hours=4, mmc_service_per_hour=60)


def test_the_command_gives_the_optimum_as_json_and_as_a_table(lanecast):
    answer = json.loads(lanecast("roster", "--curves", CURVES, "--budget", 10_000, "--json").stdout)
    assert (tuple(answer["booths"]), answer["budget_booth_hours"], answer["spend"]) == (
        OPTIMUM,
        357,
        170 * 28,
    )
    table = lanecast("roster", "--curves", CURVES, "--max-booths", "6,17:8").stdout
    booths = [int(line.split()[1]) for line in table.splitlines() if line[2:5] == ":00"]
    assert booths == [8 if hour == 17 else min(count, 6) for hour, count in enumerate(OPTIMUM)]


def test_an_impossible_budget_says_what_is_needed(lanecast):
    error = lanecast("roster", "--curves", CURVES, "--budget", 600, status=2).stderr
    assert "buys 21 lane-hours, but the smallest roster allowed needs 24" in error
