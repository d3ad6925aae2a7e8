"""The sizing service: its methods, its refusals and its state."""

import json

import pytest

from lanecast.errors import StateError, UsageError
from lanecast.queueing.reserve.threshold import call_reserve_at
from lanecast.records import topics
from lanecast.records.base import seal
from lanecast.runtime.stage import Input
from lanecast_sizing.calibrations import load_calibrations
from lanecast_sizing.stage import SizingStage
from tests.lanecast_sizing.flows import NINE, airport, as_input, flow, planned, report, size, sized, waves
from tests.support.paths import SAMPLES_V1


def fewest_by_erlang_c(per_minute, service, meets):
    """`meets` takes the lanes and the mean wait, by the textbook recursion."""
    load, blocked = per_minute / service, 1.0
    for lanes in range(1, 10_000):
        blocked = load * blocked / (lanes + load * blocked)
        if lanes > load:
            delayed = blocked / (1 - load / lanes * (1 - blocked))
            if meets(lanes, delayed / (lanes * service - per_minute)):
                return lanes
    raise AssertionError("no count meets the target")


@pytest.mark.parametrize(
    ("settings", "meets"),
    [
        ({"target_mean_wait_minutes": 0.05}, lambda _, wait: wait <= 0.05),
        ({"target_queue_per_lane": 0.1}, lambda lanes, wait: 18.8 * wait / lanes <= 0.1),
    ],
)
def test_other_targets_size_the_lanes(settings, meets):
    (record,) = sized(airport(service_per_minute=2, size_for_share=False, **settings), flow(0, [94] * 3))
    assert record.windows[0].lanes == fewest_by_erlang_c(18.8, 2, meets) > 10


def test_least_cost_sizes_the_lanes():
    costs = {}
    fewest_by_erlang_c(18.8, 2, lambda n, wait: costs.update({n: 30 * n + 20 * 18.8 * wait}) or n == 30)
    settings = airport(service_per_minute=2, waiting_cost_per_hour=20, lane_cost_per_hour=30)
    assert sized(settings, flow(0, [94] * 3))[0].windows[0].lanes == min(costs, key=costs.get) > 10


def test_each_quantile_is_sized_and_any_may_be_chosen():
    counts = [[people] * 3 for people in range(1, 101)]
    usual, between = (sized(airport(quantile=q), flow(0, counts))[0].windows[0] for q in (0.75, 0.85))
    assert usual.lanes_by_quantile == {"0.05": 2, "0.25": 5, "0.5": 9, "0.75": 13, "0.95": 17}
    assert (usual.lanes, between.lanes) == (13, 15)


def test_five_thousand_lanes():
    (record,) = sized(airport(max_lanes=6000), flow(0, [30_000] * 12, windows=4))
    assert (record.windows[2].lanes, record.windows[2].feasible) == (5001, True)
    assert planned(record)[1] == pytest.approx(5000, rel=0.35)
    assert min(window.with_plan.share_within_target for window in record.windows[:3]) > 0.8


@pytest.mark.parametrize("method", ["mmc", "catsa"])
def test_a_calibration_gives_the_rate_and_catsa_its_formula(method):
    name = next(iter(json.loads((SAMPLES_V1 / "calibration.json").read_text())["checkpoints"]))
    checkpoint = {"calibration": SAMPLES_V1 / "calibration.json", "method": method, "service_per_minute": 99}
    settings = airport(others={name: checkpoint})
    calibrations = load_calibrations(settings)
    record = size(SizingStage(settings, calibrations), flow(0, [25] * 24, checkpoint=name))
    window, rate = record.windows[0], calibrations[name].service_per_minute(NINE)
    assert record.method == method
    assert window.utilisation == pytest.approx(5 / rate / window.lanes)
    assert sum(planned(record)) / 8 == pytest.approx(5 / rate, abs=1)
    if method == "catsa":
        assert 0 <= window.lanes - calibrations[name].lanes(5, NINE, wait_minutes=5, share=0.95) < 1


def test_a_calibration_without_the_checkpoint_is_refused_by_name():
    with pytest.raises(UsageError, match=r"checkpoints\.north\.calibration"):
        load_calibrations(airport(others={"north": {"calibration": SAMPLES_V1 / "calibration.json"}}))


