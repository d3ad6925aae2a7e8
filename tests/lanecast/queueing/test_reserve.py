"""Published figures are from the solution paper to the Bank Service Problem (2013)."""

import ciw
import numpy as np
import pytest

from lanecast.errors import UsageError
from lanecast.queueing.reserve.durations import Demand, Durations
from lanecast.queueing.reserve.lindley import exact_waits
from lanecast.queueing.reserve.simulation import Staffing, play, simulate
from lanecast.queueing.reserve.study import DayTarget, Study
from lanecast.queueing.reserve.threshold import call_reserve_at

GAPS = Durations.from_pairs(enumerate([0.10, 0.15, 0.10, 0.35, 0.25, 0.05]))
SERVICES = Durations.from_pairs(enumerate([0.25, 0.20, 0.40, 0.15], start=1))
BANK = Demand(GAPS, SERVICES, people=150)
TARGET = DayTarget(mean_wait_minutes=2, mean_queue=2)
CALLED_AT_3 = Staffing(reserves=1, call_at=3)
TABLE_5 = """
0.250835307 0.098455397 0.094179782 0.087637054 0.072659258 0.061006037 0.052221589 0.044280849
0.037492559 0.031765768 0.026885639 0.022731497 0.019204206 0.016209968 0.013669888 0.011517118
0.009694141 0.008151753 0.006847942 0.005746819 0.00481775 0.004034607 0.003375122 0.002820332
0.002354099 0.001962701 0.001634481 0.001359544 0.0011295 0.000937239 0.000776743 0.000642923 0.000531481
0.000438788 0.000361787 0.000297904 0.000244971 0.000201169 0.000164972 0.000135099 0.00011048
9.02185E-05 7.35667E-05 5.9901E-05 4.87021E-05 3.95381E-05 3.20504E-05 2.59414E-05 2.09647E-05
1.69167E-05 1.36291E-05
"""


def test_lindley_gives_all_51_published_probabilities():
    waits = exact_waits(BANK)
    assert waits.probabilities[:51] == pytest.approx([float(value) for value in TABLE_5.split()], abs=1e-9)
    assert waits.probabilities.sum() == pytest.approx(1, abs=1e-12)
    # The paper prints 4.92761, which does not follow from its own table.
    assert waits.mean_minutes == pytest.approx(4.91980, abs=5e-6)


@pytest.mark.parametrize(("gap", "service", "mean_wait"), [(0.5, 0.75, 0.5), (2, 1 / 3, 0), (0, 1, 2)])
def test_fixed_durations_give_the_waits_worked_by_hand(gap, service, mean_wait):
    demand = Demand(Durations((gap,), (1,)), Durations((service,), (1,)), people=5)
    assert exact_waits(demand).mean_minutes == pytest.approx(mean_wait)
    assert simulate(demand, Staffing(), days=2).waits_minutes.mean() == pytest.approx(mean_wait)


@pytest.mark.parametrize(
    ("staffing", "published"),
    [
        (Staffing(), (4.92, 1.85, 36.8, 0, 0)),
        (Staffing(lanes=2), (0.113, 0.043, 429.9, 0, 0)),
        (Staffing(reserves=1, call_at=2), (0.927, 0.350, 75.3, 64.8, 10.75)),
        (Staffing(reserves=1, call_at=3), (1.465, 0.552, 61.7, 38.6, 4.64)),
        (Staffing(reserves=1, call_at=4), (2.035, 0.768, 53.1, 25.0, 2.37)),
    ],
)
def test_the_simulation_gives_the_published_table_within_sampling_error(staffing, published):
    days = simulate(BANK, staffing, days=10_000)
    measures = (
        days.waits_minutes.mean(1),
        days.mean_queue,
        days.idle_minutes,
        days.reserve_minutes,
        days.calls,
    )
    for by_day, figure in zip(measures, published, strict=True):
        # Three standard errors of the difference between two runs of 10,000 days.
        assert by_day.mean() == pytest.approx(figure, abs=3 * by_day.std() * (2 / 10_000) ** 0.5)


@pytest.mark.parametrize(
    ("gaps", "alone", "with_reserve"),
    [
        ([0.17, 0.33, 0.29, 0.10, 0.06, 0.05], 57.06, 2.680),
        ([0.04, 0.04, 0.09, 0.14, 0.42, 0.27], 0.4768, 0.4419),
        ([0.11, 0.16, 0.11, 0.36, 0.26, 0], 8.242, 1.617),
        ([0.09, 0.14, 0.09, 0.34, 0.24, 0.10], 3.132, 1.318),
    ],
)
def test_other_arrival_tables_give_the_published_sensitivity(gaps, alone, with_reserve):
    demand = Demand(Durations.from_pairs(enumerate(gaps)), SERVICES, people=150)
    assert exact_waits(demand).mean_minutes == pytest.approx(alone, rel=0.02)
    assert Study(demand, TARGET).outcome(CALLED_AT_3).mean_wait_minutes == pytest.approx(
        with_reserve, rel=0.02
    )


