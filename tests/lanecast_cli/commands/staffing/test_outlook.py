"""lanecast outlook, from end to end."""

import csv
import json
from collections import Counter
from datetime import date
from pathlib import Path

import pytest

from lanecast.outlook.tidying import Tidier
from lanecast.records.base import seal
from lanecast.records.outlook import OutlookDay
from lanecast_cli.main import main
from lanecast_pipeline.outlook.scans import ScanCounter
from tests.lanecast.outlook.series import simulate, span, table_text
from tests.support.board_events import LHR, inbound, outbound, scan
from tests.support.paths import SAMPLES_V1

COLUMNS = ("--time-column", "time", "--count-column", "people")
WEEK = ("--from", "2024-10-21", "--to", "2024-10-27")
SETTINGS = "[airports.LHR.checkpoints.security]\nquantile = 0.8\nstaff_per_lane = 3\nmax_lanes = 9\n"


@pytest.fixture
def outlook(tmp_path, monkeypatch, capsys):
    """Runs in a folder that holds counts.csv and hub.toml."""
    monkeypatch.chdir(tmp_path)
    Path("counts.csv").write_text(table_text(simulate(span("2024-09-23", "2024-10-20"))))
    Path("hub.toml").write_text(SETTINGS)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main(["outlook", *map(str, arguments)])
        printed = capsys.readouterr()
        assert ended.value.code == status, printed.err
        return printed

    return run


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.mark.parametrize("method", ["lightgbm", "classical"])
def test_rows_from_the_first_day_on_change_nothing(outlook, method):
    options = (*COLUMNS, *WEEK, "--timezone", "Europe/London", "--country", "GB", "--method", method)
    outlook("counts.csv", *options, "--out", "a.csv")
    later = table_text(simulate(span("2024-10-21", "2024-11-30"), level=9)).partition("\n")[2]
    Path("more.csv").write_text(Path("counts.csv").read_text() + later)
    outlook("more.csv", *options, "--out", "b.csv")
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()
    rows = rows_of("a.csv")
    assert list(rows[0]) == ["start", "mean", "q0.05", "q0.25", "q0.5", "q0.75", "q0.95"]
    assert (len(rows), rows[0]["start"], rows[-1]["start"]) == (
        169,
        "2024-10-20T23:00:00Z",
        "2024-10-27T23:00:00Z",
    )
    assert float(rows[7]["mean"]) == pytest.approx(600, rel=0.2)


def test_settings_add_lanes_a_roster_and_pictures(outlook):
    budget = ("--config", "hub.toml", "--budget", 3000, "--lane-hour-cost", 30)
    printed = outlook(
        "counts.csv", *COLUMNS, *WEEK, *budget, "--out", "a.csv", "--chart", "a.svg", "--components", "b.png"
    )
    rows, spent = rows_of("a.csv"), Counter()
    for row in rows:
        spent[row["local_start"][:10]] += int(row["rostered_lanes"])
        assert int(row["lanes_q0.75"]) <= int(row["lanes"]) <= int(row["lanes_q0.95"])
        assert int(row["people"]) == 3 * int(row["lanes"]) >= int(row["rostered_people"])
    assert max(spent.values()) == spent["2024-10-21"] == 100
    assert (rows[7]["lanes"], rows[7]["feasible"]) == ("9", "false")
    assert "The budget cuts" in printed.err
    assert "within the budget" in Path("a.svg").read_text()
    assert Path("b.png").read_bytes().startswith(b"\x89PNG")


