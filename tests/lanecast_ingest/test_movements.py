"""MVT, MVA, DIV and LDM."""

import pytest

from tests.lanecast_ingest.messages import LDM, at, facts, one, read, refusal

FROM_ORIGIN = "MVT|ZZ101/14.XXABC.AAA|"
AT_HUB = "MVT|ZZ101/14.XXABC.HUB|"
INBOUND = {"direction": "arrival", "other_airport": "AAA"}


@pytest.mark.parametrize("kind", ["MVT", "MVA"])
@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("AA1141/1149", {"actual_runway": at("11:41"), "actual_chocks": at("11:49")}),
        ("AA141141/1149 FLD14", {"actual_runway": at("11:41"), "actual_chocks": at("11:49")}),
        ("AA1141", {"actual_runway": at("11:41")}),
        ("AA/1149", {"actual_chocks": at("11:49")}),
        ("EA1300|EB1310", {"estimated_runway": at("13:00"), "estimated_chocks": at("13:10")}),
        ("EA1300 HUB", {"estimated_runway": at("13:00")}),
    ],
)
def test_an_arrival_at_the_hub(kind, text, times):
    assert facts(one(AT_HUB.replace("MVT", kind) + text)) == {"direction": "arrival", **times}


@pytest.mark.parametrize(
    "rest",
    [
        "",
        "|DL93/81/0020/0015|EDL11/0005|DLA93A//",
        "|SI FOG|EA1500 XXX",
        "|SI|EA1500 HUB|AA1150/1155|PX9",
        " SI EA1500 HUB",
        "|SI: SEE|MVT|ZZ101/14.XXABC.HUB|AA1150",
    ],
)
def test_the_origins_estimate_is_a_touchdown_that_free_text_cannot_change(rest):
    event = one(f"{FROM_ORIGIN}AD1100/1110 EA1300 HUB{rest}")
    assert facts(event) == {**INBOUND, "estimated_runway": at("13:00")}


@pytest.mark.parametrize(
    ("written", "meant"), [("BBB", "BBB"), ("COR", "COR"), ("SIN", "SIN"), ("EDDF", "FRA")]
)
def test_an_estimate_for_another_airport_is_not_an_arrival_here(written, meant):
    assert read(f"{AT_HUB}EA1300 {written}") == []
    assert facts(one(f"{AT_HUB}AD1100/1110 EA1300 {written}")) == {
        "direction": "departure",
        "other_airport": meant,
        "actual_chocks": at("11:00"),
        "actual_runway": at("11:10"),
    }


@pytest.mark.parametrize(
    ("text", "total"),
    [("PX12/134", 146), ("PX12/134/10", 156), ("PX0", 0), ("PXNIL", 0), ("PX148+2INF", 148)],
)
def test_passenger_figures_add_up(text, total):
    assert one(f"{FROM_ORIGIN}AD1100/1110 EA1300 HUB|{text}").pax_total == total


@pytest.mark.parametrize(("month", "year"), [(3, 2031), (12, 2031)])
@pytest.mark.parametrize("text", ["AD2350/0005 EA0210", "AD312350/010005 EA010210", "AD312350/0005 EA0210"])
def test_times_run_on_over_midnight_and_the_turn_of_a_month_or_year(month, year, text):
    first = (1, month % 12 + 1, year + month // 12)
    received = at("00:07", *first)
    leaving = one(f"MVT|ZZ202/31.XXABC.HUB|{text} BBB", received)
    assert (leaving.actual_chocks, leaving.actual_runway) == (at("23:50", 31, month), at("00:05", *first))
    coming = one(f"MVT|ZZ101/31.XXABC.AAA|{text} HUB", received)
    assert (coming.origin_date, coming.estimated_runway) == (
        at("00:00", 31, month).date(),
        at("02:10", *first),
    )


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("MVT|ZZ101/09.XXABC.AAA|AD141116/141135 EA2145 HUB", at("21:45")),
        ("MVT|ZZ101/14.XXABC.AAA|AD1130/1145 EA0430 HUB", at("04:30", 15)),
        ("MVT|ZZ101/14.XXABC.HUB|EA0430", at("04:30", 15)),
        ("MVT|ZZ101/13.XXABC.HUB|EA1150", at("11:50")),
    ],
)
def test_a_long_or_late_flights_estimate_has_the_right_day(text, meant):
    assert one(text).estimated_runway == meant


