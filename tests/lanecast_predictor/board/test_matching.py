"""Which flight a message is about."""

from datetime import timedelta
from itertools import permutations

import pytest

from lanecast.settings import AirportSettings
from tests.support.board_events import (
    arrivals,
    at,
    board_of,
    dated,
    ids,
    inbound,
    line,
    loads,
    only,
    outbound,
    ptm,
)


def daily(first, origin, flight="ZZ101", days=3):
    heard = at(first) - timedelta(days=1)
    return [inbound(flight, at(first) + timedelta(days=n), heard, other_airport=origin) for n in range(days)]


@pytest.mark.parametrize(
    ("origin", "first", "day", "heard"),
    [
        pytest.param("MAD", "13 10:00", 14, "14 08:00", id="short haul"),
        pytest.param("JFK", "13 06:00", 13, "13 23:30", id="overnight"),
        pytest.param("JFK", "13 10:00", 13, "14 03:00", id="local date before the UTC one"),
        pytest.param("HKG", "13 05:30", 14, "13 16:40", id="local date after the UTC one"),
        pytest.param("HKG", "13 05:30", 13, "13 16:40", id="sender gives the UTC date"),
        pytest.param("JFK", "13 06:00", 14, "14 04:00", id="sender gives the date of arrival"),
        pytest.param("PER", "13 05:00", 13, "13 11:00", id="heard nearer to the day before's landing"),
        pytest.param("MAD", "13 10:00", 14, "15 00:30", id="sixteen hours late"),
        pytest.param("JFK", "13 06:00", 13, "14 06:40", id="after landing"),
        pytest.param("QQQ", "13 10:00", 14, "14 08:00", id="unknown origin"),
        pytest.param("JFK", "2031-12-31T06:00", "2031-12-31", "2031-12-31T23:30", id="turn of the year"),
        pytest.param("JFK", "2032-02-29T06:00", "2032-02-29", "2032-02-29T23:30", id="leap day"),
        pytest.param("MAD", "2031-03-29T01:30", "2031-03-30", "2031-03-29T23:10", id="clocks go forward"),
        pytest.param("MAD", "2031-10-25T01:00", "2031-10-26", "2031-10-25T22:40", id="clocks go back"),
    ],
)
def test_a_ptm_goes_to_the_right_day_of_a_daily_flight(origin, first, day, heard):
    board = board_of(*daily(first, origin), ptm("ZZ101", day, heard, 7, origin=origin))
    assert loads(board) == [0, 7, 0]


def test_a_ptm_waits_for_its_own_schedule_and_keeps_its_ids():
    yesterday, today = daily("13 06:00", "JFK", days=2)
    board = board_of(yesterday, ptm("ZZ101", 13, "13 23:30", 7, origin="JFK"))
    (waiting,) = (arrival for arrival in arrivals(board) if arrival.parties)
    assert waiting.chocks is None

    assert board.apply(today) == [waiting.key, "ZZ101/2031-03-14T06:00:00Z"]
    assert board.arrival(waiting.key) is None
    assert [ids(arrival) for arrival in arrivals(board)] == [[], ids(waiting)]


def test_a_ptm_and_a_movement_make_a_flight_with_no_schedule_though_their_dates_differ():
    events = [
        ptm("ZZ101", 13, "14 03:00", 7, origin="JFK"),
        dated("mvt", "ZZ101", 14, "14 03:05", other_airport="JFK", estimated_runway="14 09:40"),
        dated("mvt", "ZZ101", 14, "14 09:50", actual_chocks="14 09:48"),
    ]
    for order in permutations(events):
        arrival = only(board_of(*order))
        assert (len(ids(arrival)), arrival.chocks) == (7, at("14 09:48"))


def test_equal_date_text_does_not_join_two_days():
    board = board_of(
        dated("mvt", "ZZ101", 14, "14 03:05", other_airport="JFK", estimated_runway="14 09:40"),
        ptm("ZZ101", 14, "15 03:00", 7, origin="JFK"),
    )
    assert sorted(loads(board)) == [0, 7]


@pytest.mark.parametrize("late_hours", [0, 9, 15, 23, 120])
def test_a_movement_goes_to_the_day_in_its_header_however_late(late_hours):
    landed = at("14 10:00") + timedelta(hours=late_hours)
    board = board_of(
        *daily("13 10:00", "MAD", days=8), dated("mvt", "ZZ101", 14, landed, actual_chocks=landed)
    )
    assert [a.facts.scheduled for a in arrivals(board) if a.chocks_source != "scheduled"] == [at("14 10:00")]


def test_two_flights_on_one_utc_date_when_the_clocks_go_forward():
    board = board_of(
        inbound("ZZ101", "30 02:30", "29 00:00", other_airport="MAD"),
        inbound("ZZ101", "31 01:30", "29 00:00", other_airport="MAD"),
        dated("mvt", "ZZ101", 30, "30 02:40", actual_chocks="30 02:35"),
        dated("mvt", "ZZ101", 30, "31 01:45", actual_chocks="31 01:40"),
    )
    assert [arrival.chocks for arrival in arrivals(board)] == [at("30 02:35"), at("31 01:40")]


