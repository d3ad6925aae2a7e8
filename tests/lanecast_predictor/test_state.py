"""Repeats, restarts and changes of model."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lanecast.errors import StateError
from lanecast.flow.copulas import Copula
from lanecast.model.file import pack_model
from lanecast.model.published import published_model
from lanecast.records.base import seal
from lanecast.records.events import ModelChange
from lanecast.runtime.stage import Input
from lanecast_predictor.stage import PredictorStage
from tests.support.board_events import at, inbound, line, outbound, ptm, scan
from tests.support.paths import SAMPLES_V1
from tests.support.predicting import Predicting, as_input, heathrow, tick

AIRPORT = heathrow(draws=100, published_paths=20, horizon_minutes=120)
OTHER_MODEL = published_model().with_copula(Copula(parameter=0.2))
DAY = [
    inbound("ZZ101", "14 08:00", "14 06:00", other_airport="MAD"),
    outbound("ZZ202", "14 09:00", "14 06:00"),
    ptm("ZZ101", 14, "14 06:30", 40),
]
FLIGHTS = st.sampled_from(["ZZ101", "ZZ103", "YY5"])
ONWARD = st.sampled_from(["ZZ202", "ZZ204"])
TIMES = st.sampled_from(["14 07:55", "14 08:05", "14 08:20"])
STATUSES = st.sampled_from(["scheduled", "scheduled", "cancelled"])
ARRIVAL_FACTS = st.fixed_dictionaries(
    {"other_airport": st.just("MAD")},
    optional={
        "status": STATUSES,
        "estimated_chocks": TIMES,
        "actual_chocks": TIMES,
        "terminal": st.sampled_from("35"),
        "pax_transfer": st.integers(0, 30),
    },
)
LINES = st.lists(st.builds(line, st.integers(1, 6), ONWARD), max_size=3)


@st.composite
def feeds(draw):
    """Messages and ticks, two minutes apart from 07:50."""
    events = []
    for step in range(draw(st.integers(4, 25))):
        now = f"14 {7 + (50 + 2 * step) // 60:02}:{(50 + 2 * step) % 60:02}"
        kind = draw(st.sampled_from(["in", "in", "out", "ptm", "ptm", "scan", "scan"]))
        if kind == "in":
            events.append(inbound(draw(FLIGHTS), "14 08:00", now, **draw(ARRIVAL_FACTS)))
        elif kind == "out":
            where = draw(st.sampled_from(["JFK", "EDI"]))
            events.append(outbound(draw(ONWARD), "14 09:00", now, status=draw(STATUSES), other_airport=where))
        elif kind == "ptm":
            events.append(ptm(draw(FLIGHTS), 14, now, *draw(LINES)))
        else:
            named = draw(st.none() | FLIGHTS)
            events.append(scan(now, draw(ONWARD), inbound_flight=named, scan_id=str(step)))
        events.append(tick(now))
    return events


def change_to(document):
    now = at("14 07:00")
    return ModelChange(airport="LHR", as_of=now, received_at=now, document=document)


@settings(max_examples=25)
@given(feeds())
def test_any_sequence_of_updates_equals_a_rebuild_from_the_facts_at_every_step(events):
    steady, rebuilt = Predicting(airport=AIRPORT), Predicting(airport=AIRPORT)
    for event in events:
        assert rebuilt.feed(event) == steady.feed(event)
        rebuilt.restart()
    assert rebuilt.stage.snapshot() == steady.stage.snapshot()


@settings(max_examples=15)
@given(feeds())
def test_a_snapshot_is_of_the_moment_that_it_was_begun_though_events_come_while_it_is_written(events):
    predictor, begun = Predicting(*DAY, airport=AIRPORT), []
    for event in events:
        begun.append((predictor.stage.snapshot(), predictor.stage.snapshot_pieces()))
        predictor.feed(event)
    assert [b"".join(pieces) for _, pieces in begun] == [whole for whole, _ in begun]


@settings(max_examples=15)
@given(feeds())
def test_records_made_without_checks_are_just_what_the_checks_would_make(events):
    stage = PredictorStage(AIRPORT, published_model())
    for seq, event in enumerate([*DAY, *events], 1):
        for output in stage.apply(as_input(event, seq)):
            checked = type(output.record).model_validate_json(output.value)
            assert seal(checked)[1] == output.value
            assert checked.model_copy(update={"id": ""}) == output.record


@settings(max_examples=25)
@given(feeds(), st.data())
def test_a_repeated_message_changes_nothing(events, data):
    place = 2 * data.draw(st.integers(0, len(events) // 2 - 1))
    once, twice = (Predicting(*events[: place + 1], airport=AIRPORT) for _ in range(2))
    assert twice.feed(events[place]) == []
    for event in events[place + 1 :]:
        ours, theirs = (
            [record | {"id": "", "seq": 0} for record in each.feed(event)] for each in (twice, once)
        )
        assert ours == theirs


@settings(max_examples=25)
@given(feeds())
def test_each_connection_is_the_sum_of_its_passengers(events):
    predictor = Predicting(*events, airport=AIRPORT)
    for flight in {record["outbound_flight"] for record in predictor.records("connections")}:
        connection = predictor.connection(flight)
        people = [one for one in predictor.passengers() if one["outbound_flight"] == flight]
        assert connection["passengers"] + connection["stranded"] == len(people)
        late = connection["expected_late"]["0"] + connection["stranded"]
        assert late == pytest.approx(sum(one["miss_probability"] for one in people), abs=0.001)


def test_an_event_delivered_again_after_a_restart_is_dropped():
    predictor = Predicting(*DAY)
    predictor.restart()
    assert predictor.stage.apply(as_input(DAY[-1], predictor.seq)) == []
    predictor.feed(tick("14 07:00"))
    assert predictor.total() == pytest.approx(40, abs=0.1)


def test_a_gap_in_the_events_stops_the_predictor_with_the_remedy():
    predictor = Predicting(*DAY)
    with pytest.raises(StateError, match=r"applied event 3 .* next is 5 .*lanecast rewind predictor"):
        predictor.stage.apply(as_input(tick("14 07:00"), 5))


def test_a_record_that_is_no_event_is_set_aside_and_the_stream_goes_on():
    predictor = Predicting(*DAY)
    (letter,) = predictor.stage.apply(Input(b'{"kind":"tock"}', at("14 07:00")))
    assert (letter.topic, letter.record.reason_code) == ("dead-letters", "unreadable_event")
    assert len(predictor.feed(tick("14 07:00"))) > 0


def test_a_switch_of_model_republishes_everyone_and_outlasts_a_restart():
    predictor = Predicting(*DAY, change_to(pack_model(OTHER_MODEL)))
    assert {one["model"] for one in predictor.passengers()} == {OTHER_MODEL.id}
    predictor.restart()
    predictor.feed(tick("14 07:00"))
    assert predictor.flow()["model"] == OTHER_MODEL.id


def test_a_corrupt_model_is_refused_and_the_old_one_keeps_serving():
    predictor = Predicting(*DAY, change_to(pack_model(OTHER_MODEL)[:-20]), tick("14 07:00"))
    assert [one["reason_code"] for one in predictor.records("dead-letters")] == ["bad_model"]
    assert predictor.flow()["model"] == published_model().id


def test_a_restart_with_other_settings_revises_what_was_published():
    predictor = Predicting(*DAY, tick("14 07:00"))
    before = predictor.passengers()[0]["miss_probability"]
    predictor.restart(airport=heathrow(late_minutes=45))
    predictor.feed(tick("14 07:01"))
    assert all(one["miss_probability"] > before + 0.1 for one in predictor.passengers())


def test_state_of_an_unknown_version_is_refused():
    later = json.dumps(json.loads(Predicting(*DAY).stage.snapshot()) | {"version": 99})
    with pytest.raises(StateError, match="format version 99"):
        PredictorStage(AIRPORT, published_model()).restore(later.encode())


def test_a_stored_version_1_snapshot_opens_whole():
    """It holds 40 people on ZZ101, which is on chocks at 08:00, and the scans of two of them."""
    stored = (SAMPLES_V1 / "predictor-state.json").read_bytes()
    predictor = Predicting()
    predictor.stage.restore(stored)
    predictor.seq = json.loads(stored)["seq"]
    predictor.feed(tick("14 08:11"))
    assert predictor.flow()["windows"][0]["observed"] == 2
    assert predictor.flow()["report"]["queue_length"] == 7
    assert predictor.total() == pytest.approx(40, abs=1.5)
    predictor.feed(inbound("ZZ101", "14 08:00", "14 08:12", terminal="3"))
    assert len(predictor.passengers("expected")) == 38
