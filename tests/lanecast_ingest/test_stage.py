"""Ticks, dead letters, wrong clocks and restarts."""

import json
from base64 import b64decode
from datetime import timedelta

import pytest

from lanecast.errors import StateError
from lanecast.records import topics
from lanecast.records.dead_letters import DeadLetter
from lanecast.records.events import EVENT
from lanecast.records.raw import CLOCK_BODY, END_BODY
from lanecast.runtime.stage import Input
from lanecast_ingest.stage import IngestStage
from tests.lanecast_ingest.messages import MVT, NOON, PTM, SETTINGS, as_bytes, at, feed, flight, scan, started
from tests.support import formats
from tests.support.paths import SAMPLES_V1

ABSURD = [
    at("12:00", year=2099),
    at("12:00", year=1970),
    at("12:00", year=9999),
    at("12:00", 14, 9),
    at("12:00", 16),
]


def story(outputs):
    return [(getattr(out.record, "kind", "refused"), f"{out.record.as_of:%H:%M:%S}") for out in outputs]


def events(outputs):
    return [out.value for out in outputs if out.topic == topics.EVENTS]


def fresh():
    return IngestStage(SETTINGS)


def test_a_tick_follows_every_message_up_to_its_time_and_none_after():
    outputs = feed(fresh(), (at("11:59:30"), PTM), (NOON, MVT), (NOON, flight()), (at("12:01:10"), MVT))
    assert story(outputs) == [
        ("transfers", "11:59:30"),
        ("flight", "12:00:00"),
        ("flight", "12:00:00"),
        ("tick", "12:00:00"),
        ("tick", "12:01:00"),
        ("flight", "12:01:10"),
    ]
    assert [EVENT.validate_json(out.value).seq for out in outputs] == [1, 2, 3, 4, 5, 6]


def test_a_message_out_of_order_is_used_and_leaves_the_clock_alone():
    (output,) = feed(started(), (at("11:50"), MVT))
    assert (output.record.received_at, output.record.as_of) == (at("11:50"), NOON)


def test_a_flood_of_bad_messages_is_set_aside_whole_and_the_good_one_gets_through():
    bad = [b"\xff\x00 %d" % n for n in range(5000)]
    *letters, event = feed(started(), *((NOON, body) for body in bad), (NOON, PTM))
    assert [b64decode(letter.record.original_base64) for letter in letters] == bad
    assert [letter.record.source.offset for letter in letters] == list(range(5000))
    assert event.record.kind == "transfers"


def test_one_bad_sub_message_lets_none_through():
    assert story(feed(started(), (NOON, "ASM|CNL|ZZ1/14MAR|//|TIM|ZZ2/14MAR"))) == [("refused", "12:00:00")]


def test_skips_are_counted_once_and_are_no_dead_letters():
    stage = started()
    assert feed(stage, (NOON, flight(airport="CCC")), (NOON, "CPM|ZZ1/14.XXABC.HUB")) == []
    assert stage.take_counts() == {("skipped", "other_airport"): 1, ("skipped", "other_type"): 1}
    assert stage.take_counts() == {}


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("wrong", ABSURD, ids=str)
def test_one_absurd_time_of_receipt_changes_no_event(wrong, place):
    good = [(NOON + timedelta(minutes=2 * n), MVT) for n in range(4)]
    outputs = feed(fresh(), *good[:place], (wrong, flight()), *good[place:])
    assert events(outputs) == events(feed(fresh(), *good))
    assert [out.topic for out in outputs].count(topics.DEAD_LETTERS) == 1


