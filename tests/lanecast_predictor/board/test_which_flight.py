"""Which flight is meant, in every format. The cases pull against each other, so they are tested together."""

import re
from dataclasses import replace
from datetime import timedelta
from itertools import permutations

import pytest

from tests.support.formats import FORMATS, Aidx, Json, Played, TypeB, at, leg, ptm

ROME, NAPLES = leg("FCO", "10:05", "11:40"), leg("NAP", "10:10", "12:00")
CANCELLED = {"status": "cancelled"}


def in_turn(*texts, start="05:00"):
    return [(at(start) + timedelta(minutes=10 * step), text) for step, text in enumerate(texts)]


def through(days):
    """Auckland to Zurich by Singapore. It leaves Singapore, and lands, on the day after it sets out."""
    times = (at(time) + timedelta(days=days) for time in ("01:30", "14:40", "09 13:00"))
    off, on, began = times
    return leg("SIN", off, on, before=("AKL",), began=began)


@pytest.mark.parametrize("new", [NAPLES, replace(NAPLES, on=ROME.on)], ids=["new time", "same time"])
@pytest.mark.parametrize("step", [1, -1])
def test_a_cancellation_holds_only_for_the_leg_that_it_names(tell, new, step):
    change = [tell(new), tell(ROME, **CANCELLED)][::step]
    played = Played(*in_turn(tell(ROME), ptm(ROME, 9), *change), ("10:20", ptm(new, 17)))
    assert played.coming == [("NAP", f"{new.on:%H:%M}", 17)]
    assert played.reasons["other_leg"] == 1


def test_a_changed_origin_with_no_cancellation_is_one_aircraft(tell):
    assert Played(*in_turn(tell(ROME), tell(NAPLES))).coming == [("NAP", "12:00", 0)]


def test_cancelling_the_new_leg_or_an_unknown_one_leaves_the_old(tell):
    for known in ([], [tell(NAPLES)]):
        assert Played(*in_turn(tell(ROME), *known, tell(NAPLES, **CANCELLED))).coming == [("FCO", "11:40", 0)]


@pytest.mark.parametrize("action", ["RRT", "RPL"])
def test_a_new_route_replaces_the_old_with_its_list(tell, action):
    change = f"ASM\nUTC\n{action}\nQQ310/10MAY33\nJ 320 .Y180\nNAP1410 ZRH1600"
    later = leg("NAP", "14:10", "16:00")
    played = Played(
        *in_turn(tell(ROME), ptm(ROME, 9), change, tell(ROME, **CANCELLED)), ("14:20", ptm(later, 17))
    )
    assert played.coming == [("NAP", "16:00", 17)]


FIRST, SECOND = leg("STR", "07:10", "08:00"), leg("MXP", "11:05", "12:00")


@pytest.mark.parametrize("step", [1, -1])
def test_one_number_can_land_twice(tell, step):
    news = in_turn(*[tell(FIRST), tell(SECOND)][::step], ptm(FIRST, 9), ptm(SECOND, 17))
    landed = ("08:15", tell(FIRST, actual_chocks="08:12"))
    assert Played(*news, landed).coming == [("STR", "08:12", 9), ("MXP", "12:00", 17)]
    assert Played(*news, ("06:00", tell(SECOND, **CANCELLED))).coming == [("STR", "08:00", 9)]
    assert Played(*news, ("06:00", "ASM\nCNL\nQQ310/10MAY33")).coming == []


@pytest.mark.parametrize("action", ["NEW", "RPL"])
@pytest.mark.parametrize("second", ["MXP", "STR"])
def test_one_asm_can_have_a_number_land_twice(action, second):
    legs = f"STR0710 ZRH0800\nZRH0900 {second}0955\n{second}1105 ZRH1200"
    played = Played(("05:00", f"ASM\n{action}\nQQ310/10MAY33\nJ E90 .Y100\n{legs}"))
    assert played.coming == [("STR", "08:00", 0), (second, "12:00", 0)]


