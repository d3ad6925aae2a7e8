"""Which time stands, in every format."""

import pytest

from tests.support.formats import FORMATS, Aidx, Json, Played, TypeB, at, leg, ptm

ATHENS = leg("ATH", "09:00", "11:45")
OUT = leg("ZRH", "13:00", "21:00", "QQ900", "BOS")


def after(tell, *news, flight=ATHENS):
    """Each piece of news is (time of receipt, what it says)."""
    told = ((time, tell(flight, **said)) for time, said in news)
    return Played(("05:00", tell(flight)), ("05:30", ptm(ATHENS, 17)), *told)


def stand(time):
    return {"estimated_chocks": time}


def runway(time):
    return {"estimated_runway": time}


CLASH = "stand_and_runway_clash"
CASES = {
    "estimate in the past": ([("10:30", stand("07:10"))], "11:45", "estimate_in_past"),
    "touchdown estimate in the past": ([("10:30", runway("08:20"))], "11:45", "estimate_in_past"),
    "a good estimate outlasts bad ones": (
        [("09:30", stand("12:20")), *((f"10:3{n}", stand(f"07:1{n}")) for n in range(5))],
        "12:20",
        "estimate_in_past",
    ),
    "estimate just gone by": ([("12:10", stand("11:50"))], "11:50", None),
    "touchdown moves past the stand": (
        [("09:30", stand("11:45")), ("10:00", runway("12:40"))],
        "12:45",
        CLASH,
    ),
    "stale stand time is restated": (
        [("09:30", stand("11:45")), ("10:00", runway("12:40")), ("10:10", stand("11:45"))],
        "12:45",
        CLASH,
    ),
    "the flight catches up": ([("09:30", runway("12:40")), ("10:00", stand("12:05"))], "12:05", None),
    "touchdown moves far ahead": ([("08:00", stand("13:30")), ("10:00", runway("11:50"))], "11:55", CLASH),
    "landed before an old estimate": (
        [("08:00", stand("13:30")), ("11:52", {"actual_runway": "11:50"})],
        "11:55",
        CLASH,
    ),
    "a slow taxi": ([("10:00", stand("12:10")), ("11:52", {"actual_runway": "11:50"})], "12:10", None),
    "waiting for a stand": (
        [("11:52", {"actual_runway": "11:50"}), ("12:00", stand("13:10"))],
        "13:10",
        None,
    ),
    "on the stand before landing": (
        [("11:52", {"actual_runway": "11:50"}), ("12:00", {"actual_chocks": "10:56"})],
        "11:55",
        CLASH,
    ),
    "local time west of Greenwich": ([("11:55", {"actual_chocks": "06:52"})], "11:45", "too_early"),
    "late at the origin": ([("10:25", {"left": "10:20"})], "13:05", None),
    "early at the origin": ([("08:55", {"left": "08:50"})], "11:45", None),
    "late after an estimate": (
        [("08:00", stand("11:50")), ("10:25", {"left": "10:20"})],
        "13:05",
        "late_at_origin",
    ),
    "a better word": ([("10:25", {"left": "10:20"}), ("11:00", runway("12:30"))], "12:35", None),
    "late, then landed": (
        [("10:25", {"left": "10:20"}), ("12:45", {"actual_runway": "12:44"})],
        "12:49",
        None,
    ),
    "cancelled after landing": (
        [("11:52", {"actual_chocks": "11:50"}), ("12:00", {"status": "cancelled"})],
        "11:50",
        "already_landed",
    ),
}


@pytest.mark.parametrize(("news", "chocks", "reason"), CASES.values(), ids=CASES)
def test_one_rule_for_every_format(tell, news, chocks, reason):
    played = after(tell, *news)
    assert played.coming == [("ATH", chocks, 17)]
    assert played.reasons.keys() - {"nothing_new"} == ({reason} if reason else set())


@pytest.mark.parametrize("name", ["actual_chocks", "actual_runway"])
@pytest.mark.parametrize("time", ["12:48", "19:48"])
def test_what_has_happened_cannot_lie_ahead(tell, name, time):
    played = after(tell, ("11:50", {name: time}))
    assert (played.letters, played.arrivals[0].chocks) == (["implausible_time"], at("11:45"))


@pytest.mark.parametrize("tell", [Json().tell, Aidx().tell])
def test_a_feed_that_restates_everything_does_not_make_an_estimate_fresh(tell):
    landed = {**stand("13:30"), "actual_runway": "11:50"}
    news = [(f"11:5{n}", {**landed, "on_board": 100 + n}) for n in range(2, 8)]
    assert after(tell, ("07:00", stand("12:00")), ("08:00", stand("13:30")), *news).coming == [
        ("ATH", "11:55", 17)
    ]
    assert after(tell, ("10:25", {"left": "10:20", **stand("11:45")})).coming == [("ATH", "13:05", 17)]


@pytest.mark.parametrize(
    ("movement", "chocks"),
    [
        ("AD1020/1030\nDL93/81/0100/0020", "13:05"),
        ("AD1020/1030", "12:55"),  # 1,640 km at 830 km/h, and 36 minutes on the ground.
        ("ED101130", "14:05"),
        ("AD0910/0920", "11:45"),
    ],
)
def test_a_late_start_shows_where_the_schedule_at_the_origin_is_not_known(movement, chocks):
    schedule = Json().tell(ATHENS).replace("origin_scheduled", "unused")
    played = Played(("05:00", schedule), ("10:35", f"MVT\nQQ310/10.HBQQQ.ATH\n{movement}"))
    assert played.coming == [("ATH", chocks, 0)]


@pytest.mark.parametrize(("elements", "chocks"), [("EA0105", "11:45"), ("EA1320 EB1145", "13:25")])
def test_times_with_no_day_come_under_the_same_rules(elements, chocks):
    played = Played(("05:00", TypeB().tell(ATHENS)), ("10:35", f"MVT\nQQ310/10.HBQQQ.ZRH\n{elements}"))
    assert (played.coming, played.reasons.total()) == ([("ATH", chocks, 0)], 1)


def test_local_time_for_utc_is_refused_of_an_overnight_flight_too():
    assert Played(("06:15", "MVT\nQQ17/09.HBQQQ.ZRH\nAA0806/0814")).letters == ["implausible_time"]


def test_a_departure_from_another_airport_delays_nothing():
    played = Played(("05:00", TypeB().tell(ATHENS)), ("10:35", "MVT\nQQ310/10.HBQQQ.SKG\nAD1020/1030"))
    assert played.coming == [("ATH", "11:45", 0)]


@pytest.mark.parametrize(
    ("news", "expected", "left"),
    [
        ([("11:00", stand("15:20"))], "15:20", False),
        ([("11:00", stand("06:00"))], "13:00", False),
        ([("11:00", stand("13:10")), ("12:00", runway("16:00"))], "15:50", False),
        ([("11:00", stand("15:20")), ("13:32", {"actual_runway": "13:30"})], "13:20", True),
    ],
)
def test_a_departure_is_off_its_stand_before_it_takes_off(tell, news, expected, left):
    (departure,) = after(tell, *news, flight=OUT).departures
    assert (departure.expected, departure.left) == (at(expected), left)


@pytest.mark.parametrize("other", FORMATS, ids=lambda one: one.name)
def test_no_estimate_lands_a_flight_before_it_left(tell, other):
    flight = leg("FCO", "10:05", "11:40")
    slip = ("10:40", other.tell(flight, estimated_chocks="09:55"))
    played = Played(("05:00", tell(flight)), ("10:25", tell(flight, left="10:20")), slip)
    assert played.coming == [("FCO", "11:55", 0)]
