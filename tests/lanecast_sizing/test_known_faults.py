"""Faults that other queue planners have had."""

from datetime import UTC, datetime, timedelta

import pytest

from lanecast_sizing.stage import SizingStage
from tests.lanecast_sizing.flows import HALF_A_MINUTE_EACH, NINE, airport, flow, planned, report, size, sized

ONE_LANE = {**HALF_A_MINUTE_EACH, "min_lanes": 1, "max_lanes": 1}


def minutes_to(*time):
    return (datetime(*time, tzinfo=UTC) - NINE) // timedelta(minutes=1)


def test_the_queue_is_carried_over_midnight_and_a_restart():
    settings, midnight = airport(**ONE_LANE), minutes_to(2026, 1, 15, 0, 0)
    stage, counted = SizingStage(settings), report(midnight - 10, queue=120)
    queues = {}
    for minute in range(-10, 60, 5):
        snapshot, stage = stage.snapshot(), SizingStage(settings)
        stage.restore(snapshot)
        queues[minute] = size(stage, flow(midnight + minute, [0], report=counted)).queue_now
    assert [queues[minute] for minute in (0, 45, 50, 55)] == [100, 10, 0, 0]


def test_forecast_passengers_are_carried_without_any_report():
    records = sized(airport(**ONE_LANE), *(flow(minute, [120]) for minute in range(0, 70, 5)))
    # One of those who are left is being served.
    assert records[2].queue_now == pytest.approx(100, abs=1)
    assert records[11].queue_now == pytest.approx(10, abs=1)
    assert records[12].queue_now == 0


def test_a_diverted_flight_drops_the_lanes_to_the_minimum():
    due = [0] * 12 + [20, 30, 20]
    before, after = sized(airport(min_lanes=1), flow(0, due), flow(5, [0]))
    assert max(planned(before)) > 2
    assert set(planned(after)) == {window.lanes for window in after.windows} == {1}


def test_an_empty_queue_has_no_wait():
    counts = [0] * 12 + [10]
    first, *later = sized(
        airport(**ONE_LANE), *(flow(m, counts, report=report(0, queue=10)) for m in range(0, 60, 5))
    )
    assert first.queue_now == 10
    for record in later:
        assert record.queue_now == 0
        assert set(record.windows[0].with_plan.wait_quantiles.values()) == {0}
        assert set(record.windows[0].with_plan.queue_quantiles.values()) == {0}


def test_minimum_lanes_beyond_the_staff_are_a_shortfall():
    settings = airport({"people": 3}, {"immigration": {"min_lanes": 2}}, min_lanes=2)
    records = sized(settings, flow(0, [0]), flow(0, [0], checkpoint="immigration"))
    for windows in zip(*(record.windows for record in records), strict=True):
        assert [(window.planned_lanes, window.shortfall_lanes) for window in windows] == [(2, 0), (1, 1)]


def test_with_no_staff_people_keep_waiting_and_the_target_is_missed():
    counted = report(0, queue=20)
    _, record = sized(airport({"people": 0}, min_lanes=2), *(flow(m, [0], report=counted) for m in (0, 5)))
    assert record.queue_now == 20
    for window in record.windows:
        assert window.planned_lanes == 0
        assert window.shortfall_lanes >= 2
        assert window.call_reserve_at_queue is None
        assert window.with_plan.queue_quantiles["0.5"] == 20
        assert window.with_plan.wait_quantiles["0.5"] is None
        assert window.with_plan.miss_probability == 1


@pytest.mark.parametrize(("cap", "lanes", "utilisation"), [(0.8, 12, 0.783), (None, 10, 0.94)])
def test_the_occupancy_cap_holds(cap, lanes, utilisation):
    (record,) = sized(airport(service_per_minute=2, max_utilisation=cap), flow(0, [94] * 3))
    assert record.windows[0].lanes == lanes
    assert record.windows[0].utilisation == pytest.approx(utilisation, abs=0.001)


def test_overload_is_flagged_and_its_backlog_carried():
    (record,) = sized(airport(**HALF_A_MINUTE_EACH, min_lanes=8, max_lanes=8), flow(0, [100] * 3))
    window = record.windows[0]
    assert (window.lanes, window.feasible, window.mean_wait_minutes) == (8, False, None)
    assert window.with_plan.wait_quantiles["0.5"] > 0
    # Sixty are not through. Eight of them are at the lanes.
    assert window.with_plan.queue_quantiles["0.5"] == pytest.approx(56, abs=4)


@pytest.mark.parametrize(("passengers", "lanes", "people"), [(288, 10, 15), (606, 21, 30), (0, 0, 0)])
def test_counts_that_are_easily_one_too_high(passengers, lanes, people):
    settings = airport(service_per_minute=2, min_lanes=0, max_lanes=lanes or 40, shrinkage=0.3)
    (record,) = sized(settings, flow(0, [passengers // 3] * 24))
    assert (record.windows[3].lanes, record.windows[3].feasible) == (lanes, True)
    assert {window.planned_people for window in record.windows if window.planned_lanes == lanes} == {people}


@pytest.mark.parametrize(("day", "windows"), [((2026, 3, 29), 0), ((2026, 10, 25), 8)])
def test_hourly_limits_follow_the_local_clock_when_it_changes(day, windows):
    settings = airport(hours=[{"from_hour": 1, "to_hour": 2, "min_lanes": 3}])
    (record,) = sized(settings, flow(minutes_to(*day) - 60, [0], windows=20))
    assert planned(record).count(3) == windows