@pytest.mark.parametrize("tell", [one.tell for one in FORMATS[:2]])
def test_a_flight_that_has_landed_is_not_retimed(tell):
    again = leg("STR", "15:10", "16:00")
    played = Played(("08:15", tell(FIRST, actual_chocks="08:12")), ("09:00", tell(again)))
    assert played.coming == [("STR", "08:12", 0), ("STR", "16:00", 0)]


def test_movements_alone_can_tell_of_a_second_landing():
    played = Played(
        ("05:00", Json().tell(FIRST)),
        ("08:15", TypeB().tell(FIRST, actual_chocks="08:12")),
        ("11:20", "MVT\nQQ310/10.HBQQQ.MXP\nAD1105/1115 EA1155 ZRH"),
        ("11:21", ptm(SECOND, 17)),
        ("12:05", TypeB().tell(SECOND, actual_chocks="12:03")),
    )
    assert played.coming == [("STR", "08:12", 0), ("MXP", "12:03", 17)]


@pytest.mark.parametrize("other", FORMATS, ids=lambda one: one.name)
@pytest.mark.parametrize("minutes", [-20, 5, 55])
def test_schedules_that_differ_by_minutes_are_one_flight(tell, other, minutes):
    moved = replace(ROME, on=ROME.on + timedelta(minutes=minutes))
    played = Played(*in_turn(tell(ROME), ptm(ROME, 17), other.tell(moved)))
    assert [(origin, people) for origin, _, people in played.coming] == [("FCO", 17)]
    assert Played(*in_turn(tell(ROME), other.tell(moved), other.tell(moved, **CANCELLED))).coming == []


@pytest.mark.parametrize(("minutes", "flights"), [(5, 0), (55, 1)])
def test_a_json_row_that_was_never_flown_cancels_only_a_flight_of_nearly_its_time(minutes, flights):
    spare = replace(ROME, on=ROME.on + timedelta(minutes=minutes))
    assert len(Played(*in_turn(Json().tell(ROME), Json().tell(spare, **CANCELLED))).coming) == flights


def test_a_second_schedule_keeps_the_key_and_a_known_delay(tell):
    moved = replace(ROME, on=at("11:45"))
    (arrival,) = Played(*in_turn(tell(ROME), tell(ROME, estimated_chocks="13:00"), tell(moved))).arrivals
    assert (arrival.key, arrival.facts.scheduled) == ("QQ310/2033-05-10T11:40:00Z", moved.on)
    assert arrival.chocks == at("13:00")


def test_two_schedules_of_a_departure_are_one_flight(tell):
    out = leg("ZRH", "13:00", "21:00", "QQ900", "BOS")
    played = Played(*in_turn(tell(out), tell(replace(out, off=at("13:10")))))
    assert [one.expected for one in played.departures] == [at("13:10")]


@pytest.mark.parametrize("step", [1, -1])
def test_an_aircraft_listed_for_each_stop_is_one_arrival_from_the_last(tell, step):
    last = through(0)
    first = leg("AKL", last.began, last.on)
    rows = [("09 05:00", tell(row)) for row in [first, last][::step]]
    lists = [("09 13:20", ptm(leg("AKL", "10 01:00", last.on), 9)), ("01:50", ptm(last, 17))]
    assert Played(*rows, *lists).coming == [("SIN", "14:40", 26)]
    assert Played(*rows, ("09 06:00", tell(last, **CANCELLED))).coming == []
    assert Played(*rows, ("09 06:00", tell(first, **CANCELLED))).coming == [("SIN", "14:40", 0)]


def test_feeds_may_name_a_through_flight_by_different_stops(tell):
    last = through(0)
    listing = ("09 05:00", Json().tell(leg("AKL", last.began, last.on)))
    assert len(Played(listing, ("09 05:01", tell(last))).coming) == 1
    assert Played(listing, ("09 05:01", tell(last, **CANCELLED))).coming == []


