"""People follow the layout: its rules, the facts as they change, and scans at its checkpoints."""

import json

import pytest

from lanecast.settings import AirportSettings
from tests.support.board_events import inbound, line, outbound, ptm, scan
from tests.support.paths import ROOT
from tests.support.predicting import Predicting, in_order, tick, ticks

TRANSFERS = [{"journey": "transfer"}]
PIERS = {name: {"takes": [{"journey": "transfer", "departure_gate": f"{name.upper()}*"}]} for name in "ab"}
IN_A_ROW = {
    "entry": {"takes": TRANSFERS},
    "egates": {"instead_of": "entry", "takes": [{"share": 0.5}]},
    "pier": {"takes": TRANSFERS, "after": "entry", "walk_minutes": 10},
}
ARRIVAL = inbound("ZZ101", "14 08:00", "14 06:00", other_airport="JFK")
LANDED = inbound("ZZ101", "14 08:00", "14 08:00", actual_chocks="14 08:00")


def airport(checkpoints):
    return AirportSettings.of("LHR", checkpoints=checkpoints)


def onward(flight="ZZ202", heard="14 06:00", **facts):
    return outbound(flight, "14 10:00", heard, **{"other_airport": "MAD", **facts})


def landed(people, checkpoints, *later):
    events = ARRIVAL, onward(), ptm("ZZ101", 14, "14 06:30", people), LANDED
    return Predicting(*in_order(*events, *later), airport=airport(checkpoints))


def seen(time, checkpoint, people):
    return [scan(time, inbound_flight="ZZ101", checkpoint=checkpoint) for _ in range(people)]


def totals(predictor):
    return {name: predictor.total(name) for name in predictor.airport.checkpoints}


def observed(predictor):
    return {name: predictor.flow(name)["windows"][0]["observed"] for name in predictor.airport.checkpoints}


def test_a_change_of_gate_moves_people_at_the_next_tick():
    events = ARRIVAL, onward(gate="A1"), ptm("ZZ101", 14, "14 06:30", 40), tick("14 07:00")
    predictor = Predicting(*events, airport=airport(PIERS))
    assert totals(predictor) == pytest.approx({"a": 40, "b": 0}, abs=0.2)
    predictor.feed(onward(heard="14 07:01", gate="B7"), tick("14 07:01"))
    assert totals(predictor) == pytest.approx({"a": 0, "b": 40}, abs=0.2)


def test_with_no_gate_yet_people_count_once_where_their_airline_usually_is():
    others = [onward(f"ZZ{number}", gate=gate) for number, gate in enumerate(["A1", "B1", "B2", "B3"], 1)]
    events = *others, onward("YY9", gate="A5"), ARRIVAL, onward(), ptm("ZZ101", 14, "14 06:30", 40)
    predictor = Predicting(*events, tick("14 07:00"), airport=airport(PIERS))
    assert totals(predictor) == pytest.approx({"a": 10, "b": 30}, abs=0.3)


def test_people_with_no_list_go_where_the_listed_ones_go():
    listed = ptm("ZZ101", 14, "14 06:30", 40, line(160, "ZZ204"))
    unlisted = inbound("ZZ103", "14 08:00", "14 06:30", other_airport="BOS", pax_transfer=100)
    events = ARRIVAL, onward(gate="A1"), onward("ZZ204", gate="B1"), listed, unlisted, tick("14 07:00")
    assert totals(Predicting(*events, airport=airport(PIERS))) == pytest.approx({"a": 60, "b": 240}, rel=0.02)


def test_the_later_queue_sees_everyone_a_walk_later_and_says_from_where():
    predictor = landed(100, IN_A_ROW, tick("14 08:00"))
    flows = {one.record.checkpoint: one.record for one in predictor.outputs if one.topic == "flow"}
    assert list(flows) == ["entry", "egates", "pier"]
    for name in ("entry", "egates"):
        assert (flows["pier"].via[name].unpack()[:, 2:] == flows[name].paths.unpack()[:, :-2]).all()
    assert totals(predictor) == pytest.approx({"entry": 50, "egates": 50, "pier": 100}, abs=0.5)
    assert all(one.by_journey == {"transfer": one.mean} for one in flows["pier"].windows)


