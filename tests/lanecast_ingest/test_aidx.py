import re

import pytest

from tests.lanecast_ingest.messages import (
    AIDX,
    aidx,
    aidx_leg,
    aidx_of,
    at,
    cabin,
    facts,
    one,
    operation_time,
    read,
    refusal,
    resource,
    skipped,
)

SOAP = '<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>{}</s:Body></s:Envelope>'
OTHER_FLIGHT = "<Airline>QQ</Airline><FlightNumber>9</FlightNumber>" + operation_time("ONB", "ACT", "09:00")


@pytest.mark.parametrize(
    "text",
    [
        AIDX,
        SOAP.format(AIDX.replace("FlightLegNotifRQ", "FlightLegRS")),
        re.sub("<(/?)", r"<\1ns2:", AIDX).replace("xmlns=", "xmlns:ns2="),
        ('<?xml version="1.0" encoding="UTF-16"?>\n' + AIDX.replace("><", ">\r\n  <")).encode("utf-16"),
        AIDX.replace("<LegData>", f"<LegData><TPA_Extension>{OTHER_FLIGHT}</TPA_Extension>"),
        AIDX.replace("12:25:00Z", "13:25:00.0000000+01:00"),
    ],
)
def test_a_leg_in_any_wrapping(text):
    event = one(text)
    assert (event.flight, event.sent_at) == ("ZZ101", at("11:58"))
    assert facts(event) == {
        "direction": "arrival",
        "other_airport": "AAA",
        "status": "scheduled",
        "scheduled": at("12:30"),
        "estimated_chocks": at("12:25"),
        "terminal": "2",
        "stand_type": "pier",
        "body": "narrow",
        "capacity": 180,
        "usual_capacity": 170,
        "aircraft_type": "320",
        "pax_total": 122,
        "pax_transfer": 30,
        "codeshares": ("YY9101",),
    }


@pytest.mark.parametrize(
    ("cabins", "total", "transfer"),
    [
        ("", None, None),
        (cabin((0, "70A", "")), 0, None),
        (cabin((20, "70A", ""), name="C") + cabin((100, "70A", "")), 120, None),
        (cabin((100, "70A", "")) + cabin((120, "70A", ""), name=""), 120, None),
        (cabin((150, "70A", "", "Planned"), (0, "70A", "", "Actual")), 0, None),
        (cabin((120, "70A", ""), (30, "TIP", ""), (4, "WCHR", "")), 120, 30),
        (cabin((90, "A", "Local"), (0, "A", "Transfer"), (5, "A", "Transit")), 95, 0),
        (cabin((30, "A", "Transfer")), None, 30),
    ],
)
def test_counts_are_neither_lost_nor_doubled(cabins, total, transfer):
    event = one(aidx(cabins))
    assert (event.pax_total, event.pax_transfer) == (total, transfer)


@pytest.mark.parametrize(
    ("word", "status"),
    [*((word, "cancelled") for word in ("DX", "CX", "NOP", "REM", " dx ")), ("DV", "diverted"), ("QQ", None)],
)
def test_statuses(word, status):
    assert one(AIDX.replace(">OP<", f">{word}<")).status == status


def test_the_actual_stand_on_the_hubs_side_counts():
    resources = resource("1", "B7", "Planned") + resource("3", "501") + resource("4", "B7", side="Departure")
    event = one(aidx(resources))
    assert (event.terminal, event.stand_type) == ("3", "remote")


def test_each_leg_gives_the_times_at_the_hub():
    times = operation_time("OFB", "SCT", "10:00") + operation_time("ONB", "SCT", "12:30")
    legs = aidx_leg(times) + aidx_leg(times, "HUB", "BBB", "202") + aidx_leg(times, "AAA", "CCC")
    assert [(e.flight, e.direction, e.scheduled) for e in read(aidx_of(legs))] == [
        ("ZZ101", "arrival", at("12:30")),
        ("ZZ202", "departure", at("10:00")),
    ]


def test_other_airports_and_documents_are_skipped():
    assert skipped(aidx(destination="CCC")) == ["other_airport"]
    assert skipped("<Weather/>") == ["other_type"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("<!DOCTYPE a>" + AIDX, "unsafe_xml"),
        ('<!DOCTYPE a [<!ENTITY b "ZZ">]>' + AIDX.replace(">ZZ<", ">&b;<"), "unsafe_xml"),
        (('<!DOCTYPE a [<!ENTITY b "ZZ">]>' + AIDX).encode("utf-16"), "unsafe_xml"),
        (AIDX[:-20], "malformed"),
        (SOAP.format("<s:Fault/>"), "malformed"),
        (SOAP.format(AIDX.replace("<", "&lt;")), "malformed"),
        (AIDX.replace("12:25:00Z", "12:25:00"), "malformed"),
        (AIDX.replace(">90<", ">-90<"), "malformed"),
        (AIDX.replace("<Airline>ZZ</Airline>", ""), "incomplete"),
        (AIDX.replace("2031-03-14T12:25", "2099-03-14T12:25"), "implausible_time"),
    ],
)
def test_refusals(text, code):
    assert refusal(text).code == code