@pytest.mark.parametrize("other", FORMATS, ids=lambda one: one.name)
@pytest.mark.parametrize("heard", ["09 06:00", "10:00"])
def test_a_through_flight_is_dated_by_its_first_leg(tell, other, heard):
    days = [("09 05:00", tell(through(day))) for day in (0, 1, 2)]
    played = Played(*days, (heard, other.tell(through(1), **CANCELLED)))
    assert [chocks for _, chocks, _ in played.coming] == ["14:40", "12 14:40"]


def test_a_through_flights_cancellation_waits_for_its_own_day(tell):
    played = Played(("05:00", tell(through(0))), ("10:00", TypeB().tell(through(1), **CANCELLED)))
    assert played.coming == [("SIN", "14:40", 0)]


@pytest.mark.parametrize("days", [(0,), (0, 1)])
def test_a_cancellation_with_no_route_goes_by_the_date_that_the_flight_is_known_by(tell, days):
    flights = [replace(through(day), origin="DOH", off=through(day).on - timedelta(hours=6)) for day in days]
    left = ("09:00", "MVT\nQQ310/09.HBQQQ.DOH\nAD0840/0850 EA1435 ZRH")
    played = Played(*(("05:00", tell(one)) for one in flights), left, ("12:00", "ASM\nCNL\nQQ310/10MAY33"))
    assert played.coming == [("DOH", "14:40", 0)]


def test_a_through_flight_that_leaves_the_hub_is_dated_by_its_first_leg_too(tell):
    days = [
        leg("ZRH", f"{day} 16:30", f"{day} 18:00", "QQ310", "MAN", ("AKL", "SIN"), f"{day - 1} 13:00")
        for day in (11, 12)
    ]
    played = Played(*(("05:00", tell(day)) for day in days), ("06:00", TypeB().tell(days[1], **CANCELLED)))
    assert [one.status for one in played.departures] == ["scheduled", "cancelled"]


@pytest.mark.parametrize("yesterday", ["unknown", "scheduled", "landed"])
def test_a_through_flights_movements_are_dated_by_its_first_leg(tell, yesterday):
    today, before = through(0), through(-1)
    news = [("09 05:00", tell(today)), ("09 05:00", tell(through(1)))]
    if yesterday != "unknown":
        news.append(("09 05:00", tell(before)))
    if yesterday == "landed":
        news.append(("09 14:50", TypeB().tell(before, actual_chocks="09 14:45")))
    played = Played(*news, ("01:50", ptm(today, 17)), ("15:30", TypeB().tell(today, actual_chocks="15:25")))
    assert played.coming[-2:] == [("SIN", "15:25", 17), ("SIN", "11 14:40", 0)]
    assert len(played.coming) == 2 + (yesterday != "unknown")


def test_a_marketing_number_is_the_operators_aircraft(tell):
    news = [tell(ROME), tell(ROME, marketed_as="WW7310"), tell(ROME, marketed_as="VV12")]
    for order in permutations(news):
        played = Played(*in_turn(*order), ("10:20", ptm(ROME, 17)))
        assert (played.coming, played.arrivals[0].facts.flight) == ([("FCO", "11:40", 17)], "QQ310")


def test_marketing_numbers_make_one_flight_before_the_operator_is_heard():
    news = [TypeB().tell(ROME, marketed_as=number) for number in ("WW7310", "VV12")]
    played = Played(*in_turn(*news, ptm(ROME, 17)))
    assert (played.coming, played.arrivals[0].facts.flight) == ([("FCO", "11:40", 17)], "QQ310")


@pytest.mark.parametrize(
    "declaration",
    [
        "ASM\nADM\nWW7310/10MAY33\nFCOZRH 50/QQ 310",
        "ASM\nADM\nQQ310/10MAY33\nFCOZRH 10/VV 012/WW 7310",
        "SSM\nADM\nWW7310\n01MAY33 31MAY33 2\nFCO/ZRH\nFCOZRH 50/QQ310",
    ],
)
def test_a_later_declaration_joins_two_numbers(tell, declaration):
    assert len(Played(*in_turn(tell(ROME), tell(replace(ROME, number="WW7310")), declaration)).coming) == 1