def test_a_number_that_flies_twice_in_a_day_has_two_lists():
    board = board_of(
        inbound("ZZ101", "14 08:00", other_airport="MAD"),
        inbound("ZZ101", "14 18:00", other_airport="MAD"),
        ptm("ZZ101", 14, "14 06:00", 3),
        ptm("ZZ101", 14, "14 16:00", 5),
    )
    assert loads(board) == [3, 5]
    assert len({one for arrival in arrivals(board) for one in ids(arrival)}) == 8


def test_a_suffix_makes_another_flight():
    board = board_of(
        inbound("ZZ101", "14 10:00"),
        inbound("ZZ101P", "14 10:00"),
        ptm("ZZ101", 14, "14 08:00", 3),
        ptm("ZZ101P", 14, "14 08:00", 5),
    )
    assert loads(board) == [3, 5]


def test_only_a_declared_codeshare_is_the_same_aircraft():
    alike = {"other_airport": "MAD", "terminal": "1"}
    schedules = [
        inbound("ZZ100", "14 08:10", codeshares=("XX900",), **alike),
        inbound("YY200", "14 08:10", **alike),
        inbound("XX900", "14 08:10", **alike),
    ]
    lists = [ptm("ZZ100", 14, "14 06:00", 60), ptm("XX900", 14, "14 06:01", 60)]
    for order in permutations(schedules + lists):
        board = board_of(*order, ptm("YY200", 14, "14 06:00", 45))
        assert [arrival.facts.flight for arrival in arrivals(board)] == ["YY200", "ZZ100"]
        assert loads(board) == [45, 60]


def test_two_numbers_that_declare_each_other_are_one_flight():
    events = [
        inbound("ZZ1", "14 08:10", codeshares=("XX9",)),
        inbound("XX9", "14 08:10", codeshares=("ZZ1",)),
    ]
    assert only(board_of(*events)) == only(board_of(*reversed(events)))


def test_a_codeshare_holds_only_on_the_day_it_is_declared():
    board = board_of(
        inbound("ZZ100", "14 08:10", other_airport="MAD", codeshares=("XX900",)),
        inbound("YY200", "15 08:10", other_airport="MAD", codeshares=("XX900",)),
        ptm("XX900", 15, "15 06:00", 4),
    )
    assert loads(board) == [4, 0]


@pytest.mark.parametrize("heard", ["12 13:00", "14 05:00", "14 20:00"])
def test_a_cancellation_goes_by_its_date_of_departure_whenever_it_is_heard(heard):
    cancellation = dated("asm", "ZZ101", 14, heard, direction=None, status="cancelled")
    board = board_of(*daily("14 06:00", "JFK"), cancellation)
    assert [arrival.status for arrival in arrivals(board)] == ["scheduled", "cancelled", "scheduled"]


def test_a_cancellation_of_a_flight_not_yet_held_leaves_the_day_before_alone():
    today, tomorrow = daily("14 06:00", "JFK", days=2)
    board = board_of(today, dated("asm", "ZZ101", 14, "13 07:00", direction=None, status="cancelled"))
    assert only(board).status == "scheduled"
    board.apply(tomorrow)
    assert [arrival.status for arrival in arrivals(board)] == ["scheduled", "cancelled"]


def test_a_retimed_flight_stays_one_flight_under_either_time():
    board = board_of(inbound("ZZ101", "14 10:00", other_airport="MAD"), ptm("ZZ101", 14, "14 07:00", 7))
    before = only(board)
    board.apply(dated("asm", "ZZ101", 14, "14 07:10", scheduled="14 15:00", other_airport="MAD"))
    board.apply(inbound("ZZ101", "14 10:00", "14 07:20", terminal="2"))
    board.apply(inbound("ZZ101", "14 15:00", "14 07:30", stand_type="remote"))
    after = only(board)
    assert (after.key, after.parties) == (before.key, before.parties)
    assert (after.chocks, after.facts.terminal, after.facts.stand_type) == (at("14 15:00"), "2", "remote")


@pytest.mark.parametrize("source", ["asm", "aidx"])
def test_the_next_days_schedule_is_not_a_retiming(source):
    board = board_of(
        inbound("ZZ101", "14 06:00", other_airport="JFK"),
        dated(source, "ZZ101", 14, "13 12:00", scheduled="15 06:00", other_airport="JFK"),
        dated(source, "ZZ101", 15, "13 12:01", scheduled="16 06:00", other_airport="JFK"),
    )
    assert len(arrivals(board)) == 3


def onward(*events, booking=None, airport="LHR"):
    arrival = inbound("ZZ101", "14 20:00", other_airport="MAD")
    booked = ptm("ZZ101", 14, "14 18:00", booking or line(2))
    (party,) = only(board_of(arrival, booked, *events, airport=AirportSettings.of(airport))).parties
    return party.onward


