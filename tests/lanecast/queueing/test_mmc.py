import math

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lanecast.errors import UsageError
from lanecast.queueing.mmc import erlang_c, steady_state


def textbook(load, lanes):
    """P0 and the delay probability from powers and factorials, in 60 digits."""
    with mpmath.workdps(60):
        load, term, below = mpmath.mpf(load), mpmath.mpf(1), mpmath.mpf(0)
        for people in range(lanes):
            below += term
            term *= load / (people + 1)
        waiting = term * lanes / (lanes - load)
        return float(1 / (below + waiting)), float(waiting / (below + waiting))


@pytest.mark.parametrize("lanes", [1, 2, 7, 40, 101, 171, 200, 1000, 5000])
@pytest.mark.parametrize("utilisation", [1e-6, 0.3, 0.9, 0.99, 0.999999])
def test_erlang_c_and_p0_agree_with_high_precision_arithmetic(lanes, utilisation):
    empty, delay = textbook(lanes * utilisation, lanes)
    queue = steady_state(lanes * utilisation, 1, lanes)
    assert queue.delay_probability == pytest.approx(delay, rel=1e-12, abs=1e-300)
    assert queue.empty_probability == pytest.approx(empty, rel=1e-9, abs=1e-300)


def test_two_lanes_give_the_values_worked_by_hand():
    queue = steady_state(2, 2, 2)
    assert queue.empty_probability == pytest.approx(1 / 3)
    assert queue.delay_probability == pytest.approx(1 / 3)
    assert (queue.mean_queue, queue.mean_in_system) == pytest.approx((1 / 3, 4 / 3))
    assert (queue.mean_wait_minutes, queue.mean_minutes_in_system) == pytest.approx((1 / 6, 2 / 3))
    assert queue.share_within(1) == pytest.approx(1 - math.exp(-2) / 3)
    assert queue.chance_queue_at_least(2) == pytest.approx(1 / 12)


def test_the_jfk_example_follows_the_papers_equations_and_not_its_notebook():
    # The notebook adds lambda where equation 4 has lambda / mu.
    arrivals, service, lanes = 711, 48, 17
    empty, _ = textbook(arrivals / service, lanes)
    top = arrivals * service * (arrivals / service) ** lanes * empty
    in_system = top / (math.factorial(lanes - 1) * (lanes * service - arrivals) ** 2) + arrivals / service
    queue = steady_state(arrivals / 60, service / 60, lanes)
    assert queue.mean_in_system == pytest.approx(in_system)
    assert queue.mean_minutes_in_system == pytest.approx(60 * in_system / arrivals)


@given(st.integers(1, 60), st.floats(0.01, 0.95))
def test_the_distribution_of_people_adds_up_to_the_means_and_tails(lanes, utilisation):
    queue = steady_state(lanes * utilisation * 1.2, 1.2, lanes)
    chances = [queue.system_probability(people) for people in range(lanes + 700)]
    assert sum(chances) == pytest.approx(1)
    assert sum(people * chance for people, chance in enumerate(chances)) == pytest.approx(
        queue.mean_in_system
    )
    assert sum(chances[lanes + 3 :]) == pytest.approx(queue.chance_queue_at_least(3))


@given(st.integers(1, 60), st.floats(0.01, 0.99), st.floats(0.01, 0.99))
def test_quantiles_invert_the_distributions(lanes, utilisation, level):
    queue = steady_state(lanes * utilisation, 1, lanes)
    wait, people = queue.wait_quantile_minutes(level), queue.queue_quantile(level)
    assert queue.share_within(wait) == pytest.approx(max(level, 1 - queue.delay_probability))
    assert queue.chance_queue_at_least(people + 1) <= 1 - level + 1e-12
    assert queue.chance_queue_at_least(people) >= 1 - level - 1e-12


@pytest.mark.parametrize(
    ("arrivals", "service", "lanes"),
    [(20, 2, 8), (20, 2, 10), (3.3, 1.1, 3), (0.3, 0.1, 3), (1466 / 60, 57 / 60, 25), (1, 2, 0)],
)
def test_overload_is_flagged_and_has_no_wait(arrivals, service, lanes):
    queue = steady_state(arrivals, service, lanes)
    assert queue.overloaded
    assert {queue.mean_wait_minutes, queue.mean_in_system, queue.wait_quantile_minutes(0.5)} == {None}
    assert (queue.share_within(5), queue.empty_probability, queue.delay_probability) == (0, 0, 1)


def test_300_people_in_15_minutes_at_8_lanes_leave_60_behind():
    assert steady_state(300 / 15, 2, 8).backlog_per_minute * 15 == pytest.approx(60)


@pytest.mark.parametrize("lanes", [0, 3])
def test_without_arrivals_nobody_waits(lanes):
    queue = steady_state(0, 2, lanes)
    assert not queue.overloaded
    assert (queue.utilisation, queue.mean_wait_minutes, queue.queue_quantile(0.95)) == (0, 0, 0)
    assert (queue.share_within(0), queue.empty_probability) == (1, 1)


def test_arrivals_at_no_lane_have_no_utilisation():
    assert steady_state(1, 2, 0).utilisation is None


def test_a_huge_checkpoint_approaches_the_square_root_staffing_limit():
    below, density = (1 + math.erf(0.5**0.5)) / 2, math.exp(-0.5) / math.sqrt(2 * math.pi)
    assert erlang_c(1e8, 10**8 + 10**4) == pytest.approx(1 / (1 + below / density), rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((-1, 1, 1), "arrivals_per_minute is -1"),
        ((math.nan, 1, 1), "arrivals_per_minute is nan"),
        ((1, 0, 1), "service_per_minute is 0"),
        ((1, math.inf, 1), "service_per_minute is inf"),
        ((1, 1, -1), "lanes is -1"),
    ],
)
def test_bad_numbers_are_refused_by_name(arguments, cause):
    with pytest.raises(UsageError, match=cause):
        steady_state(*arguments)
