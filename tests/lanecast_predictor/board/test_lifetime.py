"""Leaving the board, limits, and stored state."""

from datetime import timedelta

import pytest

from lanecast.settings import AirportSettings
from lanecast_predictor.board import Board, BoardLimitError, BoardState
from tests.support.board_events import LHR, at, board_of, dated, ids, inbound, loads, only, outbound, ptm
from tests.support.paths import SAMPLES_V1

SCHEDULE = inbound("ZZ101", "14 10:00", other_airport="MAD")
LIST = ptm("ZZ101", 14, "14 08:00", 7)
LANDING = dated("mvt", "ZZ101", 14, "14 10:25", actual_chocks="14 10:20")
KEY = "ZZ101/2031-03-14T10:00:00Z"


def test_an_arrival_leaves_six_hours_after_chocks_and_everything_leaves_memory():
    board = board_of(SCHEDULE, LIST, LANDING, outbound("ZZ202", "14 12:00"), ptm("ZZ7", 14, "14 08:00", 1))
    board.apply(dated("asm", "ZZ8", 14, "14 08:00", direction=None, status="cancelled"))
    assert board.expire(at("14 16:19")) == []
    assert board.expire(at("14 16:20")) == [KEY]
    assert board.expire(at("18 00:00")) == ["ZZ7/2031-03-14"]
    assert board.state() == BoardState(now=at("18 00:00"))


@pytest.mark.parametrize("hub", [LHR, AirportSettings.of("XXH", timezone="Europe/London", country="GB")])
@pytest.mark.parametrize("hours_later", [7, 23, 30, 47, 71])
def test_a_late_message_makes_no_ghost_and_leaves_later_flights_alone(hub, hours_later):
    now = at("14 10:20") + timedelta(hours=hours_later)
    later = [inbound("ZZ101", f"{day} 10:00", other_airport="MAD") for day in range(15, 19)]
    board = board_of(SCHEDULE, LIST, LANDING, *later, airport=hub)
    for hour in range(hours_later + 1):
        board.expire(at("14 10:20") + timedelta(hours=hour))
    for event in (
        ptm("ZZ101", 14, now, 9),
        dated("mvt", "ZZ101", 14, now, actual_chocks="14 10:21"),
        inbound("ZZ101", "14 10:00", now, terminal="2"),
    ):
        assert board.apply(event) == []


def test_a_flight_that_left_on_its_schedule_alone_comes_back_with_its_list():
    board = board_of(SCHEDULE, LIST)
    before = ids(only(board))
    assert board.expire(at("15 02:00")) == [KEY]
    assert board.apply(dated("mvt", "ZZ101", 14, "15 02:00", estimated_chocks="15 04:00")) == [KEY]
    assert ids(only(board)) == before


def test_a_departure_stays_while_a_late_arrival_is_booked_on_it():
    late = inbound("ZZ101", "14 10:00", "14 09:00", estimated_chocks="16 10:00")
    board = board_of(SCHEDULE, LIST, late, outbound("ZZ202", "14 12:00"))
    board.expire(at("16 09:00"))
    assert only(board).parties[0].onward.facts.scheduled == at("14 12:00")
    board.expire(at("16 17:00"))
    assert board.state().departures == ()


def test_a_chatty_feed_takes_little_memory():
    board = board_of(SCHEDULE)
    for step in range(200):
        heard = at("14 06:00") + timedelta(seconds=step)
        board.apply(inbound("ZZ101", "14 10:00", heard, pax_total=step + 1))
        board.apply(ptm("ZZ101", 14, heard, step + 1))
    assert (only(board).facts.pax_total, loads(board)) == (200, [200])
    assert len(board.state().arrivals) <= 3
    assert len(board.state().lists) <= 65


@pytest.mark.parametrize(
    ("event", "why"),
    [
        (ptm("ZZ101", 14, "14 09:00", 10**9), "passengers"),
        (ptm("ZZ101", 14, "14 09:00", 94, origin="LIS"), "passengers"),
        (inbound("ZZ101", "14 10:00", pax_transfer=101), "passengers"),
        (ptm("ZZ101", 14, "14 09:00", 1, part=9999), "messages"),
        (inbound("ZZ303", "14 10:00"), "flights"),
        (inbound("ZZ101", "9999-12-31T23:59"), "time"),
        (ptm("ZZ101", "0001-01-01", "14 09:00", 1), "time"),
        (inbound("ZZ101", "14 10:00", "14 09:00", actual_chocks="1970-01-01T00:00"), "time"),
        (inbound("ZZ101", "14 10:00", "14 09:00", estimated_chocks="2099-03-14T10:00"), "time"),
        (inbound("ZZ101", "14 10:00", "14 09:00", actual_chocks="17 10:00"), "time"),
        (dated("aidx", "ZZ101", 14, "14 09:00", estimated_runway="9999-12-31T23:59"), "time"),
    ],
)
def test_a_refused_event_changes_nothing(event, why):
    small = AirportSettings.of("LHR", board={"max_passengers_per_flight": 100, "max_flights": 2})
    board = board_of(SCHEDULE, LIST, outbound("ZZ202", "14 12:00"), airport=small)
    before = board.state(), only(board)
    with pytest.raises(BoardLimitError, match=event.flight) as refusal:
        board.apply(event)
    assert refusal.value.why == why
    assert (board.state(), only(board)) == before
    assert board.apply(LANDING) == [KEY]


def test_a_movement_days_before_the_schedule_does_not_remove_the_flight():
    board = board_of(SCHEDULE, LIST)
    board.expire(at("14 09:00"))
    board.apply(dated("mvt", "ZZ101", 14, "14 09:00", actual_chocks="11 10:00"))
    assert (only(board).chocks, loads(board)) == (at("14 10:00"), [7])


def test_a_suffix_outlives_a_restart():
    board = board_of(inbound("ZZ101", "14 10:00"), inbound("ZZ101P", "14 10:00"))
    state = BoardState.model_validate_json(board.state().model_dump_json())
    restored = Board.restored(LHR, state)
    assert [restored.arrival(key).facts.flight for key in restored.arrival_keys()] == ["ZZ101", "ZZ101P"]


def test_a_version_1_state_is_restored():
    sample = SAMPLES_V1 / "board.json"
    arrival = only(Board.restored(LHR, BoardState.model_validate_json(sample.read_bytes())))
    assert (arrival.key, arrival.chocks) == (KEY, at("14 10:20"))
    assert ids(arrival) == [f"ZZ101-20310314-MAD-ZZ202-e-{n}" for n in range(1, 8)]
    assert arrival.parties[0].onward.key == "ZZ202/2031-03-14T12:00:00Z"