@pytest.mark.parametrize("lanes", [1, 2, 5])
def test_regular_lanes_give_each_person_the_same_wait_as_ciw(lanes):
    generator = np.random.default_rng(lanes)
    gaps, services = generator.integers(0, 6, 400), generator.integers(1, 5 * lanes, 400)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*gaps.tolist(), 1e9])],
        service_distributions=[ciw.dists.Sequential(services.tolist())],
        number_of_servers=[lanes],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(1e6)
    records = sorted(simulation.get_all_records(), key=lambda record: record.id_number)
    waits = play(gaps.cumsum()[None], services[None], Staffing(lanes=lanes)).waits_minutes[0]
    assert waits.max() > 0
    assert waits.tolist() == [record.waiting_time for record in records]


@pytest.mark.parametrize(
    ("arrival_seconds", "lanes", "minute", "left", "clear_minute"),
    [
        pytest.param([0] * 120, 1, 10, 100, 60, id="a crowd takes an hour to clear"),
        pytest.param([0] * 10, 1, 5, 0, 5, id="a queue that has cleared stays empty"),
        # 60 people over capacity, and 7 whom a lane has begun to serve.
        pytest.param(range(0, 900, 3), 8, 15, 67, 19.15, id="overload leaves a backlog"),
    ],
)
def test_people_served_in_30_seconds_each_leave_when_they_should(
    arrival_seconds, lanes, minute, left, clear_minute
):
    arrivals = np.array([arrival_seconds])
    day = play(arrivals, np.full_like(arrivals, 30), Staffing(lanes=lanes), per_minute=60)
    seconds_done = arrivals + np.rint(day.waits_minutes * 60) + 30
    assert np.count_nonzero(seconds_done > minute * 60) == left
    assert seconds_done.max() / 60 == pytest.approx(clear_minute)


def test_two_reserves_are_called_a_minute_apart_and_leave_at_their_threshold():
    staffing = Staffing(reserves=2, call_at=3, release_at=1, call_up_minutes=2)
    day = play(np.zeros((1, 5), dtype=int), np.full((1, 5), 10), staffing)
    # They open at 2 and 3. The regular lane takes the fourth person at 10, and the last is left to it too.
    assert day.waits_minutes.tolist() == [[0, 2, 3, 10, 20]]
    assert (day.calls[0], day.reserve_minutes[0]) == (2, 12 + 12)


def test_a_reserve_with_no_delay_called_at_one_is_a_second_lane():
    instant = simulate(BANK, Staffing(reserves=1, call_at=1, call_up_minutes=0), days=50)
    assert (instant.waits_minutes == simulate(BANK, Staffing(lanes=2), days=50).waits_minutes).all()


def test_the_smallest_change_for_the_bank_is_a_reserve_called_at_three():
    changes = Study(BANK, TARGET, days=1000).changes(Staffing())
    assert [change.staffing for change in changes] == [CALLED_AT_3, Staffing(lanes=2)]


def test_a_target_already_met_needs_no_change():
    changes = Study(BANK, DayTarget(mean_wait_minutes=6), days=500).changes(Staffing())
    assert [change.staffing for change in changes] == [Staffing()]


def test_a_target_that_no_reserve_reaches_in_time_gets_regular_lanes():
    changes = Study(BANK, DayTarget(wait_minutes=0, share=0.9), days=200).changes(Staffing())
    assert [change.staffing for change in changes] == [Staffing(lanes=2)]


def test_waits_rise_with_each_input_in_the_sensitivity_table():
    study = Study(BANK, TARGET, days=300)
    waits = {name: outcome.mean_wait_minutes for name, outcome in study.sensitivity(CALLED_AT_3).items()}
    base = study.outcome(CALLED_AT_3).mean_wait_minutes
    for name in ("arrival rate", "service time"):
        assert (
            waits[f"{name} -20%"] < waits[f"{name} -5%"] < base < waits[f"{name} +5%"] < waits[f"{name} +20%"]
        )
    assert waits["call-up twice as long"] > base
    assert SERVICES.stretched(1.05).mean_minutes == pytest.approx(2.45 * 1.05)


@pytest.mark.parametrize(("lanes", "arrivals"), [(10, 10), (10, 14), (3, 0)])
def test_the_call_threshold_is_where_sampled_waits_first_miss_the_target(lanes, arrivals):
    threshold = call_reserve_at(lanes, arrivals, 1.2, call_up_minutes=4, wait_minutes=5, share=0.9)
    generator, draws = np.random.default_rng(0), 200_000
    ahead_now = generator.poisson(lanes * 1.2 * 5, draws)
    ahead_later = generator.poisson(lanes * 1.2 * 9, draws) - generator.poisson(arrivals * 4, draws)

    def share_in_time(waiting):
        return min(np.mean(ahead_now > waiting), np.mean(ahead_later > waiting))

    assert share_in_time(threshold) < 0.9 <= share_in_time(threshold - 1)


def test_with_no_lane_open_the_first_person_calls_the_reserve():
    assert call_reserve_at(0, 1, 1.2, call_up_minutes=2, wait_minutes=5, share=0.95) == 1


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Durations.from_pairs([(1, 0.5), (2, 0.4)]), "add up to 0.9"),
        (lambda: Durations.from_pairs([(-1, 1)]), "duration in minutes is -1"),
        (lambda: exact_waits(Demand(Durations((0.123,), (1,)), SERVICES, 5)), "round 0.123 minutes"),
        (lambda: Staffing(reserves=1), "given together"),
        (lambda: Staffing(reserves=1, call_at=2, release_at=2), "call_at is 2"),
    ],
)
def test_bad_tables_and_thresholds_are_refused(build, cause):
    with pytest.raises(UsageError, match=cause):
        build()