@pytest.mark.parametrize(
    ("time", "day", "expected"),
    [
        ("22:00", None, "14 22:00"),
        ("10:00", None, "15 10:00"),
        ("19:30", None, "14 19:30"),
        ("22:00", 15, "15 22:00"),
        ("19:30", 15, "15 19:30"),
    ],
)
def test_a_line_means_the_departure_on_its_day_or_else_the_next_one(time, day, expected):
    departures = [outbound("ZZ202", f"{each} {time}") for each in (13, 14, 15, 16)]
    assert onward(*departures, booking=line(2, day=day)).facts.scheduled == at(expected)


def test_the_onward_day_is_the_hubs_own():
    departures = [outbound("ZZ202", f"{day} 22:00") for day in (14, 15)]
    assert onward(*departures, booking=line(2, day=15), airport="DXB").facts.scheduled == at("14 22:00")


def test_another_days_departure_does_not_stand_in():
    assert onward(outbound("ZZ202", "14 22:00"), booking=line(2, day=15)) is None
    assert onward(outbound("ZZ202", "14 10:00")) is None


def test_a_late_arrival_misses_its_booked_departure():
    departures = [outbound("ZZ202", f"{day} 22:00") for day in (14, 15)]
    late = inbound("ZZ101", "14 20:00", "14 19:00", estimated_chocks="15 06:00")
    assert onward(*departures, late).facts.scheduled == at("14 22:00")


def test_news_of_a_departure_names_the_arrivals_that_feed_it():
    board = board_of(inbound("ZZ101", "14 10:00"), ptm("ZZ101", 14, "14 08:00", line(2, "XX9")))
    before = only(board)
    assert board.apply(outbound("ZZ202", "14 12:00", codeshares=("XX9",))) == [before.key]
    assert (only(board).parties[0].outbound_flight, ids(only(board))) == ("ZZ202", ids(before))
    assert board.apply(outbound("ZZ202", "14 12:00", "14 09:00", estimated_chocks="14 12:10")) == [before.key]
    assert (only(board).parties[0].onward.expected, only(board).parties[0].onward.left) == (
        at("14 12:10"),
        False,
    )
    assert board.take_changed_departures() == board.departure_keys() == ["ZZ202/2031-03-14T12:00:00Z"]
    assert board.take_changed_departures() == []
    assert board.apply(dated("asm", "ZZ202", 14, "14 09:30", direction=None, status="cancelled")) == [
        before.key
    ]
    assert only(board).parties[0].onward.status == "cancelled"


def test_a_scan_finds_its_flights_by_any_number():
    board = board_of(
        *(inbound("ZZ101", f"{day} 10:00", codeshares=("XX1",)) for day in (13, 14, 15)),
        *(outbound("ZZ202", f"{day} 06:00", codeshares=("XX2",)) for day in (14, 15)),
    )
    assert board.find_arrival("XX1", at("14 10:30")) == "ZZ101/2031-03-14T10:00:00Z"
    assert board.find_departure("XX2", at("14 06:30")) == "ZZ202/2031-03-14T06:00:00Z"
    assert board.find_departure("ZZ202", at("14 16:00")) == "ZZ202/2031-03-15T06:00:00Z"
    assert board.find_arrival("ZZ202", at("14 06:00")) is None
    assert board.find_arrival("ZZ101", at("20 10:30")) is None


def test_a_message_that_may_be_about_another_airport_only_revises():
    turned_back = {"only_if_known": True, "times_withdrawn": True}
    board = board_of(dated("mvt", "ZZ101", 14, "14 08:20", other_airport="MAD", **turned_back))
    assert board.arrival_keys() == []
    board.apply(inbound("ZZ101", "14 10:00", "14 08:00", other_airport="MAD", estimated_chocks="14 09:50"))
    assert only(board).chocks_source == "scheduled"
    board.apply(inbound("ZZ101", "14 10:00", "14 08:30", estimated_chocks="14 11:00"))
    assert board.apply(dated("mvt", "ZZ101", 14, "14 08:40", other_airport="LIS", **turned_back)) == []


def test_a_renamed_flight_answers_to_both_numbers():
    events = [
        inbound("ZZ101", "14 10:00", other_airport="MAD"),
        dated("asm", "ZZ101", 14, "14 05:00", direction=None, only_if_known=True, renamed_to="ZZ707"),
        inbound("ZZ707", "14 10:00", "14 05:10", terminal="2"),
        ptm("ZZ707", 14, "14 08:00", 7),
    ]
    for order in permutations(events):
        board = board_of(*order)
        assert (only(board).facts.flight, only(board).facts.terminal, loads(board)) == ("ZZ707", "2", [7])
        assert board.find_arrival("ZZ101", at("14 10:30")) == only(board).key
