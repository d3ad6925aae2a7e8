"""A slow queue meters the one behind it: against Ciw, and against sums by hand."""

import numpy as np
import pytest

from lanecast.queueing.planning.planner import Planner
from lanecast.queueing.planning.what_if import Scenario, what_follows
from lanecast.settings import AirportSettings
from lanecast_sizing.stage import SizingStage
from tests.lanecast_sizing.flows import HALF_A_MINUTE_EACH, as_input, flow, planned, report, sized, waves
from tests.lanecast_sizing.with_ciw import ciw_row

RUSH = np.array([100] * 6)
WALK = {"walk_minutes": 5}


def hub(staff=None, tick_seconds=300, **checkpoints):
    each = {name: HALF_A_MINUTE_EACH | settings for name, settings in checkpoints.items()}
    return AirportSettings.of("LHR", checkpoints=each, staff=staff or {}, tick_seconds=tick_seconds)


def just(lanes):
    return {"min_lanes": lanes, "max_lanes": lanes}


def later(counts, steps=1):
    return np.pad(np.atleast_2d(counts), ((0, 0), (steps, 0)))


def tick(minutes, counts=RUSH, *, names="ab", first=None, **fields):
    """Everyone passes each checkpoint in turn, five minutes apart."""
    yield flow(minutes, counts, checkpoint=names[0], **fields, **first or {})
    for place, name in enumerate(names[1:]):
        people = later(counts, place + 1)
        yield flow(minutes, people, checkpoint=name, via={names[place]: people}, **fields)


def reaching(record):
    return [window.reaching for window in record.windows]


def demand_in_a_row(per_minute, queues, share, walk, paths, random):
    """Paths by steps for each queue: people as they would come if nobody had to wait."""
    counts = random.poisson(15 * np.array(per_minute), (paths, len(per_minute)))
    path, window = (index.ravel().repeat(counts.ravel()) for index in np.indices(counts.shape))
    minutes, edges = 15 * (window + random.random(len(path))), 5 * np.arange(3 * len(per_minute) + 1)
    for _ in range(queues):
        yield np.histogram2d(path, minutes, [np.arange(paths + 1), edges])[0]
        goes_on = random.random(len(path)) < share
        path, minutes = path[goes_on], minutes[goes_on] + random.exponential(0.5, goes_on.sum()) + walk


