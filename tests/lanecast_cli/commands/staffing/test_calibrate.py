import json
from datetime import UTC, datetime

import numpy as np
import pytest

from lanecast.errors import InputError, UsageError
from lanecast.files.columns import TableOptions
from lanecast.queueing.calibration.file import load_calibration
from lanecast.queueing.calibration.queue_logs import read_queue_logs
from tests.support.queue_scans import SERVICE_PER_MINUTE, simulated_checkpoint, write_logs

IN_UTC = TableOptions(timezone="UTC")
SCANS = "checkpoint,entry_time,exit_time,lane\n"
AT_NINE = "2026-03-02 09:00,2026-03-02 09:04"


def read(folder, *scans, reports=None, **options):
    for number, text in enumerate([*scans, reports or ""]):
        (folder / f"{number}.csv").write_text(text)
    *scan_paths, report_path = (folder / f"{number}.csv" for number in range(len(scans) + 1))
    return read_queue_logs(scan_paths, [report_path] if reports else [], IN_UTC, **options)


def test_the_command_writes_a_calibration_with_the_true_rate(lanecast, tmp_path):
    scans, reports = write_logs(tmp_path, *simulated_checkpoint(4))
    out = tmp_path / "calibration.json"
    table = lanecast("calibrate", scans, "--open-lanes", reports, "--timezone", "UTC", "--out", out).stdout
    rate = (
        load_calibration(out).checkpoint("security").service_per_minute(datetime(2026, 3, 9, 9, tzinfo=UTC))
    )
    assert rate == pytest.approx(SERVICE_PER_MINUTE, rel=0.04)
    assert table.count("Q1 weekday 08-12") == 2
    assert "6 periods of the last 1 days, held out" in table


def test_a_walk_that_was_not_declared_is_pointed_out(lanecast, tmp_path):
    scans, reports = simulated_checkpoint(1)
    scans.waits_minutes[:] += 0.5
    scans, reports = write_logs(tmp_path, scans, reports)
    command = ("calibrate", scans, "--open-lanes", reports, "--timezone", "UTC", "--json")
    assert "0.50 minutes or more" in lanecast(*command).stderr
    assert lanecast(*command, "--walk-minutes", 0.5).stderr == ""


def test_the_real_call_log_gives_a_rate_near_its_logged_service_time(lanecast, reference):
    log = reference / "data/anonymous_bank/february_1999.tsv.gz"
    options = ("--timezone", "Asia/Jerusalem", "--weekend", "fri,sat", "--target-wait-minutes", 1, "--json")
    report = json.loads(lanecast("calibrate", log, *options).stdout)["checkpoints"]["security"]
    # Calls last 177 seconds, a column that is never read. Agents also pause between calls.
    assert 177 < 60 / report["calibration"]["overall_service_per_minute"] < 177 * 1.25
    errors = report["held_out"]["share_error"]
    assert (report["days"], report["held_out"]["days"]) == (28, 7)
    assert 0 < min(errors.values()) <= max(errors.values()) < 0.15


def test_a_call_answered_after_midnight_moves_to_the_next_day(tmp_path):
    logs, notes = read(
        tmp_path,
        "date\tvru_entry\tq_time\toutcome\tser_start\tserver\n"
        "990201\t23:58:00\t180\tAGENT\t0:01:00\tA1\n990201\t9:00:00\t5\tHANG\t0:00:00\tNO_SERVER\n",
    )
    scans = logs["security"].scans
    assert scans.exits.tolist() == [datetime(1999, 2, 2, 0, 1, tzinfo=UTC).timestamp()]
    assert (scans.waits_minutes.tolist(), len(notes)) == ([3], 1)


def test_checkpoints_are_kept_apart_in_any_letter_case(tmp_path):
    rows = (
        f"North,{AT_NINE},1\nnorth,,2026-03-02 09:05,2\nNorth,{AT_NINE},1\nSouth,{AT_NINE},1\n,{AT_NINE},1\n"
    )
    logs, notes = read(tmp_path, SCANS + rows)
    assert np.array_equal(logs["North"].scans.waits_minutes, [4, np.nan, 4], equal_nan=True)
    assert {name: log.reports.open_lanes.tolist() for name, log in logs.items()} == {
        "North": [2],
        "South": [1],
    }
    assert notes == ["left out 1 scans that name no checkpoint, where others do"]


def test_overlapping_exports_do_not_double_the_arrivals(tmp_path):
    two_people = SCANS + f"North,{AT_NINE},1\n" * 2
    logs, notes = read(tmp_path, two_people, two_people + f"North,{AT_NINE},2\n")
    assert (len(logs["North"].scans.exits), notes) == (3, ["left out 2 scans that another file repeats"])


@pytest.mark.parametrize(
    ("scans", "options", "cause"),
    [
        ("exit_time\n2026-03-02 09:04\n", {}, "neither an entry_time nor a wait_minutes"),
        (f"{SCANS}North,{AT_NINE},\n", {}, "--open-lanes"),
        (f"{SCANS}North,{AT_NINE},1\n", {"checkpoint": "West"}, "they have North"),
        (
            f"{SCANS}North,{AT_NINE},\nSouth,{AT_NINE},\n",
            {"reports": "time,open_lanes\n2026-03-02 09:00,3\n"},
            "the reports name no checkpoint",
        ),
    ],
)
def test_logs_that_leave_something_open_are_refused(scans, options, cause, tmp_path):
    with pytest.raises((InputError, UsageError), match=cause):
        read(tmp_path, scans, **options)


def test_a_slip_in_the_open_lanes_is_left_out_and_named(tmp_path):
    rows = (f"2026-03-02 09:{minute:02},{55 if minute == 30 else 5}\n" for minute in range(60))
    logs, notes = read(tmp_path, f"{SCANS},{AT_NINE},\n", reports="time,open_lanes\n" + "".join(rows))
    assert logs["security"].reports.open_lanes.tolist() == [5] * 59
    assert "55 at 2026-03-02 09:30" in notes[0]
