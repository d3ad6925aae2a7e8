from datetime import date

import pytest

from tests.lanecast_ingest.messages import HEADER, PTM, at, one, read, refusal


def lines(event):
    return [(each.outbound_flight, each.outbound_day, each.passengers, each.cabin) for each in event.lines]


def test_a_list():
    event = one(PTM)
    assert (event.airport, event.flight, event.origin) == ("HUB", "ZZ101", "AAA")
    assert (event.origin_date, event.part, event.last_part) == (date(2031, 3, 14), 1, True)
    assert lines(event) == [("ZZ202", None, 2, "economy"), ("Z9303", 15, 1, "premium")]


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("ZZ0202 BBB 12Y 1B11K SAMPLE/A", None),
        ("ZZ202/14 BBB 12V 3B SAMPLE/AMR/BMRS", 14),
        ("ZZ202/14 BBB 12Y 9B", 14),
        ("ZZ202/14/N BBB 12Y 0B", 14),
        ("ZZ202/S BBB 12Y 0B", None),
        ("ZZ202 BBB 12 Y 1B", None),
        ("ZZ202 BBB 012B 1B44L", None),
        ("ZZ202 BBB 12K 12B120K O'NEIL-SMITH/A B", None),
        ("ANA/123456|ZZ202 BBB 12Y 1B", None),
        ("ZZ202 BBB 12Y 1B SAMPLE/A/B.CHD1.INF1.RQ", None),
        ("ZZ202 BBB 12Y 1B SAMPLE/A/B|/C/D|.SA", None),
        ("ZZ202/15MAR BBB 12Y", 15),
        ("ZZZ 202 BBB 12Y SAMPLE/A", None),
        (
            "ZZ202/14 -BBB Y12 B3/51/0/0|1SAMPLE/A .OK B2/29 14D|.N/ZZ000001-000002/BBB|11TESTER/B .OK B1/22",
            14,
        ),
    ],
)
def test_each_layout_gives_the_count_and_never_the_names(text, day):
    assert lines(one(f"{HEADER}{text}|ENDPTM")) == [("ZZ202", day, 12, "economy")]


def test_identical_lines_are_different_people():
    assert (
        lines(one(HEADER + "ZZ202 BBB 1Y 0B SAMPLE/A|" * 3 + "ENDPTM")) == [("ZZ202", None, 1, "economy")] * 3
    )


@pytest.mark.parametrize(
    ("written", "flight"),
    [
        ("Z9123", "Z9123"),
        ("9Z123", "9Z123"),
        ("Z90012", "Z912"),
        ("ZZ92", "ZZ92"),
        ("ZZZ1474", "ZZ1474"),
        ("QQQ1474", "QQQ1474"),
        ("ZZ0101P", "ZZ101P"),
    ],
)
def test_flight_numbers_of_every_shape(written, flight):
    event = one(f"PTM|{written}/14MAR AAAHUB PART1|{written} BBB 1Y|ENDPTM")
    movement = one(f"MVT|{written}/14.XXABC.HUB|AA1141")
    assert event.flight == event.lines[0].outbound_flight == movement.flight == flight


@pytest.mark.parametrize(
    ("line", "cabin"),
    [
        ("ZZ2 BBB 1P", "premium"),
        ("ZZ2 BBB 1W", "economy"),
        ("YY2 BBB 1W", "premium"),
        ("YY2 BBB 1P", "economy"),
    ],
)
def test_the_cabin_follows_the_onward_airlines_table(line, cabin):
    assert one(f"{HEADER}{line}|ENDPTM").lines[0].cabin == cabin


@pytest.mark.parametrize(
    ("header", "end", "origin", "part", "last"),
    [
        ("AAAHUB PART2", "ENDPTM", "AAA", 2, True),
        ("AAAHUB PART1", "ENDPART1", "AAA", 1, False),
        ("AAAHUB", "ENDPTM", "AAA", 1, True),
        ("HUB PART1", "ENDPTM", None, 1, True),
    ],
)
def test_headers_and_ends(header, end, origin, part, last):
    event = one(f"PTM|ZZ101/14MAR {header}|ZZ202 BBB 1Y|{end}")
    assert (event.origin, event.part, event.last_part) == (origin, part, last)


@pytest.mark.parametrize("body", ["NIL|ENDPTM", "NIL", "ENDPTM"])
def test_nobody_transfers(body):
    assert one(HEADER + body).lines == ()


def test_each_leg_in_one_message_is_its_own_list():
    legs = "ZZ202 BBB 1Y|ZZ101/14MAR CCCHUB PART1|ZZ202 BBB 2Y|ZZ101/14MAR AAACCC PART1|ZZ9 DDD 4Y|ENDPTM"
    assert [(e.origin, e.lines[0].passengers) for e in read(HEADER + legs)] == [("AAA", 1), ("CCC", 2)]


@pytest.mark.parametrize(
    ("stated", "received", "meant"),
    [
        ("31DEC", at("01:00", 1, 1, 2032), date(2031, 12, 31)),
        ("01JAN", at("20:00", 31, 12), date(2032, 1, 1)),
        ("29FEB", at("01:00", 1, 3, 2032), date(2032, 2, 29)),
        ("31", at("01:00", 1, 4), date(2031, 3, 31)),
    ],
)
def test_the_date_is_the_one_nearest_to_receipt(stated, received, meant):
    assert one(PTM.replace("14MAR", stated), received).origin_date == meant


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ("ZZ202 BBB 2Y", 3, "cut short"),
        ("ZZ202 BBB 2Y|ZZ204 BBB|ENDPTM", 4, "not a PTM passenger line"),
        ("ZZ202 BBB -2Y|ENDPTM", 3, "not a PTM passenger line"),
        ("ZZ202 BBB 1O2Y|ENDPTM", 3, "not a PTM passenger line"),
        ("ZZ202 BBB 2Y 1C 0B|ENDPTM", 3, "not a PTM passenger line"),
        ("ZZ202 BBB 2Y 0B SAMPLE/A ZZ204 CCC 1Y 0B|ENDPTM", 3, "run together"),
        ("ZZ202/32 BBB 2Y|ENDPTM", 3, "onward day"),
        ("NIL|ZZ202 BBB 2Y|ENDPTM", 5, "NIL"),
        ("ZZ202 BBB 2Y|ENDPART2", 4, "one number"),
        ("ENDPTM|ZZ202 BBB 2Y", 4, "after its end"),
    ],
)
def test_a_list_that_could_be_miscounted_is_refused_whole(body, line, cause):
    refused = refusal(HEADER + body)
    assert refused.line == line
    assert cause in refused.cause
