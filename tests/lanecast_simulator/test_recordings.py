"""Recordings are read back by the real ingest stage, which shares no code with the simulator."""

import json
from collections import Counter, defaultdict
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from lanecast.recordings.files import read_recordings
from lanecast.records.dead_letters import DeadLetter
from lanecast.records.events import FlightUpdate, Scan, TransferList
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.settings.file import load_settings
from lanecast_pipeline import wiring
from lanecast_simulator import Hub, history, outcomes, recording, recording_end, settings

DAY = date(2025, 4, 7)


def ingested(hubs, day):
    pipeline = LocalPipeline([wiring.ingest(settings(hubs))])
    messages = messages_until(recording(hubs, day), recording_end(hubs, day))
    return [output.record for message in messages for output in pipeline.feed(message)]


def only(kind, records):
    return [record for record in records if isinstance(record, kind)]


@pytest.fixture(scope="module")
def events():
    return ingested(Hub(), DAY)


def test_ingest_refuses_nothing_and_hears_every_kind_of_message(events):
    assert only(DeadLetter, events) == []
    assert {event.source for event in only(FlightUpdate, events)} == {"json", "mvt", "ldm"}
    assert {event.kind for event in events} == {"flight", "transfers", "scan", "checkpoint", "tick"}
    assert any(event.status == "cancelled" for event in only(FlightUpdate, events))
    assert {event.inbound_flight is None for event in only(Scan, events)} == {True, False}


def test_each_flights_last_ptm_lists_the_passengers_that_the_outcomes_say(events):
    listed, lists = Counter(), Counter()
    for part in only(TransferList, events):
        lists[part.flight] += part.part == 1
        listed[part.flight] = (part.part > 1) * listed[part.flight] + sum(
            one.passengers for one in part.lines
        )
    truth = outcomes(Hub(), DAY)
    assert +listed == Counter(truth.filter("listed")["inbound_flight"])
    assert max(lists.values()) == 2, "some are replaced"
    assert max(part.part for part in only(TransferList, events)) > 1, "some come in parts"
    assert not truth["ptm_received"].all(), "some never come"


def test_ptms_come_as_early_as_at_heathrow(events):
    first = {part.flight: part.received_at for part in reversed(only(TransferList, events))}
    rows = outcomes(Hub(), DAY).select("inbound_flight", "inbound_chocks").rows()
    leads = np.array([(chocks - first.get(flight, chocks)) / timedelta(minutes=1) for flight, chocks in rows])
    assert [np.mean(leads > lead) for lead in (60, 90, 120)] == pytest.approx([0.95, 0.88, 0.68], abs=0.05)


def test_estimates_improve_as_the_flight_nears(events):
    chocks = dict(outcomes(Hub(), DAY).select("inbound_flight", "inbound_chocks").rows())
    errors = defaultdict(list)
    for update in only(FlightUpdate, events):
        if update.estimated_chocks and update.flight in chocks:
            lead = (chocks[update.flight] - update.received_at) / timedelta(minutes=1)
            errors[np.digitize(lead, (20, 90))].append(abs(update.estimated_chocks - chocks[update.flight]))
    near, middle, far = (np.mean(errors[band]) for band in range(3))
    assert timedelta(0) < near < middle < far


def test_several_hubs_share_a_recording_and_each_is_scanned_as_its_history_says():
    hubs = [Hub("XXS", "satellite", scale=0.05), Hub("SYD", scale=0.05), Hub("LAX", "satellite", scale=0.05)]
    day = date(2025, 12, 31)
    records = ingested(hubs, day)
    assert only(DeadLetter, records) == []
    scans = [(scan.airport, scan.time, scan.outbound_flight) for scan in only(Scan, records)]
    assert Counter(scans) == Counter(
        history(hubs, day).select("airport", "scan_time", "outbound_flight").rows()
    )
    assert {scan.airport for scan in only(Scan, records) if scan.inbound_flight} == {"SYD"}


@pytest.mark.parametrize("design", ["terminals", "satellite"])
def test_consecutive_days_join_into_one_ordered_feed(design):
    hub, saturday = Hub("AMS", design, scale=0.05), date(2025, 10, 25)  # The clocks go back that night.
    whole = list(recording(hub, saturday, 3))
    times = [message.received_at for message in whole]
    assert times == sorted(times)
    assert Counter(whole) == Counter(one for n in range(3) for one in recording(hub, saturday + timedelta(n)))

    bodies = [
        (message.received_at, json.loads(message.body)) for message in whole if message.body[:1] == b"{"
    ]
    reports = [received for received, body in bodies if body.get("checkpoint") == "security"]
    assert set(np.diff(reports)) == {timedelta(minutes=5)}
    for received, body in bodies:
        for field in body.keys() & {"time", "actual_chocks", "actual_runway"}:
            assert datetime.fromisoformat(body[field]) <= received, "nothing is reported before it happens"


def test_the_command_writes_what_the_library_gives(lanecast, tmp_path):
    options = ("--start", DAY, "--history-days", 2, "--scale", 0.05, "--airport", "hkg", "--exports")
    result = lanecast("simulate", "--out", tmp_path / "new", *options)
    hub, out = Hub("HKG", scale=0.05), tmp_path / "new"
    assert "simulated" in result.stdout
    assert load_settings(out / "settings.toml") == settings(hub)
    assert list(read_recordings([out / "recording.jsonl.gz"])) == list(recording(hub, DAY))
    written = pl.read_csv(out / "history.csv", try_parse_dates=True)
    assert written["scan_time"].equals(history(hub, DAY - timedelta(2), 2)["scan_time"])
    assert pl.read_csv(out / "outcomes.csv").height == outcomes(hub, DAY).height
    assert pl.read_csv(out / "scans-HKG.csv").height == written.height


def test_the_command_writes_nothing_when_its_options_are_wrong(lanecast, tmp_path):
    result = lanecast("simulate", "--out", tmp_path / "new", "--start", "0001-01-01", status=2)
    assert "between 2000-01-01" in result.stderr
    assert not (tmp_path / "new").exists()
