"""`lanecast run`, from raw messages to files."""

import csv
import json
from collections import Counter

import pytest

SETTINGS = "[airports.LHR]\ntick_seconds = 300\n"
FLIGHT = {"type": "flight", "airport": "LHR"}
MESSAGES = {
    "06:00": FLIGHT | {"direction": "arrival", "flight": "ZZ101", "scheduled": "2031-03-14T08:00:00Z"},
    "06:01": FLIGHT | {"direction": "departure", "flight": "ZZ202", "scheduled": "2031-03-14T09:00:00Z"},
    "06:30": "PTM\nZZ101/14MAR MADLHR PART1\nZZ202 JFK 60Y 60B\nZZ202 JFK 1J 1B EXAMPLE/ANNA\nENDPTM",
    "06:40": "PTM\nwhat is this",
    "08:02": "MVT\nZZ101/14.XXABC.LHR\nAA0755/0801",
}


@pytest.fixture
def arguments(tmp_path):
    lines = (
        json.dumps({"received_at": f"2031-03-14T{time}:00Z", "body": body}) for time, body in MESSAGES.items()
    )
    (tmp_path / "day.jsonl").write_text("\n".join(lines))
    (tmp_path / "lhr.toml").write_text(SETTINGS)
    files = tmp_path / "day.jsonl", "--config", tmp_path / "lhr.toml", "--out", tmp_path / "out"
    return "run", *files, "--until", "2031-03-14T11:00:00Z"


def records(path):
    with path.open() as lines:
        yield from map(json.loads, lines)


def rows(path):
    with path.open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def test_messages_become_lanes_and_the_three_spreadsheets(lanecast, arguments, tmp_path):
    result, out = lanecast(*arguments), tmp_path / "out"
    assert "Heathrow's" in result.stderr
    assert "1 dead letters" in result.stderr
    flows, lanes = list(records(out / "flow.jsonl")), list(records(out / "lanes.jsonl"))
    assert [one["flow_id"] for one in lanes] == [one["id"] for one in flows]
    assert max(window["lanes"] for one in lanes for window in one["windows"]) > 1
    assert len(rows(out / "passengers.csv")) == 61
    assert [row["passengers"] for row in rows(out / "connections.csv")] == ["61"]
    security = [row for row in rows(out / "flow.csv") if row["checkpoint"] == "security"]
    assert sum(float(row["mean"]) for row in security if row["start"] >= "2031-03-14T08") == pytest.approx(
        61, abs=0.5
    )
    assert not any("EXAMPLE" in path.read_text() for path in out.iterdir())


def test_a_real_day_of_flights_at_hong_kong(lanecast, reference, tmp_path):
    folder = reference / "recordings"
    options = "--config", folder / "hkg.toml", "--until", "2025-12-09T20:00:00Z", "--out", tmp_path
    lanecast("run", folder / "hkg-2025-12-09.jsonl.gz", *options)
    assert (tmp_path / "dead-letters.jsonl").read_bytes() == b""

    latest = {one["passenger_id"]: one for one in records(tmp_path / "passengers.jsonl")}.values()
    loads = Counter(
        f"{one['inbound_flight']}/{one['inbound_scheduled']}"
        for one in latest
        if one["status"] != "withdrawn"
    )
    expected = json.loads((folder / "hkg-2025-12-09.passengers.json").read_text())
    assert loads == Counter(expected)

    means = {
        window["start"]: window["mean"]
        for one in records(tmp_path / "flow.jsonl")
        for window in one["windows"]
    }
    assert sum(means.values()) == pytest.approx(19_266, rel=0.02)
    assert {
        window["start"] for one in records(tmp_path / "lanes.jsonl") for window in one["windows"]
    } == means.keys()