@pytest.mark.parametrize(
    "message",
    [
        flight(scheduled="2099-01-01T00:00:00Z"),
        flight(estimated_chocks="9999-12-31T23:59:59-12:00"),
        flight(actual_chocks="1970-01-01T00:00:00Z"),
        flight(actual_chocks="2031-03-16T12:00:00Z"),
        scan(outbound_flight="ZZ2", time="2032-03-14T12:00:00Z"),
        scan(type="checkpoint", checkpoint="security", time="2030-03-14T12:00:00Z"),
        PTM.replace("MAR", "SEP"),
    ],
)
def test_an_absurd_time_in_a_message_is_refused_and_makes_no_tick(message):
    (letter,) = feed(started(), (NOON, message))
    assert (letter.record.reason_code, letter.record.as_of) == ("implausible_time", NOON)


def test_a_real_silence_is_ticked_through_once_the_next_message_confirms_it():
    stage, later = started(), at("12:00:30", 15)
    assert feed(stage, (later, MVT)) == []
    assert [kind for kind, _ in story(feed(stage, (later, MVT)))] == ["tick"] * 1440 + ["flight"] * 2


def test_a_long_silence_has_a_bounded_number_of_ticks_and_ends_on_time():
    ticks = feed(started(), (at("12:00", 14, 9), CLOCK_BODY))
    assert (len(ticks), ticks[-1].record.as_of) == (3001, at("12:00", 14, 9))


def test_the_end_of_a_recording_settles_what_is_held():
    assert story(feed(fresh(), (NOON, PTM), (NOON, END_BODY))) == [("transfers", "12:00:00")]
    assert story(feed(started(), (ABSURD[0], flight()), (ABSURD[0], END_BODY))) == [("refused", "12:00:00")]


def test_a_restart_anywhere_changes_no_byte():
    times = [
        ABSURD[4],
        NOON,
        at("12:00:30"),
        at("12:03"),
        ABSURD[4],
        at("12:04"),
        at("01:00", 15),
        at("01:01", 15),
    ]
    timed = list(zip(times, [PTM, MVT, "junk", CLOCK_BODY, PTM, flight(), PTM, MVT], strict=True))
    steady, snapshot = fresh(), fresh().snapshot()
    for message in timed:
        restarted = fresh()
        restarted.restore(snapshot)
        assert [out.value for out in feed(restarted, message)] == [out.value for out in feed(steady, message)]
        snapshot = restarted.snapshot()


def test_a_version_1_snapshot_is_restored_with_the_message_that_it_holds():
    stage = fresh()
    stage.restore((SAMPLES_V1 / "ingest-state.json").read_bytes())
    outputs = [out.record for out in feed(stage, (at("00:31", 15), MVT))]
    assert (outputs[0].seq, outputs[0].as_of) == (3, at("12:01"))
    assert [sum(line.passengers for line in r.lines) for r in outputs if r.kind == "transfers"] == [3]


def test_a_stored_snapshot_with_an_ssm_passes_its_days_on():
    stage = IngestStage(formats.SETTINGS)
    stage.restore((SAMPLES_V1.parent / "v2" / "ingest-state-with-periods.json").read_bytes())
    outputs = stage.apply(Input(CLOCK_BODY, formats.at("15 06:00")))
    news = [(out.record.origin_date.day, out.record.status) for out in outputs if out.record.kind == "flight"]
    assert news == [(16, "cancelled"), (18, "cancelled")]


def test_version_1_events_and_dead_letters_open():
    kinds = [
        EVENT.validate_json(line).kind for line in (SAMPLES_V1 / "events.jsonl").read_text().splitlines()
    ]
    assert set(kinds) == {"tick", "transfers", "flight", "scan", "checkpoint"}
    letter = DeadLetter.model_validate_json((SAMPLES_V1 / "dead-letter.json").read_text())
    assert (letter.reason_code, b64decode(letter.original_base64)) == ("incomplete", as_bytes("MVT"))


@pytest.mark.parametrize("damage", [{"version": 2}, {"seqs": "none"}])
def test_a_snapshot_that_cannot_be_read_is_refused(damage):
    with pytest.raises(StateError, match="left untouched"):
        fresh().restore(json.dumps({**json.loads(started().snapshot()), **damage}).encode())
