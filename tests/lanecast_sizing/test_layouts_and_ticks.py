"""Any window, ticks of an hour, big local flows that are counted and not scanned, and a changed layout."""

import json

import numpy as np
import pytest

from lanecast.queueing.planning.planner import Planner
from lanecast.records import topics
from lanecast.records.forecasts import ObservedWindow
from lanecast.settings import AirportSettings
from lanecast_sizing.stage import SizingStage
from tests.lanecast_sizing.flows import (
    HALF_A_MINUTE_EACH,
    airport,
    as_input,
    at,
    flow,
    planned,
    report,
    size,
    sized,
)
from tests.lanecast_sizing.queues import arrival_times, waits_one_by_one
from tests.support.paths import SAMPLES_V1

FOUR_LANES = {**HALF_A_MINUTE_EACH, "min_lanes": 4, "max_lanes": 4}


def departing(record):
    windows = [one.model_copy(update={"by_journey": {"departing": one.mean}}) for one in record.windows]
    return record.model_copy(update={"windows": tuple(windows)})


@pytest.mark.parametrize(("counts", "waiting"), [([200] * 2, 0), ([0] * 10 + [200] * 2, 316)])
def test_an_hourly_tick_carries_the_queue_by_when_people_came(counts, waiting):
    shape = {"window_minutes": 60, "windows": 4}
    records = sized(airport(tick_seconds=3600, **FOUR_LANES), *(flow(m, counts, **shape) for m in (0, 60)))
    assert records[1].queue_now == pytest.approx(waiting, abs=4)


def test_an_hours_count_replaces_its_forecast():
    shape, counted = (
        {"window_minutes": 60, "windows": 4},
        ObservedWindow(start=at(0), observed=720, complete=True),
    )
    flows = flow(0, [30] * 12, **shape), flow(60, [0], recent=[counted], **shape)
    assert sized(airport(tick_seconds=3600, **FOUR_LANES), *flows)[1].queue_now == pytest.approx(240, abs=4)


def test_transfer_scans_are_not_taken_for_everyone_where_others_pass_too():
    flows = (departing(flow(m, [100] * 12, scan_feed="live")) for m in (0, 5, 10))
    assert sized(airport(**FOUR_LANES), *flows)[2].queue_now == pytest.approx(120, abs=4)


@pytest.mark.parametrize(("window", "tick"), [(60, 60), (15, 15)])
def test_thousands_an_hour_with_counts_alone_meet_the_target_though_forecast_low(window, tick):
    random, hours = np.random.default_rng(0), 72 if window == 60 else 36
    rate = 250 + 150 * np.sin(np.arange(12 * hours + 48) * np.pi / 72)

    def days(paths):
        """Each hour is a tenth fuller or emptier than usual."""
        return random.poisson(rate * random.lognormal(0, 0.1, (paths, hours + 4)).repeat(12, axis=1))

    forecast, came = (0.97 * days(200)).round(), days(1)[0, : 12 * hours]
    planner, lanes = Planner(airport(tick_seconds=60 * tick, max_lanes=200)), []
    counts = came.reshape(-1, window // 5).sum(axis=1).tolist()
    for minute in range(0, 60 * hours, tick):
        starts = range(max(minute - 60, 0), minute, window)
        recent = [ObservedWindow(start=at(m), observed=counts[m // window], complete=True) for m in starts]
        record = flow(minute, forecast, window_minutes=window, windows=max(120 // window, 4), recent=recent)
        lanes.append(planner.plan(departing(record)).slots[0].lanes)
    times = arrival_times(came, random)
    waits = waits_one_by_one(times.tolist(), random.exponential(1 / 1.2, len(times)).tolist(), lanes, window)
    assert (waits <= 5).mean() == pytest.approx(0.95, abs=0.02)
    assert sum(lanes) * window * 1.2 < 1.2 * len(times)


def restored(snapshot, **checkpoints):
    stage = SizingStage(AirportSettings.of("LHR", checkpoints=checkpoints, staff={"people": 60}))
    stage.restore(snapshot)
    return stage


@pytest.mark.parametrize("window", [5, 10, 15, 30, 60])
def test_a_snapshot_carries_on_under_another_layout_and_window(window):
    before = SizingStage(airport(others={"gone": {}, "next": {"after": "gone"}}, **HALF_A_MINUTE_EACH))
    first = size(before, flow(0, [60] * 24, report=report(0, queue=300, lanes=6)))
    size(before, flow(0, [60] * 24, checkpoint="gone"))
    size(before, flow(0, [60] * 24, checkpoint="next", via={"gone": [60] * 24}))
    stage = restored(before.snapshot(), new={}, next={"after": "security"}, security=HALF_A_MINUTE_EACH)
    shape = {"window_minutes": window, "windows": 120 // window}
    assert planned(size(stage, flow(5, [9] * 24, checkpoint="new", **shape)))
    security = size(stage, flow(5, [60] * 24, report=report(0, queue=300, lanes=6), **shape))
    assert security.queue_now == pytest.approx(300, abs=2)
    assert planned(security)[0] == planned(first)[0]
    onward = size(stage, flow(5, [60] * 24, checkpoint="next", via={"security": [60] * 24}, **shape))
    assert sum(one.reaching for one in onward.windows) == pytest.approx(60 * 24 + 300, abs=130)
    assert not stage.take_counts()


def test_the_first_releases_price_opens():
    stored = json.loads((SAMPLES_V1 / "sizing.json").read_text())
    stored["checkpoints"]["security"]["tracker"]["ledger"]["strictness"] = 0.5
    ledger = json.loads(restored(json.dumps(stored).encode(), security={}).snapshot())["checkpoints"][
        "security"
    ]["tracker"]["ledger"]
    assert ledger["debt"] > 0
    assert ledger["bill"] == stored["checkpoints"]["security"]["tracker"]["ledger"]["bill"]


def test_a_via_of_another_shape_is_set_aside_and_an_unknown_one_is_counted():
    stage, record = SizingStage(airport()), flow(0, [5], via={"passports": [5]})
    odd = record.model_copy(update={"via": {"passports": flow(0, [[5], [5]]).paths}})
    assert stage.apply(as_input(odd))[0].topic == topics.DEAD_LETTERS
    size(stage, record)
    assert stage.take_counts() == {("skipped", "unknown_earlier_queue"): 1}
