"""Lanes, rosters and backtest scores of outlooks that are written by hand."""

from datetime import UTC, date, datetime
from itertools import pairwise, product
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from lanecast.errors import InputError, UsageError
from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast.outlook.backtest import rolling_spans, score
from lanecast.outlook.counts import Counts
from lanecast.outlook.forecast import Outlook
from lanecast.outlook.staffing import roster_hours, size_hours, waiting_minutes
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.settings import CheckpointSettings
from tests.lanecast.outlook.series import simulate, span

LONDON = ZoneInfo("Europe/London")


def certain(counts, day="2024-01-08"):
    days, mean = span(day, day), np.resize(np.array(counts, dtype=float), (1, 24))
    return Outlook("lightgbm", Counts(days - 1, mean), days, mean, dict.fromkeys(QUANTILE_LEVELS, mean))


def checkpoint(**settings):
    return Checkpoint("security", CheckpointSettings(service_per_minute=2, **settings), LONDON)


@pytest.mark.parametrize(("day", "length"), [("2024-03-31", 23), ("2024-10-27", 25), ("2024-06-01", 24)])
def test_hours_are_those_that_the_day_really_has(day, length):
    starts = [hour.start for hour in certain([1], day).hours(LONDON)]
    assert len(starts) == length
    assert {(later - sooner).total_seconds() for sooner, later in pairwise(starts)} == {3600}


def test_hours_begin_on_the_local_hour():
    assert next(certain([1]).hours(ZoneInfo("Asia/Kolkata"))).start == datetime(
        2024, 1, 7, 18, 30, tzinfo=UTC
    )


# Three arrivals a minute: two lanes give Lq = 1.93 and P(3 or more wait) = 0.27, and three 0.24 and 0.03.
@pytest.mark.parametrize(
    ("target", "lanes"),
    [
        ({"target_queue_per_lane": 1}, 2),
        ({"target_queue_per_lane": 0.9}, 3),
        ({"long_queue": 3, "long_queue_chance": 0.28}, 2),
        ({"long_queue": 3, "long_queue_chance": 0.15}, 3),
    ],
)
def test_the_thesiss_two_criteria(target, lanes):
    outlook = certain([180])
    sized = size_hours(outlook, list(outlook.hours(LONDON)), checkpoint(size_for_share=False, **target))
    assert {(one.lanes, one.feasible) for one in sized} == {(lanes, True)}


def test_roster_is_the_best_that_the_budget_buys():
    outlook, site = certain([200, 500, 900]), checkpoint()
    hours = list(outlook.hours(LONDON))[:3]
    sized = size_hours(outlook, hours, site)
    wanted = [one.lanes for one in sized]

    def waiting(roster):
        return sum(
            waiting_minutes(n / 60, 2, lanes) for n, lanes in zip((200, 500, 900), roster, strict=True)
        )

    assert roster_hours(outlook, hours, sized, site, 99) == wanted
    for budget in range(3, sum(wanted)):
        roster = roster_hours(outlook, hours, sized, site, budget)
        rivals = [one for one in product(*(range(1, most + 1) for most in wanted)) if sum(one) <= budget]
        assert sum(roster) == budget
        assert waiting(roster) == pytest.approx(min(map(waiting, rivals)))
    with pytest.raises(UsageError, match="On 2024-01-08, the budget buys 2 lane-hours"):
        roster_hours(outlook, hours, sized, site, 2)


def test_waiting_is_that_of_mm1_when_steady_and_falls_with_every_lane():
    assert waiting_minutes(1, 2, 1) == pytest.approx(60 * 0.5)
    assert (np.diff([waiting_minutes(20, 2, lanes) for lanes in range(15)]) < 0).all()


def test_scores_by_hand():
    outlook = certain([60])
    actual = Counts(outlook.days, np.array([[60, 180] + [np.nan] * 22]))
    scores = score([outlook], actual, checkpoint())
    assert (scores.hours, scores.coverage_90, scores.lanes_error, scores.lanes_short) == (2, 0.5, 0.5, 0.5)
    assert scores.cv_rmse == pytest.approx(0.5**0.5)
    assert scores.pinball == pytest.approx(120 * 0.5 / 2)


def test_spans_roll_back_from_the_end_and_leave_enough_to_learn_from():
    spans = rolling_spans(simulate(span("2024-01-01", "2024-02-29")), horizon_days=20, origins=9)
    ends = [tuple(map(date.fromordinal, days[[0, -1]])) for days in spans]
    assert ends == [(date(2024, 1, 21), date(2024, 2, 9)), (date(2024, 2, 10), date(2024, 2, 29))]
    with pytest.raises(InputError, match="21 days, and there are 20"):
        rolling_spans(simulate(span("2024-01-01", "2024-01-20")), horizon_days=7, origins=1)
