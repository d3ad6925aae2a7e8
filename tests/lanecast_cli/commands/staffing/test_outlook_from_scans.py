"""lanecast outlook on Lanecast's own events, from files and from the topic."""

import csv
import json
from datetime import UTC, datetime
from functools import cache

import pytest

from lanecast.aviation.clock import iso
from lanecast.recordings.files import write_recording
from lanecast.records.raw import RawMessage
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.settings import Settings
from lanecast_pipeline import wiring
from tests.support.histories import cli

HUBS = {"LHR": {"tick_seconds": 3600}, "AMS": {"tick_seconds": 3600}}
SETTINGS = "[airports.LHR]\n[airports.AMS]\n"
# People in the hours from 08:00 UTC, which is 09:00 in London.
PEOPLE = (2, 20, 24, 22, 3)
USUAL_DAY = [0] * 9 + [*PEOPLE] + [0] * 10


def october(day, hour=0, minute=0):
    return datetime(2024, 10, day, hour, minute, tzinfo=UTC)


def scans(airport, day, people):
    for hour, count in enumerate(people, start=8):
        for minute in range(count):
            time = october(day, hour, minute)
            # The scans have no ids, so only the events' own can show a repeat.
            body = {"type": "scan", "airport": airport, "time": iso(time), "outbound_flight": "ZZ1"}
            yield RawMessage(time, json.dumps(body).encode())


@cache
def events():
    """Three weeks at two hubs, and then a busier day that an outlook from the 22nd must not see."""
    messages = [one for day in range(1, 22) for one in (*scans("LHR", day, PEOPLE), *scans("AMS", day, [5]))]
    messages = sorted([*messages, *scans("LHR", 22, [60] * 3)], key=lambda one: one.received_at)
    ingest = LocalPipeline([wiring.ingest(Settings.model_validate({"airports": HUBS}))])
    return [output for one in messages_until(messages, None) for output in ingest.feed(one)]


def between(first, end):
    return [one for one in events() if first <= one.record.as_of < end]


def write(path, outputs):
    path.write_bytes(b"".join(one.value + b"\n" for one in outputs))
    return path


@pytest.fixture
def outlook(tmp_path):
    """The mean of each hour of five days, and what was said."""
    (tmp_path / "hubs.toml").write_text(SETTINGS)

    def run(*source, status=0):
        days = "--from", "2024-10-22", "--to", "2024-10-26", "--method", "recent-mean"
        options = "--config", tmp_path / "hubs.toml", "--airport", "LHR", "--out", tmp_path / "out.csv"
        said = cli("outlook", *days, *options, *source, status=status).stderr
        rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines()) if status == 0 else []
        return [float(row["mean"]) for row in rows], said

    return run


def test_event_files_that_overlap_give_each_scan_once(outlook, tmp_path):
    late = write(tmp_path / "late.jsonl", between(october(10), october(23)))
    early = write(tmp_path / "early.jsonl", between(october(1), october(15)))
    means, said = outlook("--events", late, "--events", early)
    assert means == USUAL_DAY * 5
    assert f"counted {21 * sum(PEOPLE):,} passengers" in said


def test_the_folder_of_a_run_gives_its_events_and_no_other_topic(outlook, tmp_path):
    write(tmp_path / "events.jsonl", events())
    (tmp_path / "flow.jsonl").write_text('{"checkpoint": "security"}\n')
    assert outlook("--events", tmp_path)[0] == USUAL_DAY * 5


@pytest.mark.parametrize(
    ("stops", "resumes"),
    [(october(16, 8, 1), october(16, 11, 10)), (october(9, 9, 10), october(11, 11, 10))],
    ids=["hours", "days"],
)
def test_an_outage_of_the_scan_feed_is_not_taken_for_an_empty_checkpoint(outlook, tmp_path, stops, resumes):
    heard = between(october(1), stops) + between(resumes, october(23))
    means, said = outlook("--events", write(tmp_path / "events.jsonl", heard))
    assert means == USUAL_DAY * 5
    assert "the scan feed seems to have stopped" in said


def test_hours_that_have_closed_for_good_count_as_empty(outlook, tmp_path):
    heard = [one for one in events() if one.record.as_of < october(8) or one.record.as_of.hour > 10]
    means, said = outlook("--events", write(tmp_path / "events.jsonl", heard))
    assert means[11] == 24 / 3
    assert "seems to have stopped" not in said


def test_a_recordings_last_scan_is_read_though_no_message_confirms_its_time(outlook, tmp_path):
    write_recording(tmp_path / "day.jsonl", [one for day in range(1, 22) for one in scans("LHR", day, [1])])
    assert "counted 21 passengers" in outlook("--recording", tmp_path / "day.jsonl")[1]


@pytest.mark.kafka
def test_the_topic_gives_each_scan_once_though_ingest_was_rewound_by_days(outlook, bare_site):
    bare_site.configure(SETTINGS)
    source = "--from-topic", *bare_site.options
    assert "lanecast topics create" in outlook(*source, status=1)[1]
    bare_site.create_topics()
    assert "no scan at this checkpoint" in outlook(*source, status=1)[1]

    written = between(october(1), october(19)) + between(october(16), october(23))
    for hub in HUBS:
        bare_site.publish("events", [one.value for one in written if one.key == hub], key=hub)
    means, said = outlook(*source)
    assert means == USUAL_DAY * 5
    assert f"counted {21 * sum(PEOPLE):,} passengers" in said