def test_the_end_of_a_codeshare_cancels_no_aircraft(tell):
    played = Played(*in_turn(tell(ROME), tell(ROME, marketed_as="WW7310"), "ASM\nCNL\nWW7310/10MAY33"))
    assert (played.coming, played.reasons["marketing_number"]) == ([("FCO", "11:40", 0)], 1)


def test_an_ssm_holds_on_its_days_however_far_ahead(tell):
    days = [leg("FCO", f"{day} 10:05", f"{day} 11:40") for day in range(10, 21)]
    cancellation = ("05:10", "SSM\nUTC\nCNL\nQQ310\n02MAY33 19MAY33 12457")
    played = Played(*(("05:00", tell(day)) for day in days), cancellation, until="20 05:00")
    assert [chocks[:2] for _, chocks, _ in played.coming] == ["11", "14", "18", "20"]


def unscheduled(flight, **news):
    """An AIDX update that holds only what has changed."""
    return re.sub(r'<OperationTime[^>]*"SCT">[^<]*</OperationTime>', "", Aidx().tell(flight, **news))


@pytest.mark.parametrize(("news", "chocks"), [({}, "11:40"), ({"estimated_chocks": "12:05"}, "12:05")])
@pytest.mark.parametrize("step", [1, -1])
def test_a_new_origin_with_no_schedule_is_a_leg_of_its_own(tell, news, chocks, step):
    new = unscheduled(NAPLES, **news)
    change = [new, tell(ROME, **CANCELLED)][::step]
    played = Played(*in_turn(tell(ROME), ptm(ROME, 9), *change), ("10:20", ptm(NAPLES, 17)))
    assert played.coming == [("NAP", chocks, 17)]
    assert Played(*in_turn(tell(ROME), new)).coming == [("NAP", chocks, 0)]
    dropped = ("08:00", unscheduled(NAPLES, **CANCELLED))
    assert Played(*in_turn(tell(ROME), new), dropped).coming == [("FCO", "11:40", 0)]


def test_a_second_landing_needs_no_schedule(tell):
    landed = ("08:15", tell(FIRST, actual_chocks="08:12"))
    played = Played(("05:00", tell(FIRST)), landed, ("11:10", unscheduled(SECOND, estimated_chocks="12:05")))
    assert played.coming == [("STR", "08:12", 0), ("MXP", "12:05", 0)]


def test_a_shuttle_in_aidx_is_told_from_a_retiming():
    tell, again = Aidx().tell, leg("STR", "15:10", "16:00")
    both = tell(FIRST).replace(
        "</FlightLeg>", "</FlightLeg>" + re.search("<FlightLeg>.*</FlightLeg>", tell(again))[0]
    )
    assert Played(("05:00", both)).coming == [("STR", "08:00", 0), ("STR", "16:00", 0)]
    news = in_turn(tell(FIRST), tell(again))
    assert Played(*news).coming == [("STR", "16:00", 0)]
    news.append(("08:15", tell(FIRST, actual_chocks="08:12")))
    assert Played(*news).coming == [("STR", "08:12", 0)]
    news.append(("15:20", tell(again, estimated_chocks="16:05")))
    assert Played(*news).coming == [("STR", "08:12", 0), ("STR", "16:05", 0)]


@pytest.mark.parametrize("other", FORMATS, ids=lambda one: one.name)
def test_a_flight_that_lands_was_not_cancelled_after_all(tell, other):
    news = in_turn(tell(ROME), ptm(ROME, 9), tell(ROME, **CANCELLED))
    assert Played(*news, ("11:00", other.tell(ROME, estimated_chocks="11:50"))).coming == []
    assert Played(*news, ("11:55", other.tell(ROME, actual_chocks="11:50"))).coming == [("FCO", "11:50", 9)]
