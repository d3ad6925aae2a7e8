import pytest
from hypothesis import given
from hypothesis import strategies as st

from lanecast.errors import UsageError
from lanecast.queueing.mmc import steady_state
from lanecast.queueing.targets import ServiceTarget, people_for, size_lanes

USUAL = ServiceTarget(wait_minutes=5, share=0.95)


def test_a_utilisation_cap_raises_the_count_and_all_figures_describe_it():
    capped = size_lanes(282 / 15, 2, ServiceTarget(share=0.95, max_utilisation=0.8))
    assert (size_lanes(282 / 15, 2, USUAL).lanes, capped.lanes) == (10, 12)
    assert capped.queue.utilisation == pytest.approx(0.783, abs=5e-4)
    assert capped.queue == steady_state(282 / 15, 2, 12)


def test_utilisation_exactly_at_the_cap_meets_it():
    assert size_lanes(8.4, 1.2, ServiceTarget(max_utilisation=0.7)).lanes == 10


def test_the_search_starts_at_the_first_stable_count():
    sizing = size_lanes(288 / 15, 2, USUAL)
    assert (sizing.lanes, sizing.share_within_target) == (10, pytest.approx(0.984, abs=5e-4))


def test_rounding_error_hires_nobody():
    assert size_lanes(606 / 15, 2, USUAL).lanes == 21
    assert people_for(21, shrinkage=0.3) == 30
    assert people_for(3, staff_per_lane=4.5, shrinkage=0.1) == 15
    assert people_for(3, staff_per_lane=4.5) == 14
    assert people_for(0, shrinkage=0.3) == 0


@pytest.mark.parametrize("fewest", [0, 2])
def test_no_arrivals_need_only_the_minimum(fewest):
    sizing = size_lanes(0, 2, USUAL, min_lanes=fewest)
    assert (sizing.lanes, sizing.feasible, sizing.share_within_target) == (fewest, True, 1)


@pytest.mark.parametrize(("most", "overloaded"), [(0, True), (8, True), (10, False)])
def test_a_maximum_that_misses_the_target_is_not_feasible(most, overloaded):
    sizing = size_lanes(19.9, 2, USUAL, max_lanes=most)
    assert (sizing.lanes, sizing.feasible, sizing.queue.overloaded) == (most, False, overloaded)


@pytest.mark.parametrize(
    ("limit", "lanes"),
    [
        # A load of 1 on two lanes: Wq is 1/3, Lq is 1/3, and two or more wait 1/12 of the time.
        ({"mean_wait_minutes": 0.34}, 2),
        ({"mean_wait_minutes": 0.33}, 3),
        ({"mean_queue_per_lane": 0.17}, 2),
        ({"mean_queue_per_lane": 0.16}, 3),
        ({"long_queue": 2, "long_queue_chance": 0.084}, 2),
        ({"long_queue": 2, "long_queue_chance": 0.083}, 3),
        ({"wait_minutes": 0, "share": 0.66}, 2),
        ({"wait_minutes": 0, "share": 0.67}, 3),
        ({}, 2),
    ],
)
def test_each_target_tips_at_the_value_worked_by_hand(limit, lanes):
    assert size_lanes(1, 1, ServiceTarget(**limit)).lanes == lanes


@given(
    arrivals=st.floats(0, 50),
    share=st.none() | st.floats(0.5, 0.999),
    mean_wait=st.none() | st.floats(0.01, 5),
    cap=st.none() | st.floats(0.5, 1),
    waiting_cost=st.floats(0, 500),
    fewest=st.integers(0, 20),
)
def test_the_search_agrees_with_trying_every_count(arrivals, share, mean_wait, cap, waiting_cost, fewest):
    limits = {"wait_minutes": 1, "share": share, "mean_wait_minutes": mean_wait, "max_utilisation": cap}
    plain = ServiceTarget(**limits)
    costed = ServiceTarget(**limits, waiting_cost_per_hour=waiting_cost, lane_cost_per_hour=30)
    queues = [steady_state(arrivals, 1.2, lanes) for lanes in range(fewest, 120)]
    meeting = [queue for queue in queues if plain.is_met(queue)]
    cheapest = min(meeting, key=lambda queue: waiting_cost * queue.mean_queue + 30 * queue.lanes)
    assert size_lanes(arrivals, 1.2, plain, min_lanes=fewest).lanes == meeting[0].lanes
    assert size_lanes(arrivals, 1.2, costed, min_lanes=fewest).lanes == cheapest.lanes


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"share": 95}, "share is 95"),
        ({"share": 1}, "below 1"),
        ({"mean_wait_minutes": 0}, "above 0"),
        ({"long_queue": 5}, "both the length and its chance"),
        ({"lane_cost_per_hour": 5}, "both the cost"),
    ],
)
def test_a_target_that_cannot_be_met_or_is_half_given_is_refused(parts, cause):
    with pytest.raises(UsageError, match=cause):
        ServiceTarget(**parts)


def test_limits_that_cross_are_refused():
    with pytest.raises(UsageError, match="more than max_lanes"):
        size_lanes(1, 1, USUAL, min_lanes=3, max_lanes=2)
