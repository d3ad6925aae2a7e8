import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from lanecast.errors import InputError, UsageError
from lanecast.queueing.calibration.blocks import LaneReports, Scans, cut_into_blocks, lanes_seen
from lanecast.queueing.calibration.file import load_calibration
from lanecast.queueing.calibration.fitting import fit_checkpoint
from lanecast.queueing.calibration.model import Period
from lanecast.queueing.calibration.report import calibrate
from lanecast.queueing.calibration.validation import compare, held_out_errors
from tests.support.paths import SAMPLES_V1
from tests.support.queue_scans import (
    LANES_BY_PERIOD,
    MONDAY,
    SERVICE_PER_MINUTE,
    UTILISATION_BY_PERIOD,
    simulated_checkpoint,
)

SAMPLE = SAMPLES_V1 / "calibration.json"
OPTIONS = {"weekend_days": (5, 6), "wait_minutes": 2}


def blocks_of(scans, reports, timezone=UTC, **options):
    return cut_into_blocks(scans, reports, timezone=timezone, wait_limits_minutes=(2,), **options)


@pytest.fixture(scope="module")
def fortnight():
    return simulated_checkpoint(14)


@pytest.fixture(scope="module")
def calibration(fortnight):
    return fit_checkpoint(blocks_of(*fortnight), **OPTIONS)


def test_a_block_holds_the_totals_worked_by_hand():
    # Waits cover minutes 1 to 5 and 14 to 16. A second lane opens at 15, in the second spell.
    scans = Scans(np.array([3, 4, 5, 10, 15, 16]) * 60.0, np.array([2, np.nan, 3, 0, np.nan, 2]))
    blocks = blocks_of(scans, LaneReports(np.array([0.0, 900]), np.array([1, 2])))
    assert blocks.passengers.tolist() == [4, 2]
    assert (blocks.timed.tolist(), blocks.within.tolist()) == ([3, 1], [[2], [1]])
    assert (blocks.busy_exits.tolist(), blocks.busy_lane_minutes.tolist()) == ([3, 1], [5, 2])
    assert (blocks.arrivals_per_minute, blocks.mean_lanes, blocks.mean_wait_minutes) == (0.2, 1.5, 1.75)


