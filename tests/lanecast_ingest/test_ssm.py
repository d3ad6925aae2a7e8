import json
from datetime import timedelta

import pytest

from lanecast.records.events import FlightUpdate
from lanecast.records.raw import CLOCK_BODY
from lanecast_ingest.reader import read_message
from lanecast_ingest.stage import IngestStage
from tests.lanecast_ingest.messages import (
    NOON,
    SETTINGS,
    as_bytes,
    at,
    context,
    feed,
    refusal,
    skipped,
    started,
)

DAY = timedelta(days=1)
WEEKDAYS = "SSM|UTC|NEW XASM|ZZ101|01MAR31 30APR31 12345|J 320 C12Y150|AAA2305 HUB0120/1"


def every_day(text):
    """Noon is on Friday 14 March."""
    reading = context()
    events = read_message(as_bytes(text), reading)
    events += [update for period in reading.periods for update in period.updates()]
    return sorted(events, key=lambda event: event.origin_date)


def updates(outputs):
    return [output.record for output in outputs if isinstance(output.record, FlightUpdate)]


@pytest.mark.parametrize(
    ("period", "days"),
    [
        ("17MAR31 30MAR31 135", [17, 19, 21, 24, 26, 28]),
        ("17MAR 30MAR 1.3.5..", [17, 19, 21, 24, 26, 28]),
        ("17MAR31 30MAR31 1 3 5", [17, 19, 21, 24, 26, 28]),
        ("17MAR31 30MAR31 67/W2", [22, 23]),
        ("17MAR31 19MAR31", [17, 18, 19]),
        ("17MAR31 18MAR31 1|27MAR31 31MAR31 7", [17, 30]),
        ("00XXX00 15MAR31 1234567", [12, 13, 14, 15]),
        ("01JAN31 13MAR31 1234567", [12, 13]),
    ],
)
def test_a_period_holds_on_its_days_of_the_week(period, days):
    events = every_day(f"SSM|UTC|14MAR00012E001/REF|CNL|ZZ 0101|{period}")
    assert [event.origin_date.day for event in events] == days
    assert {(event.flight, event.status, event.only_if_known) for event in events} == {
        ("ZZ101", "cancelled", True)
    }


def test_a_period_can_be_open_or_run_over_the_new_year():
    assert len(every_day("SSM|CNL|ZZ101|14MAR31 00XXX00 1234567")) == 399
    assert [str(one.origin_date) for one in every_day("SSM|CNL|ZZ101|31DEC31 01JAN 1234567")] == [
        "2031-12-31",
        "2032-01-01",
    ]


@pytest.mark.parametrize(
    ("ssm", "asm"),
    [
        ("NEW|ZZ101|{}|J 320 C12Y150|AAA2305 HUB0120/1", "NEW|ZZ101/15MAR|J 320 C12Y150|AAA2305 HUB160120"),
        (
            "RPL|ZZ101|{}|F 76Y|AAA0900 HUB1100|HUB1200 BBB1400",
            "RPL|ZZ101/15MAR|F 76Y|AAA0900 HUB1100|HUB1200 BBB1400",
        ),
        ("TIM|ZZ101|{}|HUB2330/M1/2320 BBB0200", "TIM|ZZ101/15MAR|HUB142330 BBB150200"),
        ("EQT|ZZ101|{}|J 77W .Y300|AAA/HUB", "EQT|ZZ101/15MAR AAA/HUB|J 77W .Y300"),
        ("FLT|ZZ101|{}|ZZ7", "FLT|ZZ101/15MAR ZZ7/15MAR"),
        ("SKD|ZZ101|{}", "CNL|ZZ101/15MAR"),
        ("REV|ZZ101 15MAR31 16MAR31 67|16MAR31 16MAR31 7", "CNL|ZZ101/15MAR"),
    ],
)
def test_each_day_means_what_an_asm_would(ssm, asm):
    assert every_day("SSM|" + ssm.format("15MAR31 15MAR31 6")) == every_day("ASM|" + asm) != []


def test_each_period_of_a_sub_message_has_its_own_legs():
    events = every_day(
        "SSM|NEW|ZZ101|15MAR31 15MAR31 6|J 320|AAA0900 HUB1100|16MAR31 16MAR31 7|J 77W|AAA1000 HUB1200"
    )
    assert [(one.scheduled, one.aircraft_type) for one in events] == [
        (at("11:00", 15), "320"),
        (at("12:00", 16), "77W"),
    ]


def test_local_times_follow_the_clocks_when_they_change():
    events = every_day("SSM|LT|TIM|ZZ202|29MAR31 31MAR31 1234567|HUB0900 JFK1200")
    assert [one.scheduled for one in events] == [at("09:00", 29), at("08:00", 30), at("08:00", 31)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CNL|ZZ101", "lacks a period"),
        ("CNL|17MAR31 30MAR31 135", "lacks its flight line"),
        ("CNL|ZZ101|30MAR31 17MAR31 135", "ends before it begins"),
        ("CNL|ZZ101|17MAR31 30MAR31 189", "not a flight"),
        ("CNL|ZZ101|17MAR31 30MAR31 0000000", "days of the week"),
        ("CNL|ZZ101|17MRZ31 30MAR31 1", "not a date"),
        ("CNL|ZZ101|17MAR31 30MAR31 1|ZZ102|17MAR31 30MAR31 2", "part sub-messages"),
        ("TIM|ZZ101|17MAR31 30MAR31 1", "lacks a leg"),
        ("REV|ZZ101|17MAR31 30MAR31 1", "period that it revises"),
        ("CNL|" + "ZZ1|" * 200 + "14MAR31 00XXX00", "over the limit of 50,000"),
    ],
)
def test_an_unclear_ssm_is_refused(text, cause):
    assert cause in refusal("SSM|" + text).cause


def test_an_ssm_for_other_airports_or_days_gone_by_is_skipped():
    assert skipped(WEEKDAYS.replace("HUB", "BBB")) == ["other_airport"]
    assert skipped("SSM|CNL|ZZ101|01JAN31 31JAN31 1") == ["nothing_used"]


@pytest.mark.parametrize("step_days", [1, 9])
def test_each_day_is_passed_on_once_and_in_time_across_restarts(step_days):
    stage = IngestStage(SETTINGS)
    events = updates(feed(stage, (NOON, WEEKDAYS)))
    for day in range(1, 60, step_days):
        snapshot, stage = stage.snapshot(), IngestStage(SETTINGS)
        stage.restore(snapshot)
        events += updates(feed(stage, (NOON + day * DAY, CLOCK_BODY)))
    assert [one.scheduled for one in events] == [one.scheduled for one in every_day(WEEKDAYS)]
    assert all(
        one.scheduled - one.as_of > 3 * DAY for one in events if one.origin_date > (NOON + 5 * DAY).date()
    )
    assert {one.received_at for one in events} == {NOON}
    assert json.loads(stage.snapshot())["periods"] == []


def test_changes_keep_their_order_and_a_repeat_takes_no_room():
    stage, cancel = started(), "SSM|CNL|ZZ101|01APR31 01APR31 2"
    feed(stage, *((NOON + timedelta(hours=n), text) for n, text in enumerate([WEEKDAYS, cancel] * 5)))
    assert len(json.loads(stage.snapshot())["periods"]) == 2
    due = updates(feed(stage, (at("12:00", 29), CLOCK_BODY)))
    assert [one.status for one in due if str(one.origin_date) == "2031-04-01"] == ["scheduled", "cancelled"]
