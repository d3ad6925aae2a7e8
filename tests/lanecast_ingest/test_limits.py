import pytest

from tests.lanecast_ingest.messages import (
    HEADER,
    LDM,
    MVT,
    NOON,
    aidx,
    aidx_leg,
    aidx_of,
    feed,
    flight,
    one,
    refusal,
    started,
)

TOO_MUCH = {
    "1,000,000": MVT + "|SI " + "X" * 1_000_000,
    "5,000,000": aidx("<a>" + "x" * 5_000_000 + "</a>"),
    "7,500,000": b" " * 7_500_001,
    "lines than the limit of 20,000": MVT + "|X" * 20_000,
    "4,000": MVT + "|" + "X" * 4001,
    "passengers on the flight: 2,001": HEADER + "ZZ2 BBB 667Y|" * 3 + "ENDPTM",
    "passengers on the flight: 999,999,999": HEADER + "ZZ2 BBB 999999999Y|ENDPTM",
    "passenger lines": HEADER + "ZZ2 BBB 0Y|" * 2001 + "ENDPTM",
    "part number": HEADER.replace("PART1", "PART251") + "ENDPTM",
    "pax_total: 2,001": LDM.replace("PAX/12/126", "PAX/1/2000"),
    "pax_transfer": flight(pax_transfer=10**30),
    "thousands of digits": '{"pax_total": ' + "9" * 5000 + "}",
    "XML attribute": f'<a xmlns="{"u" * 2001}">{"<b/>" * 1000}</a>',
    "control bytes": MVT + "\x02X" * 20_000,
    "XML nesting": aidx("<a>" * 100_000),
    "XML elements": aidx("<a/>" * 200_001),
    "JSON is nested": "[" * 100_000,
    "nested deeper than the limit of 64": '{"a":' * 65 + "1" + "}" * 65,
    "codeshares": flight(codeshares=[f"YY{n}" for n in range(101)]),
    "flight legs: 5,001": aidx_of(aidx_leg(destination="CCC") * 5001),
    "flight legs": "ASM|CNL|" + "ZZ1/14|" * 5001,
}


@pytest.mark.parametrize("named", TOO_MUCH)
def test_past_a_limit_the_refusal_names_it(named):
    refused = refusal(TOO_MUCH[named])
    assert refused.code == "over_limit"
    assert named in refused.cause


def test_at_the_limit_a_list_is_read():
    assert len(one(HEADER + "ZZ2 BBB 1Y|" * 2000 + "ENDPTM").lines) == 2000


def test_a_huge_messages_dead_letter_fits_its_topic_and_says_that_it_is_cut():
    (letter,) = feed(started(), (NOON, TOO_MUCH["7,500,000"]))
    assert letter.record.altered == "truncated"
    assert len(letter.value) < 8_000_000
