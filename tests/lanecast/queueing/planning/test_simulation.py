"""The queue simulation against Ciw, Erlang C and a queue played one passenger at a time."""

import numpy as np
import pytest

from lanecast.queueing.mmc import steady_state
from lanecast.queueing.planning.arrivals import Arrivals
from lanecast.queueing.planning.audit import play
from lanecast.queueing.planning.carry import CarriedQueue
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.outcomes import outcomes
from lanecast.queueing.planning.simulation import QueueSimulation, Start
from tests.lanecast_sizing.flows import airport
from tests.lanecast_sizing.queues import arrival_times, waits_one_by_one
from tests.lanecast_sizing.with_ciw import ciw_waits


def simulated(per_minute, lanes, service, *, wait=5, variation=1):
    counts = np.random.default_rng(1).poisson(5 * np.repeat(per_minute, 3), (2000, 3 * len(lanes)))
    simulation = QueueSimulation(Arrivals.of(counts, window_minutes=15), service, variation=variation)
    empty = Start(np.full(2000, -lanes[0], dtype=np.float32))
    return outcomes(
        simulation, np.array(lanes), simulation.run(np.array(lanes), empty), wait_minutes=wait, share=0.95
    )


def assert_agree(expected, runs, *, share, minutes):
    times, waits = np.concatenate(runs, axis=1)
    for place, outcome in enumerate(expected):
        own = waits[times // 15 == place]
        assert outcome.share_within_target == pytest.approx((own <= 5).mean(), abs=share), place
        for level in (0.5, 0.75):
            assert outcome.wait_quantiles[str(level)] == pytest.approx(np.quantile(own, level), abs=minutes)


@pytest.mark.parametrize("lanes", [[4] * 7, [4, 4, 4, 5, 5, 5, 5]])
def test_a_rush_agrees_with_ciw(lanes):
    per_minute = [6, 10, 10, 8, 5, 0.1, 0.1]
    runs = [ciw_waits(per_minute, lanes, 2, seed) for seed in range(80)]
    expected = simulated(per_minute, lanes, 2)[:5]
    assert min(outcome.share_within_target for outcome in expected) < 0.6
    # Where the shift changes Ciw serves up to four people more, which takes five lanes 0.4 minutes.
    shifts = len(set(lanes)) > 1
    assert_agree(expected, runs, share=0.1 if shifts else 0.07, minutes=1.2 if shifts else 0.8)


@pytest.mark.parametrize("variation", [1, 0.5])
def test_changing_lanes_agree_with_passengers_played_one_by_one(variation):
    per_minute, lanes, random = [8, 20, 24, 10, 4, 9], [8, 13, 18, 12, 3, 6], np.random.default_rng(2)
    runs = []
    for _ in range(500):
        times = arrival_times(random.poisson(5 * np.repeat(per_minute, 3)), random)
        services = random.gamma(variation**-2, variation**2 / 1.2, len(times))
        runs.append([times, waits_one_by_one(times.tolist(), services.tolist(), lanes)])
    assert_agree(simulated(per_minute, lanes, 1.2, variation=variation), runs, share=0.05, minutes=0.8)


@pytest.mark.parametrize(("per_minute", "lanes", "wait"), [(1.6, 1, 5), (9, 5, 2), (19, 10, 2)])
def test_a_steady_flow_settles_at_erlang_c(per_minute, lanes, wait):
    late = simulated([per_minute] * 24, [lanes] * 24, 2, wait=wait)[16:]
    share = np.mean([outcome.share_within_target for outcome in late])
    assert share == pytest.approx(steady_state(per_minute, 2, lanes).share_within(wait), abs=0.02)


def test_the_ledgers_count_of_late_passengers_agrees_with_passengers_played_one_by_one():
    random, lanes = np.random.default_rng(3), [4, 6, 9, 7, 4, 5] * 4 + [5]
    counts = random.poisson(np.repeat([5, 8, 10, 7, 4, 5] * 4, 15))
    queue, late = CarriedQueue.empty(200, lanes[0]), 0
    checkpoint = Checkpoint.of(airport(), "security")
    for window, came in enumerate(counts.reshape(-1, 15, 1).repeat(200, axis=2)):
        queue, more = play(queue, 15 * window, came, lambda time: lanes[int(time // 15)], checkpoint)
        late += more
    days = (arrival_times(counts, random, step_minutes=1).tolist() for _ in range(100))
    waits = np.array([waits_one_by_one(day, random.exponential(1 / 1.2, len(day)), lanes) for day in days])
    assert late == pytest.approx((waits > 5).sum(axis=1).mean(), rel=0.2)
    assert late > 50


def test_the_judge_by_hand():
    # A second lane opens at minute 15. It closes at 30, and finishes with its passenger.
    waits = waits_one_by_one([0, 1, 2, 3], [40, 20, 1, 1], [1, 2, 1])
    assert waits.tolist() == [0, 14, 38, 38]