@pytest.mark.parametrize(("lanes", "share", "walk"), [((3, 2), 0.8, 3), ((4, 3, 2), 0.9, 7)])
def test_reaching_and_waits_agree_with_ciw(lanes, share, walk):
    per_minute, names, random = [5, 10, 9, 3, 1, *[0.01] * 5], "abc"[: len(lanes)], np.random.default_rng(0)
    before = dict(zip(names[1:], names, strict=False))
    settings = hub(
        **{
            name: {**just(count), "service_variation": 1}
            | ({"after": before[name], "walk_minutes": walk} if name in before else {})
            for name, count in zip(names, lanes, strict=True)
        }
    )
    demands = zip(names, demand_in_a_row(per_minute, len(lanes), share, walk, 1000, random), strict=True)
    flows = [
        flow(
            0,
            people,
            checkpoint=name,
            windows=10,
            via={before[name]: people} if name in before else {},
            report=report(0, lanes=count),
        )
        for (name, people), count in zip(demands, lanes, strict=True)
    ]
    runs = [ciw_row(per_minute, lanes, 2, share, walk, seed) for seed in range(40)]
    for queue, record in list(enumerate(sized(settings, *flows)))[1:]:
        demand = [window.mean for window in flows[queue].windows]
        assert np.abs(np.subtract(reaching(record), demand)).max() > 20
        for place, window in enumerate(record.windows[:5]):
            waits = [run[queue][1][run[queue][0] // 15 == place] for run in runs]
            counts = np.array([len(each) for each in waits])
            assert window.reaching == pytest.approx(counts.mean(), abs=_error(counts) + 1), (queue, place)
            late = np.array([(each > 5).sum() for each in waits])
            expected_late = (1 - window.with_plan.share_within_target) * window.reaching
            assert expected_late == pytest.approx(late.mean(), abs=_error(late) + 1), (queue, place)
            if counts.min() > 10:
                medians = np.array([np.median(each) for each in waits])
                assert window.with_plan.wait_quantiles["0.5"] == pytest.approx(
                    np.median(np.concatenate(waits)), abs=_error(medians) + 0.25
                ), (queue, place)


def _error(samples):
    """Three standard errors of the mean."""
    return 3 * samples.std() / np.sqrt(len(samples))


def test_with_no_queue_before_reaching_is_the_flows_mean():
    record = flow(7, waves())
    assert reaching(*sized(hub(security={}), record)) == [window.mean for window in record.windows]


def test_both_lane_counts_follow_the_plan_for_the_queue_before():
    slow, quick = (
        sized(hub(a=just(n), b={"after": "a", **WALK}), *tick(0, first={"report": report(0, lanes=n)}))[1]
        for n in (5, 40)
    )
    # Five lanes let 150 through in a window. The first window has ten minutes of that, and the first five.
    assert reaching(slow) == pytest.approx([105, 150, 150, 150, 45, 0, 0, 0], abs=4)
    assert reaching(quick) == [200, 300, 100, 0, 0, 0, 0, 0]
    assert [window.lanes for window in slow.windows[1:4]] == [6] * 3
    assert set(planned(slow)[1:4]) <= {4, 5, 6}
    assert min(quick.windows[1].lanes, planned(quick)[1]) > 8


@pytest.mark.parametrize(("every", "window"), [(3, 15), (5, 5), (10, 10), (30, 30), (60, 60), (60, 15)])
def test_those_still_waiting_earlier_come_later_and_nobody_is_made_or_lost(every, window):
    settings = hub(tick_seconds=60 * every, a=just(3), b={"after": "a", **WALK}, c={"after": "b", **WALK})
    shape = {"names": "abc", "window_minutes": window, "windows": 180 // window}
    records = sized(settings, *(one for minute in range(0, 61, every) for one in tick(minute, **shape)))
    a, b, c = records[-3:]
    # After an hour no flow is forecast at all. Of 600 people, 360 are through and three are at the lanes.
    assert a.queue_now == pytest.approx(237, abs=3)
    assert sum(reaching(b)) == pytest.approx(237 + 30, abs=6)
    if every == window:
        came = sum(record.windows[0].reaching for record in records[2:-3:3])
        assert came + sum(reaching(c)) == pytest.approx(600, abs=10)
    assert reaching(b)[0] == pytest.approx(min(6 * window, 267), abs=6)
    assert b.queue_now < 30


def test_within_a_window_reaching_includes_those_who_have_come():
    settings = hub(tick_seconds=60, a=just(3), b={"after": "a", **WALK})
    records = sized(settings, *(one for minute in range(45) for one in tick(minute)))
    assert [record.windows[0].reaching for record in records[31::2]] == pytest.approx([90] * 30, abs=4)


def test_a_counted_queue_goes_on_in_the_share_of_those_who_follow_it():
    counted = flow(0, [20] * 24, checkpoint="a", report=report(0, queue=400))
    onward = flow(0, [15] * 24, checkpoint="b", via={"a": [10] * 24})
    _, record = sized(hub(a=just(10), b={"after": "a"}), counted, onward)
    assert sum(reaching(record)) == pytest.approx(15 * 24 + 200, abs=3)


def test_alternatives_each_meter_their_own_people():
    settings = hub(
        a=just(1), gates={"instead_of": "a", "takes": [{"share": 0.5}], **just(2)}, b={"after": "a"}
    )
    flows = [flow(0, RUSH, checkpoint=name) for name in ("a", "gates")]
    record = sized(settings, *flows, flow(0, 2 * RUSH + 7, checkpoint="b", via={"a": RUSH, "gates": RUSH}))[2]
    assert reaching(record)[1:4] == pytest.approx([90 + 21, 90, 90], abs=2)


@pytest.mark.parametrize("listed", ["ab", "ba"])
def test_shared_staff_are_never_exceeded_and_go_to_the_first_listed(listed):
    each = {"a": {}, "b": {"after": "a", **WALK}}
    settings = hub({"people": 14}, **{name: each[name] for name in listed})
    flows = []
    for minute in range(0, 90, 5):
        people = waves(size=30 + minute // 2, paths=20)
        flows += [
            flow(minute, people, checkpoint="a"),
            flow(minute, later(people) + 40, checkpoint="b", via={"a": later(people)}),
        ]
    records = sized(settings, *flows)
    assert max(np.add(planned(a), planned(b)).max() for a, b in zip(*[iter(records)] * 2, strict=True)) == 14
    short = {one.checkpoint: sum(window.shortfall_lanes for window in one.windows[3:]) for one in records}
    assert short[listed[0]] < short[listed[1]]


def test_a_restart_before_every_record_changes_no_byte_even_if_some_are_lost():
    chain = {"a": {"max_lanes": 4}, "b": {"after": "a", "max_lanes": 3, **WALK}, "c": {"after": "b", **WALK}}
    settings = hub({"people": 12}, tick_seconds=120, **chain)
    steady, snapshot = SizingStage(settings), SizingStage(settings).snapshot()
    for minute in range(0, 36, 2):
        told = {"report": report(minute // 10 * 10, queue=3 * minute)}
        for record in tick(minute, waves(size=30 + minute // 6, paths=20), names="abc", first=told):
            if (minute, record.checkpoint) not in {(10, "b"), (20, "a"), (24, "b")}:
                restarted = SizingStage(settings)
                restarted.restore(snapshot)
                assert restarted.apply(as_input(record))[0].value == steady.apply(as_input(record))[0].value
                snapshot = restarted.snapshot()


def test_a_scenario_passes_down_the_row():
    planner = Planner(hub(a={}, b={"after": "a", **WALK}, c={"after": "b", **WALK}, other={}))
    plans = [planner.plan(record) for record in (*tick(0, names="abc"), flow(0, RUSH, checkpoint="other"))]
    fewer = what_follows(plans[0], Scenario(lanes=(4,)), plans)
    assert list(fewer) == ["b", "c"]
    assert [window.passengers for window in fewer["b"][1:5]] == pytest.approx([120] * 4, abs=2)
    assert fewer["b"][3].replanned_lanes > fewer["b"][3].with_plan.lanes
    more = what_follows(plans[0], Scenario(lanes=(40,), passenger_factor=1.5), plans)
    assert sum(window.passengers for window in more["b"]) == pytest.approx(900, abs=2)
    assert what_follows(plans[2], Scenario(lanes=(1,)), plans) == {}
