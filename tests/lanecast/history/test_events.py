"""A history from recorded events and from recordings."""

from datetime import date

import polars as pl
import pytest

import lanecast_simulator as simulator
from lanecast.connection.history import as_history
from lanecast.files.columns import TableOptions
from lanecast.history.reader import read_histories
from lanecast.history.scans import AMBIGUOUS, NOT_ACTUAL, UNLISTED, join_scans
from lanecast.model.published import published_model
from lanecast.records.base import seal
from lanecast_pipeline.events.last_word import Recorder
from tests.support.board_events import LHR, at, dated, inbound, line, outbound, ptm, scan
from tests.support.histories import cli, cli_json, config_in

ONWARD = outbound("ZZ202", "14 16:00", codeshares=("XX9",), terminal="5")


def landed(flight, time, *lines, day=14):
    return [
        inbound(flight, f"{day} {time}", f"{day} 05:00", other_airport="MAD"),
        ptm(flight, day, f"{day} 06:00", *lines),
        inbound(flight, f"{day} {time}", f"{day} {time}", actual_chocks=f"{day} {time}"),
    ]


def built(*events, **options):
    recorder = Recorder(LHR)
    for event in sorted(events, key=lambda event: event.as_of):
        recorder.apply(event)
    return join_scans(recorder.finish(), LHR, **options)


def failed(result):
    return {reason: failure.scans for reason, failure in result.failures.items()}


def test_row_holds_the_last_word_on_its_flights_even_if_that_came_after_the_scan():
    result = built(
        ONWARD,
        *landed("ZZ1", "08:00", line(3, cabin="premium")),
        scan("14 08:30", "XX9", inbound_flight="ZZ1"),
        dated("mvt", "ZZ1", 14, "14 11:00", actual_chocks="14 08:04", correction=True),
        outbound("ZZ202", "14 16:00", "14 16:05", pax_total=140),
        outbound("ZZ999", "19 16:00", "19 12:00"),
    )
    columns = "inbound_chocks", "inbound_pax_transfer", "cabin", "outbound_flight", "outbound_pax_total"
    assert result.rows.select(columns).rows() == [(at("14 08:04"), 3, "premium", "ZZ202", 140)]


def test_daily_flight_joins_each_days_scan_to_that_day_though_the_desk_reuses_its_ids():
    events = []
    for day in range(14, 20):
        events += [outbound("ZZ202", f"{day} 16:00", f"{day} 04:00"), *landed("ZZ1", "08:00", 1, day=day)]
        events.append(scan(f"{day} 08:{day}", inbound_flight="ZZ1", scan_id="1"))
    rows = built(*events).rows
    assert (rows["scan_time"] - rows["inbound_chocks"]).dt.total_minutes().to_list() == [*range(14, 20)]
    assert rows["outbound_scheduled"].dt.day().to_list() == [*range(14, 20)]


def test_each_failure_is_counted_under_its_reason():
    events = [
        ONWARD,
        *landed("ZZ1", "08:00"),
        inbound("ZZ2", "14 08:00", estimated_chocks="14 08:10"),
        scan("14 08:30", inbound_flight="ZZ1", scan_id="a"),
        scan("14 08:31", inbound_flight="ZZ1", scan_id="a"),
        scan("14 08:32", inbound_flight="ZZ2"),
        scan("14 08:33", inbound_flight="ZZ3"),
        scan("14 08:34", "ZZ4", inbound_flight="ZZ1"),
        scan("14 08:35"),
    ]
    result = built(*events)
    reasons = ["repeats an earlier scan", "arrival was never heard of", "onward flight was never heard of"]
    assert failed(result) == dict.fromkeys([*reasons, NOT_ACTUAL, UNLISTED], 1)
    assert (result.scans, len(result.rows)) == (6, 1)
    assert built(*events, estimates=True).rows["inbound_flight"].to_list() == ["ZZ1", "ZZ2"]