def test_the_reserve_threshold_is_for_the_planned_lanes():
    window = sized(airport(reserve_call_up_minutes=3), flow(0, [60] * 24))[0].windows[2]
    expected = call_reserve_at(window.planned_lanes, 12, 1.2, call_up_minutes=3, wait_minutes=5, share=0.95)
    assert window.call_reserve_at_queue == expected > 1


def busy_morning(window_minutes=15):
    for minute in range(0, 48, 2):
        told = report(minute // 10 * 10, lanes=8, queue=minute) if minute > 20 else None
        for name in ("security", "immigration"):
            yield flow(
                minute,
                waves(size=30 + minute, paths=20),
                checkpoint=name,
                window_minutes=window_minutes,
                report=told,
                scan_feed="live" if minute % 16 else "silent",
                observed=4 * (minute % window_minutes),
            )


@pytest.mark.parametrize("window_minutes", [5, 15])
def test_a_restart_before_every_record_changes_no_byte(window_minutes):
    settings = airport({"people": 30}, {"immigration": {}}, tick_seconds=120, min_open_minutes=30)
    steady, snapshot, previous = SizingStage(settings), SizingStage(settings).snapshot(), None
    for record in map(as_input, busy_morning(window_minutes)):
        restarted = SizingStage(settings)
        restarted.restore(snapshot)
        assert previous is None or restarted.apply(previous) == []
        assert [out.value for out in restarted.apply(record)] == [out.value for out in steady.apply(record)]
        snapshot, previous = restarted.snapshot(), record
    assert snapshot == steady.snapshot()


def test_a_records_bytes_are_those_that_any_record_is_sealed_to():
    stage = SizingStage(airport(others={"immigration": {}}, tick_seconds=120))
    for record in busy_morning(15):
        (output,) = stage.apply(as_input(record))
        assert output.value == seal(output.record)[1]


def test_the_stored_sample_opens_with_its_queue_and_fixed_lanes():
    stage = SizingStage(airport())
    stage.restore((SAMPLES_V1 / "sizing.json").read_bytes())
    record = size(stage, flow(10, [0], windows=4))
    assert record.queue_now > 0
    assert [count > 1 for count in planned(record)] == [True, True, True, False]


@pytest.mark.parametrize("name", ["sizing-with-review.json", "sizing-with-near-review.json"])
def test_the_stored_sample_with_the_added_fields_opens_whole(name):
    stored = (SAMPLES_V1.parent / "v2" / name).read_bytes()
    stage = SizingStage(airport())
    stage.restore(stored)
    before, after = (json.loads(one)["checkpoints"]["security"] for one in (stored, stage.snapshot()))
    assert before["review"].items() <= after["review"].items()
    assert (before["tracker"], before["schedule"]) == (after["tracker"], after["schedule"])
    assert size(stage, flow(15, [0], windows=4)).queue_now > 0


def test_a_newer_snapshot_is_refused():
    with pytest.raises(StateError, match="version 2"):
        SizingStage(airport()).restore(b'{"version": 2}')


def test_a_break_longer_than_the_plan_begins_afresh_and_is_counted():
    stage = SizingStage(airport())
    size(stage, flow(0, [0], report=report(0, queue=500)))
    assert size(stage, flow(600, [0])).queue_now == 0
    assert stage.take_counts() == {("plan_restarted", "break_in_flow"): 1}


def spoiled(**changes):
    return json.dumps(json.loads(as_input(flow(0, [5])).value) | changes).encode()


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (b"\xff", "not a flow record"),
        (spoiled(checkpoint="north"), "no checkpoint 'north'"),
        (spoiled(windows=[]), "follow each other"),
        (spoiled(as_of="2026-01-14T10:00:00Z"), "hold its as_of"),
        (spoiled(paths=flow(0, [5]).paths.model_dump(mode="json") | {"counts": "AAAA"}), "unpacked"),
        (spoiled(report={"queue_length": -1}), "reported lanes and queue"),
    ],
)
def test_a_bad_record_is_set_aside_and_the_stream_carries_on(value, reason):
    stage = SizingStage(airport())
    (output,) = stage.apply(Input(value, NINE))
    assert output.topic == topics.DEAD_LETTERS
    assert reason in output.record.reason
    assert size(stage, flow(0, [5])).windows
