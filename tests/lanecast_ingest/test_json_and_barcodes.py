import time
from datetime import date

import pytest

from tests.lanecast_ingest.messages import (
    BARCODE,
    HEAD,
    INBOUND_LEG,
    ONWARD_LEG,
    at,
    facts,
    flight,
    one,
    refusal,
    scan,
    skipped,
)


def test_a_flight_message_keeps_zero_and_leaves_out_the_unknown():
    message = flight(pax_transfer=0, pax_total=None, terminal=5, stand="b 7", aircraft_type="77w", remark="x")
    assert facts(one(message)) == {
        "direction": "arrival",
        "scheduled": at("12:30"),
        "terminal": "5",
        "stand_type": "pier",
        "body": "wide",
        "usual_capacity": 350,
        "aircraft_type": "77W",
        "pax_transfer": 0,
    }


@pytest.mark.parametrize("word", ["cancelled", "Canceled", " CANCELLED ", "CNL", "CX", "not operating"])
def test_a_cancellation_in_any_spelling(word):
    assert one(flight(status=word)).status == "cancelled"


def test_a_flight_number_may_hold_a_spreadsheets_unbreakable_space():
    assert one(flight(flight="zz\xa00101")).flight == "ZZ101"


def test_a_checkpoint_report():
    event = one(scan(type="checkpoint", checkpoint="Security", open_lanes="4", queue_length=0))
    assert (event.checkpoint, event.open_lanes, event.queue_length) == ("security", 4, 0)


def test_what_is_not_ours_is_skipped():
    assert skipped(flight(airport="CCC")) == ["other_airport"]
    assert skipped({"type": "weather"}) == ["other_type"]
    assert skipped(scan(type="checkpoint", checkpoint="customs")) == ["other_checkpoint"]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (flight(scheduled=None), "scheduled: the field is missing"),
        (flight(scheduled="2031-03-14T12:30:00"), "scheduled: the time has no zone"),
        (flight(scheduled="14/03/2031 12:30"), "scheduled: not an ISO 8601 time"),
        (flight(direction="sideways"), "direction: it must be one of"),
        (flight(status="maybe"), "status: it must be one of"),
        (flight(pax_total=-1), "pax_total: it must be a whole number"),
        (flight(pax_total=True), "pax_total: it must be a whole number"),
        (flight(pax_total=float("nan")), "pax_total: it must be a whole number"),
        (flight(estimated_chock="2031-03-14T12:30:00Z"), "estimated_chocks: the field's name is misspelt"),
        (flight(codeshares="YY1"), "codeshares: it must be a list"),
        (flight(type="flihgt"), "misspelling of flight"),
        (scan(type="\uff33\uff23\uff21\uff2e"), "misspelling of scan"),
        (scan(), "outbound_flight"),
        (scan(barcode=BARCODE.replace("HUB", "CCC")), "none of its legs leaves from HUB"),
        (scan(barcode=BARCODE[:70]), "leg 2"),
        ('{"type": "flight", "type": "scan"}', "given twice"),
        ('{"type": "flight"', "not valid JSON"),
        ("[]", "one object"),
    ],
)
def test_a_refusal_names_the_field(message, cause):
    assert cause in refusal(message).cause


@pytest.mark.parametrize(
    ("barcode", "inbound"),
    [
        (BARCODE, "ZZ101"),
        (f"M2{HEAD}{INBOUND_LEG}10>500XXXXXXXXXXXX{ONWARD_LEG}00", "ZZ101"),
        (f"M2{HEAD}{INBOUND_LEG}1A{'X' * 26}{ONWARD_LEG}02>5^108SIGNATURE", "ZZ101"),
        (BARCODE.replace("SAMPLE/ALPHA", "Stra\xdfe/Alpha").replace("ZZ 0202 ", "ZZZ 202 "), "ZZ101"),
        (BARCODE.replace("AAAHUB", "BBBHUB"), None),
        (f"M1{HEAD}{ONWARD_LEG}00>2180  1073BZZ", None),
        (f"M1{HEAD}{ONWARD_LEG[:25]}", None),
        (f"]L2M1{HEAD}{ONWARD_LEG}00\r\n", None),
    ],
)
def test_a_barcode_stands_in_for_the_flights_and_cabin(barcode, inbound):
    for event in (one(scan(barcode=barcode)), one(barcode)):
        assert (event.inbound_flight, event.outbound_flight, event.cabin) == (inbound, "ZZ202", "premium")
        assert event.outbound_date == date(2031, 3, 14)


@pytest.mark.parametrize(
    ("day", "scanned", "meant"),
    [
        ("001", at("23:00", 31, 12, 2036), date(2037, 1, 1)),
        ("366", at("00:30", 1, 1, 2037), date(2036, 12, 31)),
        ("060", at("12:00", 29, 2, 2036), date(2036, 2, 29)),
    ],
)
def test_a_barcodes_year_is_the_one_nearest_to_the_scan(day, scanned, meant):
    assert one(f"M1{HEAD}{ONWARD_LEG.replace('073', day)}0B>5070  0000", scanned).outbound_date == meant


@pytest.mark.parametrize("zone", ["America/Santiago", "Pacific/Kiritimati"])
def test_the_machines_zone_moves_no_date(zone, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", zone)
        time.tzset()
        day = one(BARCODE).outbound_date
    time.tzset()
    assert day == date(2031, 3, 14)


def test_a_pass_shown_twice_has_one_id_and_the_next_passengers_has_another():
    first, again = (one(scan(barcode=BARCODE, time=f"2031-03-14T11:5{n}:00Z")).scan_id for n in (1, 2))
    assert first == again != one(scan(barcode=BARCODE.replace("A0007", "A0008"))).scan_id