def test_scan_that_names_no_arrival_joins_only_if_one_arrival_is_left():
    two = [ONWARD, *landed("ZZ1", "08:00", 1), *landed("ZZ2", "13:00", 1), scan("14 08:30")]
    assert failed(built(*two)) == {AMBIGUOUS: 1}
    deduced = built(*two, scan("14 13:20", inbound_flight="ZZ2"))
    assert deduced.rows["inbound_flight"].to_list() == ["ZZ1", "ZZ2"]


def test_guess_gives_each_listed_passenger_one_scan_at_a_time_that_fits():
    scans = [scan(f"14 {time}") for time in ("06:30", "08:25", "08:30", "13:25")]
    events = ONWARD, *landed("ZZ1", "08:00", 2), *landed("ZZ2", "13:00", 2), *scans
    result = built(*events, guess_with=published_model())
    assert result.rows["inbound_flight"].to_list() == ["ZZ1", "ZZ1", "ZZ2"]
    assert (failed(result), result.notes) == ({UNLISTED: 1}, ["the arrival of 3 passengers is a guess"])


@pytest.fixture
def from_files(tmp_path):
    def run(*files, status=0):
        options = [*config_in(tmp_path, "LHR"), "--out", tmp_path / "history.csv"]
        for number, lines in enumerate(files):
            (tmp_path / f"{number}.jsonl").write_bytes(b"\n".join(lines))
            options += ["--events", tmp_path / f"{number}.jsonl"]
        return cli("history", *options, status=status)

    return run


def lines_of(*events):
    return [seal(event.model_copy(update={"seq": seq}))[1] for seq, event in enumerate(events)]


def test_event_files_may_overlap_come_in_any_order_and_hold_other_airports_and_a_torn_line(from_files):
    named = scan("14 08:30", inbound_flight="ZZ1")
    lines = lines_of(
        ONWARD, *landed("ZZ1", "08:00", 2), named, named, named.model_copy(update={"airport": "AMS"})
    )
    result = from_files([*lines[3:], lines[-1][:30]], lines[:5])
    assert "Wrote 2 passengers" in result.stderr
    assert "1 unreadable events (line 5" in result.stderr


def test_folder_of_a_run_gives_its_events_and_no_other_topic(tmp_path):
    events = ONWARD, *landed("ZZ1", "08:00", 2), scan("14 08:30")
    (tmp_path / "events.jsonl").write_bytes(b"\n".join(lines_of(*events)))
    (tmp_path / "flow.jsonl").write_text("{}")
    options = *config_in(tmp_path, "LHR"), "--out", tmp_path / "history.csv"
    assert cli_json("history", "--events", tmp_path, *options)["joined"] == 1


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ([b'{"received_at": "2031-03-14T08:00:00Z", "body": "PTM"}'], "use --recording"),
        (lines_of(ONWARD), "no scan at LHR"),
        (lines_of(scan("16 08:00"), scan("14 07:00")), "time goes back"),
    ],
)
def test_file_that_gives_no_history_says_why(from_files, lines, complaint):
    assert complaint in from_files(lines, status=1).stderr


def test_simulated_recording_gives_the_true_connection_times(tmp_path):
    hub, first = simulator.Hub(scale=0.1), date(2025, 6, 2)
    (tmp_path / "settings.toml").write_text(simulator.settings_toml(hub))
    simulator.write_recording(tmp_path / "day.jsonl", simulator.recording(hub, first, 2))
    options = "--config", tmp_path / "settings.toml", "--out", tmp_path / "h.parquet"
    account = cli_json("history", "--recording", tmp_path / "day.jsonl", *options)

    truth = as_history(simulator.history(hub, first, 2))
    assert account["scans"] == len(truth)
    assert account["joined"] > 0.95 * len(truth)
    facts = pl.col("scan_time", "inbound_chocks", "^(in|out)bound_(flight|scheduled|terminal)$")
    rows = read_histories([tmp_path / "h.parquet"], TableOptions()).rows
    assert set(rows.select(facts).rows()) <= set(truth.select(facts).rows())