@pytest.mark.parametrize("text", ["AD1100 RR1125", "FR1130/1145", "FR", "RR"])
def test_turning_back_withdraws_the_estimate_of_a_flight_that_we_expect(text):
    assert facts(one(FROM_ORIGIN + text)) == {**INBOUND, "times_withdrawn": True, "only_if_known": True}


def test_a_diversions_estimate_is_not_for_the_hub():
    assert facts(one("DIV|ZZ101/14.XXABC.HUB|EA1225 DDD|DR71 PX148")) == {
        "direction": "arrival",
        "status": "diverted",
    }
    assert read("DIV|ZZ101/14.XXABC.DDD|EA1225 HUB") == []


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("AA2560", "malformed"),
        ("AA114", "malformed"),
        ("AA11O1/1149", "malformed"),
        ("AA321141", "malformed"),
        ("EA1300 EA1400", "malformed"),
        ("AA141149/141141", "implausible_time"),
        ("AA201141", "implausible_time"),
        ("GOOD MORNING", "incomplete"),
    ],
)
def test_a_movement_that_cannot_be_true_is_refused(text, code):
    assert refusal(AT_HUB + text).code == code


def test_a_load():
    assert facts(one(LDM)) == {"direction": "arrival", "capacity": 158, "pax_total": 138}


@pytest.mark.parametrize(
    ("blocks", "total"),
    [
        ("-HUB.130/8/2.T2400.PAX/138.PAD/3", 138),
        ("-HUB.70/60/8/2.0.T2400", 138),
        ("-HUB.70/60/8/2.0.T2400|.PAX/12/126", 138),
        ("-HUB.70/60/8/2.0.T2400.PAX/12|/126.PAD/0/3", 138),
        ("-HUB.70/60/8/2.0.T2400.PAX/12/|126", 138),
        ("-HUB.70/60/8/2.PAX/138|SI NOTE|-HUB.1/1/0/0.PAX/2", 138),
        ("-CCC.20/0/0.PAX/20|-HUB.100/0/0.PAX/100|-DDD.38/0/0.PAX/38", 138),
        ("-HUB.0/0/0/0.T1983.PAX/0", 0),
        ("-HUB.NIL", 0),
        ("-HUB.T1983", None),
    ],
)
def test_a_load_counts_the_seated_who_land_here(blocks, total):
    assert one(f"LDM|ZZ101/14.XXABC.Y180.2/4|{blocks}").pax_total == total


@pytest.mark.parametrize(
    ("layout", "seats", "usual"),
    [
        ("J12Y147", 159, None),
        ("12C138Y", 150, None),
        ("0Y", 0, None),
        ("A320P", None, 170),
        ("77W", None, 350),
    ],
)
def test_a_types_name_is_not_a_number_of_seats(layout, seats, usual):
    event = one(LDM.replace("C20Y138", layout))
    assert (event.capacity, event.usual_capacity) == (seats, usual)


def test_a_load_may_have_no_day():
    assert one(LDM.replace("/14", "")).origin_date is None


@pytest.mark.parametrize("blocks", ["SI NIL", "-HUB", "-HUB.70/60/8/2.PAX/1X", "HUB.70/60/8/2.PAX/138"])
def test_a_damaged_load_is_refused(blocks):
    assert refusal(f"LDM|ZZ101/14.XXABC.Y180.2/4|{blocks}").line in (2, 3)