def test_a_scan_is_observed_at_its_own_checkpoint_alone_and_its_passenger_goes_on():
    predictor = landed(
        40, IN_A_ROW, *seen("14 08:09", "entry", 3), *seen("14 08:09", "egates", 5), tick("14 08:10")
    )
    assert observed(predictor) == {"entry": 3, "egates": 5, "pier": 0}
    assert len(predictor.passengers("scanned")) == 8
    assert predictor.total("pier") == pytest.approx(
        predictor.total("entry") + predictor.total("egates"), abs=0.1
    )


def test_a_second_scan_further_on_is_the_same_passenger():
    scans = *seen("14 08:02", "entry", 6), *seen("14 08:13", "pier", 6)
    predictor = landed(6, IN_A_ROW, *scans, tick("14 08:14"))
    predictor.restart()
    predictor.feed(tick("14 08:14"))
    assert observed(predictor) == totals(predictor) == {"entry": 6, "egates": 0, "pier": 6}


def test_a_desk_scan_of_someone_who_may_take_either_queue_is_drawn_and_not_observed():
    predictor = landed(40, IN_A_ROW, *seen("14 08:03", None, 40), tick("14 08:04"))
    assert observed(predictor) == {"entry": 0, "egates": 0, "pier": 0}
    assert totals(predictor) == pytest.approx({"entry": 20, "egates": 20, "pier": 40}, abs=0.2)
    band = predictor.flow("entry")["windows"][0]["quantiles"]
    # The 5% and 95% points of a binomial with n = 40 and p = 0.5.
    assert (band["0.05"], band["0.95"]) == pytest.approx((15, 25), abs=1)


def test_those_who_pass_no_scanner_are_not_taken_to_be_still_on_their_way():
    others = [
        scan(f"14 {time}", "YY2", inbound_flight="YY1", checkpoint="a")
        for time in minutes(7 * 60 + 50, 9 * 60)
    ]
    events = (
        ARRIVAL,
        onward(gate="B1"),
        ptm("ZZ101", 14, "14 06:30", 80),
        LANDED,
        *ticks("14 08:00", "14 08:45", 5),
    )
    scanned = Predicting(*in_order(*events, *others), airport=airport(PIERS))
    assert scanned.flow("b")["windows"] == Predicting(*events, airport=airport(PIERS)).flow("b")["windows"]
    assert (scanned.flow("a")["scan_feed"], scanned.flow("b")["scan_feed"]) == ("live", "none")


def minutes(first, last):
    return [f"{minute // 60:02}:{minute % 60:02}" for minute in range(first, last)]


def test_a_state_saved_under_one_layout_carries_on_under_another():
    predictor = landed(40, IN_A_ROW, *seen("14 08:05", "entry", 4), tick("14 08:06"))
    predictor.restart(airport=airport({"central": {"takes": TRANSFERS}}))
    predictor.feed(tick("14 08:07"))
    assert len(predictor.passengers("scanned")) == 4
    assert predictor.total("central") == pytest.approx(40, abs=0.1)


def test_a_stored_version_2_snapshot_opens_whole():
    """It holds 40 people on ZZ101. Three were scanned at `entry`, and two of them again at `pier`."""
    stored = (ROOT / "tests/samples/v2/predictor-state.json").read_bytes()
    predictor = Predicting(airport=airport(IN_A_ROW))
    predictor.stage.restore(stored)
    predictor.seq = json.loads(stored)["seq"]
    predictor.feed(tick("14 08:14"))
    assert observed(predictor) == {"entry": 3, "egates": 0, "pier": 2}
    predictor.feed(inbound("ZZ101", "14 08:00", "14 08:14", actual_chocks="14 08:01"))
    assert len(predictor.passengers("expected")) == 37
