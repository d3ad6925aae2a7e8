"""The rate and the variation of service are recovered from queues that Ciw simulated."""

from dataclasses import replace
from datetime import UTC

import numpy as np
import pytest

from lanecast.queueing.calibration.blocks import Scans
from lanecast.queueing.calibration.checkpoints import doubts
from lanecast.queueing.calibration.file import load_calibration, save_calibration
from lanecast.queueing.calibration.model import Calibration
from lanecast.queueing.calibration.report import calibrate
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.settings import CheckpointSettings
from tests.support.paths import SAMPLES_V1
from tests.support.queue_scans import CIW_RATE as RATE
from tests.support.queue_scans import ciw_queue as queue
from tests.support.queue_scans import fitted


@pytest.mark.parametrize(
    "case",
    [(0.3, 4, 0.65), (0.6, 2, 0.5, "lognormal"), (1.0, 8, 0.8), (1.5, 4, 0.65), (1.5, 1, 0.6)],
    ids=str,
)
def test_the_rate_is_found_within_five_in_a_hundred(case):
    calibration = fitted(*queue(*case))
    assert calibration.overall_service_per_minute == pytest.approx(RATE, rel=0.05)
    assert calibration.service_variation == pytest.approx(case[0], rel=0.15)
    busiest = max(calibration.clusters, key=lambda cluster: cluster.passengers)
    assert busiest.service_per_minute == pytest.approx(RATE, rel=0.08)


def test_missing_entry_scans_are_allowed_for():
    scans, reports = queue(0.3, 4, 0.65)
    some = replace(
        scans, waits_minutes=np.where(np.arange(len(scans.exits)) % 3, np.nan, scans.waits_minutes)
    )
    assert fitted(some, reports).overall_service_per_minute == pytest.approx(RATE, rel=0.05)


def test_a_clock_that_is_coarser_than_a_service_is_pointed_out_and_needs_the_variation():
    scans, reports = queue(0.3, 4, 0.65)
    entries, exits = (scans.exits - scans.waits_minutes * 60) // 60, scans.exits // 60
    coarse = Scans(exits * 60, exits - entries)
    report = calibrate(coarse, reports, timezone=UTC, held_out_days=0, service_variation=0.3)
    assert report.calibration.overall_service_per_minute == pytest.approx(RATE, rel=0.05)
    assert "steps of 60 seconds" in next(doubts({"security": report}, walk_minutes=0))


def test_a_given_variation_is_used_and_the_papers_figures_do_not_depend_on_it():
    regular, exponential = (fitted(*queue(0.3, 4, 0.65), service_variation=given) for given in (0.3, 1))
    assert regular.overall_service_per_minute == pytest.approx(RATE, rel=0.05)
    assert exponential.overall_service_per_minute > 1.08 * RATE
    assert (regular.overall_line, regular.departure_factor) == (
        exponential.overall_line,
        exponential.departure_factor,
    )


def test_the_plan_takes_the_stored_variation_unless_the_settings_state_one(tmp_path):
    older = load_calibration(SAMPLES_V1 / "calibration.json").checkpoint("security")
    measured = older.model_copy(update={"service_variation": 0.4})
    save_calibration(Calibration(checkpoints={"security": measured}), tmp_path / "rates.json")
    stored = load_calibration(tmp_path / "rates.json").checkpoint("security")

    def variation(calibration, **settings):
        return Checkpoint("security", CheckpointSettings(**settings), UTC, calibration).service_variation

    assert [variation(stored), variation(stored, service_variation=1), variation(older)] == [0.4, 1, 1]