def test_backtest_scores_three_methods_on_the_same_hours(outlook):
    report = json.loads(outlook("counts.csv", *COLUMNS, *WEEK, "--backtest", "--json").out)
    assert {one["from"] for one in report["origins"]} == {"2024-10-07", "2024-10-14"}
    assert list(report["overall"]) == ["lightgbm", "classical", "recent-mean"]
    for scores in report["overall"].values():
        assert scores["hours"] == 14 * 24
        assert 0.08 < scores["cv_rmse"] < 0.3
    assert "Lanes error" in outlook("counts.csv", *COLUMNS, *WEEK, "--backtest", "--origins", 1).out


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        (("--out", "counts.csv"), 2, "an input"),
        (("--to", "2024-10-01"), 2, "before --from"),
        (("--budget-lane-hours", 0), 2, "Give --config"),
        (("--config", "hub.toml", "--budget", 9), 2, "--lane-hour-cost"),
        (("--config", "hub.toml", "--budget-lane-hours", 9), 2, "smallest roster allowed needs 24"),
        (("--chart", "a.bmp"), 2, "must end in"),
        (("--where", "terminal"), 2, "COLUMN=VALUE"),
        (("--count-column", "peple"), 1, "The nearest is 'people'"),
        (("--since", "2024-10-15"), 1, "Too little data"),
    ],
)
def test_a_bad_request_names_its_cause_and_writes_nothing(outlook, options, status, cause):
    assert cause in outlook("counts.csv", *COLUMNS, *WEEK, "--out", "a.csv", *options, status=status).err
    assert not Path("a.csv").exists()


def test_recorded_scans_are_counted_once_each(outlook):
    times = [
        f"2024-10-{day:02}T{hour:02}:{n}0:00Z" for day in range(1, 23) for hour in (8, 9) for n in range(5)
    ]
    body = {"type": "scan", "airport": "LHR", "outbound_flight": "ZZ1"}
    lines = (
        json.dumps({"received_at": time, "body": body | {"time": time, "id": time}}) + "\n" for time in times
    )
    Path("scans.jsonl").write_text("".join(line * 2 for line in lines))
    outlook("--recording", "scans.jsonl", "--config", "hub.toml", *WEEK, "--out", "a.csv")
    assert [round(float(row["mean"])) for row in rows_of("a.csv")[7:12]] == [0, 0, 5, 5, 0]


@pytest.mark.parametrize(("checkpoint", "people"), [("security", 2), ("immigration", 1)])
def test_scans_count_only_at_the_checkpoints_that_they_pass(checkpoint, people):
    counter = ScanCounter(LHR, checkpoint, Tidier(LHR.zone), before=date(2031, 3, 15))
    for event in (
        inbound("ZZ1", "14 08:00", other_airport="MAD"),
        inbound("ZZ2", "14 08:00", other_airport="EDI"),
        outbound("ZZ3", "14 16:00", other_airport="GLA"),
        outbound("ZZ4", "14 16:00", other_airport="JFK"),
        scan("14 08:30", "ZZ3"),
        scan("14 09:10", "ZZ3", inbound_flight="ZZ1"),
        scan("14 09:20", "ZZ4", inbound_flight="ZZ1"),
        scan("14 09:30", "ZZ3", inbound_flight="ZZ2"),
        scan("14 10:30", "ZZ3"),
    ):
        counter.apply(event)
    assert counter.counts().values[0, 9] == people


def test_stored_record_of_version_1_still_opens():
    stored = (SAMPLES_V1 / "outlook.json").read_bytes().strip()
    record = OutlookDay.model_validate_json(stored)
    assert (record.day, len(record.hours)) == (date(2024, 10, 27), 25)
    assert seal(record)[1] == stored


@pytest.mark.kafka
def test_published_days_are_those_of_the_csv(outlook, bare_site):
    bare_site.configure(SETTINGS)
    command = ("counts.csv", *COLUMNS, *WEEK, *bare_site.options, "--publish", "--out", "a.csv")
    assert "topics create" in outlook(*command, status=1).err
    bare_site.create_topics()
    outlook(*command)
    days = bare_site.records("outlook")
    assert {(day["airport"], day["checkpoint"], day["as_of"]) for day in days} == {
        ("LHR", "security", "2024-10-20T23:00:00Z")
    }
    assert len({day["id"] for day in days}) == 7
    published = [(hour["start"], hour["mean"], hour["lanes"]) for day in days for hour in day["hours"]]
    assert published == [(row["start"], float(row["mean"]), int(row["lanes"])) for row in rows_of("a.csv")]
