"""The waits that no staffing prevents, against sums by hand and passengers played one by one."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from lanecast.aviation.clock import to_minutes
from lanecast.layout.layout import Stop
from lanecast.queueing.planning.least_waits import LONGEST_WAIT_MINUTES, Backlog, Bottlenecks, Demand
from lanecast.settings import AirportSettings
from tests.lanecast_sizing.queues import waits_one_by_one

NINE = datetime(2026, 1, 14, 9, tzinfo=UTC)
RUSH = np.array([100.0] * 6 + [0] * 30)


def bottlenecks(staff=None, **checkpoints):
    each = {name: {"service_per_minute": 2, **settings} for name, settings in checkpoints.items()}
    return Bottlenecks(AirportSettings.of("LHR", checkpoints=each, staff=staff or {}, tick_seconds=300))


def test_enough_lanes_leave_no_wait_and_nothing_to_carry():
    found = bottlenecks(a={"max_lanes": 10}).least_waits({"a": Demand(RUSH)}, {}, NINE)
    assert (found.waits, found.backlogs) == ({}, {})


def test_a_rush_beyond_the_lanes_waits_as_by_hand_on_each_path():
    paths = np.column_stack([RUSH, RUSH / 2])
    found = bottlenecks(a={"max_lanes": 5}).least_waits({"a": Demand(paths)}, {}, NINE)
    # Twenty come in a minute and ten are served.
    assert found.waits["a"][:14, 0] == pytest.approx([*range(0, 30, 5), *range(30, -1, -5), 0], abs=1e-3)
    assert not found.waits["a"][:, 1].any()
    assert found.backlogs["a"].waiting == 25


def test_a_closed_checkpoint_keeps_people_until_it_opens():
    shut = {"max_lanes": 5, "hours": [{"from_hour": 9, "to_hour": 10, "max_lanes": 0}]}
    waiting = {"a": Backlog(waiting=20)}
    assert bottlenecks(a=shut).least_waits({"a": Demand(0 * RUSH)}, waiting, NINE).waits["a"][
        0
    ] == pytest.approx(62)
    never = bottlenecks(a={"min_lanes": 0, "max_lanes": 0}).least_waits({"a": Demand(RUSH)}, waiting, NINE)
    assert never.waits["a"][0] == LONGEST_WAIT_MINUTES


def test_shared_staff_go_to_the_first_listed_and_then_to_the_next():
    found = bottlenecks({"people": 15}, a={}, b={}).least_waits(dict.fromkeys("ab", Demand(RUSH)), {}, NINE)
    # `a` needs ten lanes, which leaves five. After the rush it keeps one, and fourteen clear 300 people.
    assert list(found.waits) == ["b"]
    assert found.waits["b"][6] == pytest.approx(300 / 28)


@pytest.mark.parametrize("ticks", [0, 4, 8])
def test_three_queues_in_a_row_agree_with_passengers_played_one_by_one(ticks):
    lanes, walk = {"a": 6, "b": 5, "c": 3}, {"walk_minutes": 5}
    chain = bottlenecks(
        a={"max_lanes": 6}, b={"max_lanes": 5, "after": "a", **walk}, c={"max_lanes": 3, "after": "b", **walk}
    )
    backlogs = {}
    for tick in range(ticks + 1):
        a, b, c = (np.roll(np.pad(RUSH, (0, 10)), shift)[tick : tick + 36] for shift in range(3))
        demand = {"a": Demand(a), "b": Demand(b, {"a": b}), "c": Demand(c, {"b": c})}
        found = chain.least_waits(demand, backlogs, NINE + timedelta(minutes=5 * tick))
        backlogs = found.backlogs
    starts = joins = np.arange(600) / 20
    for name, count in lanes.items():
        waits = waits_one_by_one(joins.tolist(), [0.5] * 600, [count])
        ahead = (joins >= 5 * ticks) & (joins < joins[-1] - 5)
        if ahead.any():
            ours = np.interp(joins, found.minutes - to_minutes(NINE), found.waits[name][:, 0])
            assert ours[ahead] == pytest.approx(waits[ahead], abs=1), name
        joins = joins + waits + 5
    if not ticks:
        route = [Stop("a", None, 0), Stop("b", "a", 5), Stop("c", "b", 10)]
        assert found.along(route, starts + to_minutes(NINE)) == pytest.approx(joins - starts - 15, abs=1.5)
