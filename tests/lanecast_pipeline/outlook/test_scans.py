"""Recorded counts and scans belong to their own checkpoint, in an outlook and in a history."""

from datetime import date, timedelta

import pytest

from lanecast.errors import InputError
from lanecast.history.scans import join_scans
from lanecast.outlook.tidying import Tidier
from lanecast.records.events import CheckpointReport
from lanecast.settings import AirportSettings
from lanecast_pipeline.events.last_word import Recorder
from lanecast_pipeline.outlook.scans import ScanCounter
from tests.support.board_events import at, inbound, outbound, scan

HUB = AirportSettings.of(
    "LHR",
    checkpoints={
        "entry": {"takes": [{"journey": "transfer", "to": "domestic"}]},
        "egates": {"instead_of": "entry", "takes": [{"share": 0.25}]},
        "security": {"takes": [{"journey": ["transfer", "departing"]}], "after": "entry"},
    },
)
FLIGHTS = (
    inbound("ZZ1", "14 08:00", "14 08:00", other_airport="MAD", actual_chocks="14 08:00"),
    outbound("ZZ2", "14 16:00", other_airport="GLA"),
    outbound("ZZ4", "14 16:00", other_airport="JFK"),
)


def count(since, minutes, passengers, checkpoint="security"):
    end = at(since) + timedelta(minutes=minutes)
    times = {"as_of": end, "received_at": end, "time": end, "since": at(since)}
    return CheckpointReport(airport="LHR", checkpoint=checkpoint, passengers=passengers, **times)


def from_nine(checkpoint, *events):
    counter = ScanCounter(HUB, checkpoint, Tidier(HUB.zone), before=date(2031, 3, 15))
    for event in (*FLIGHTS, *events):
        counter.apply(event)
    return counter.counts().values[0, 9]


def test_counts_are_taken_once_and_a_lost_one_is_filled():
    quarters = [count(f"14 09:{minute:02}", 15, 30) for minute in (0, 0, 30, 45)]
    corrected, elsewhere = count("14 09:45", 15, 75), count("14 09:00", 60, 999, "entry")
    events = count("14 08:00", 60, 5), *quarters, corrected, elsewhere, count("14 10:00", 60, 5)
    assert from_nine("security", *events) == 30 + 30 + 30 + 75


def test_the_desks_scans_are_shared_out_but_cannot_stand_for_departing_passengers():
    scans = [scan(at("14 08:00") + timedelta(minutes=3 * n), "ZZ2") for n in range(60)]
    assert (from_nine("entry", *scans), from_nine("egates", *scans)) == (15, 5)
    with pytest.raises(InputError, match="takes departing passengers"):
        from_nine("security", *scans)


def test_a_history_holds_only_each_transfer_passengers_first_scan():
    recorder, named = Recorder(HUB), {"inbound_flight": "ZZ1", "journey": "transfer"}
    for event in (
        *FLIGHTS,
        scan("14 08:20", "ZZ2", checkpoint="egates", **named),
        scan("14 08:25", "ZZ4", checkpoint="security", **named),
        scan("14 08:40", "ZZ2", checkpoint="security", **named),
        scan("14 08:45", "ZZ4", checkpoint="security", journey="departing"),
    ):
        recorder.apply(event)
    assert join_scans(recorder.finish(), HUB).rows["scan_time"].to_list() == [at("14 08:20"), at("14 08:25")]