def test_rates_are_recovered_though_most_entry_scans_are_missing(calibration):
    assert calibration.overall_service_per_minute == pytest.approx(SERVICE_PER_MINUTE, rel=0.02)
    assert len(calibration.clusters) == 12
    for cluster in calibration.clusters:
        lanes, busy = LANES_BY_PERIOD[cluster.start_hour // 4], UTILISATION_BY_PERIOD[cluster.start_hour // 4]
        assert cluster.mean_lanes == lanes
        assert cluster.arrivals_per_minute == pytest.approx(lanes * busy * SERVICE_PER_MINUTE, rel=0.1)
        assert cluster.service_per_minute == pytest.approx(SERVICE_PER_MINUTE, rel=0.08)


def test_bursts_lengthen_the_waits_but_do_not_bias_the_service_rate():
    bursty = fit_checkpoint(blocks_of(*simulated_checkpoint(7, bursts=True)), **OPTIONS)
    assert bursty.overall_service_per_minute == pytest.approx(SERVICE_PER_MINUTE, rel=0.02)


def test_the_walk_between_the_scans_is_not_taken_for_a_queue(fortnight, calibration):
    scans, reports = fortnight
    walked = replace(scans, waits_minutes=scans.waits_minutes + 1)
    corrected = fit_checkpoint(blocks_of(walked, reports, walk_minutes=1), **OPTIONS)
    assert corrected.overall_service_per_minute == pytest.approx(calibration.overall_service_per_minute)


def test_predicted_service_levels_follow_the_observed_ones(fortnight, calibration):
    for period in compare(calibration, blocks_of(*fortnight), [2]):
        assert period.generalised == pytest.approx(period.observed, abs=0.07)
        assert period.mmc == pytest.approx(period.observed, abs=0.15)
    assert calibration.departure_factor == pytest.approx(1, abs=0.05)


def test_days_without_scans_do_not_dilute_the_arrival_rate(fortnight):
    scans, reports = fortnight
    kept = (scans.exits - MONDAY.timestamp()) // 86_400 != 3
    outage = blocks_of(Scans(scans.exits[kept], scans.waits_minutes[kept]), reports)
    assert outage.arrivals_per_minute == pytest.approx(blocks_of(*fortnight).arrivals_per_minute, rel=0.01)


def test_periods_follow_the_local_clock(fortnight):
    shifted = fit_checkpoint(blocks_of(*fortnight, ZoneInfo("Asia/Singapore")), **OPTIONS)
    assert shifted.cluster(Period(1, False, 16)).mean_lanes == LANES_BY_PERIOD[2]


@pytest.mark.parametrize(("month", "day", "windows"), [(3, 29, 92), (10, 25, 100)])
def test_a_day_on_which_the_clocks_change_keeps_its_true_length(month, day, windows):
    london = ZoneInfo("Europe/London")
    starts = datetime(2026, month, day, tzinfo=london).timestamp() + 900 * np.arange(120)
    blocks = blocks_of(Scans(starts + 60, np.zeros(120)), LaneReports(starts, np.ones(120)), london)
    that_day = blocks[blocks.days == blocks.days[0]]
    assert (that_day.passengers.sum(), that_day.minutes.sum()) == (windows, windows * 15)


def test_held_out_days_play_no_part_in_the_fit(fortnight):
    scans, reports = fortnight
    late = scans.exits >= (MONDAY + timedelta(days=11)).timestamp()
    slow = replace(scans, waits_minutes=np.where(late, scans.waits_minutes + 30, scans.waits_minutes))
    usual, surprised = (held_out_errors(blocks_of(s, reports), days=3, **OPTIONS) for s in (scans, slow))
    assert usual.periods == 18
    assert max(usual.share_error.values()) < 0.2 < 0.6 < min(surprised.share_error.values())
    with pytest.raises(UsageError, match="cover 14"):
        held_out_errors(blocks_of(*fortnight), days=14, **OPTIONS)


def test_lanes_in_use_are_counted_once_a_block():
    reports = lanes_seen(np.array([1.0, 2, 3, 1801]), np.array(["A", "B", "A", "A"]))
    assert (reports.times.tolist(), reports.open_lanes.tolist()) == ([0, 1800], [2, 1])


def test_scans_that_never_show_a_queue_teach_no_rate():
    with pytest.raises(InputError, match="entry time"):
        fit_checkpoint(blocks_of(*simulated_checkpoint(1, scanned_share=0)), **OPTIONS)


def test_reports_of_other_days_are_refused(fortnight):
    scans, reports = fortnight
    with pytest.raises(InputError, match="no scan falls"):
        blocks_of(scans, replace(reports, times=reports.times + 365 * 86_400))


def test_the_version_1_sample_opens_and_sizes():
    security = load_calibration(SAMPLE).checkpoint("security")
    morning, unseen = datetime(2026, 3, 3, 9, tzinfo=UTC), datetime(2026, 8, 3, 9, tzinfo=UTC)
    assert security.service_per_minute(morning) == security.cluster(Period(1, False, 8)).service_per_minute
    assert security.service_per_minute(unseen) == security.overall_service_per_minute
    lanes = security.lanes(5, morning, wait_minutes=5, share=0.95)
    assert 5 / SERVICE_PER_MINUTE < lanes < 6
    assert security.share_within(5, lanes, morning, wait_minutes=5) == pytest.approx(0.95)
    assert security.lanes(0, morning, wait_minutes=5, share=0.95) == 0


def test_an_unknown_checkpoint_or_a_newer_file_is_refused(tmp_path):
    with pytest.raises(UsageError, match="it has security"):
        load_calibration(SAMPLE).checkpoint("customs")
    newer = tmp_path / "newer.json"
    newer.write_text(json.dumps(json.loads(SAMPLE.read_text()) | {"version": 2}))
    with pytest.raises(UsageError, match="version: Input should be 1"):
        load_calibration(newer)


def test_stray_entry_scans_do_not_slow_the_lanes(fortnight, calibration):
    scans, reports = fortnight
    waits = scans.waits_minutes.copy()
    waits[::200], waits[100::200] = 90, -3
    strays = Scans(scans.exits, waits)
    trusting, wary = (calibrate(strays, reports, timezone=UTC, outlier_minutes=limit) for limit in (999, 30))
    true_rate = calibration.overall_service_per_minute
    assert trusting.calibration.overall_service_per_minute < 0.9 * true_rate
    assert wary.calibration.overall_service_per_minute == pytest.approx(true_rate, rel=0.005)
    assert wary.waits_set_aside == len(waits[::100])
