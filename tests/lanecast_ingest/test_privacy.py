"""Names and booking references stop at ingest. Only a dead letter's copy of the message holds them."""

import hashlib
import hmac
import json
import random
from base64 import b64decode

import pytest

from lanecast.recordings.masking import mask_names
from lanecast.records import topics
from tests.lanecast_ingest.messages import (
    AIDX,
    BARCODE,
    EXAMPLES,
    HEADER,
    NOON,
    PTM,
    as_bytes,
    at,
    feed,
    flight,
    one,
    scan,
    started,
)

PERSONAL = ("SAMPLE", "ALPHA", "BRAVO", "TESTER", "QX7K2P")
NAMED = [
    *(EXAMPLES[name] for name in ("ptm", "block_ptm", "scan", "barcode")),
    as_bytes("MVT|ZZ101/14.XXABC.HUB|AA1141|SI MEET SAMPLE/ALPHA QX7K2P"),
    as_bytes(AIDX.replace("<LegData>", '<LegData><Remark Of="TESTER">SAMPLE/ALPHA QX7K2P</Remark>')),
    as_bytes(flight(remark="Sample/Alpha", booking={"QX7K2P": ["Tester"]})),
]


def leaks(text):
    return [word for word in PERSONAL if word in text.upper()]


def damaged(body, rng):
    """Cut, with a piece lost, or with a name where something else should be."""
    start = rng.randrange(len(body))
    return (
        body[:start]
        + rng.choice([b"", b"\n", b"SAMPLE/ALPHA", b" QX7K2P "])
        + body[start + rng.randrange(20) :]
    )


@pytest.mark.parametrize("secret", [None, b"secret"])
@pytest.mark.parametrize("body", NAMED, ids=range(len(NAMED)))
def test_no_name_is_in_an_event_a_reason_or_a_count(body, secret):
    rng, stage = random.Random(1), started(secret=secret)
    outputs = feed(stage, (NOON, body), *((NOON, damaged(body, rng)) for _ in range(300)))
    assert {out.topic for out in outputs} == {topics.EVENTS, topics.DEAD_LETTERS}
    for out in outputs:
        assert not leaks(json.dumps({**json.loads(out.value), "original_base64": ""})), out.value
    assert not leaks(str(stage.take_counts()))


@pytest.mark.parametrize("body", NAMED, ids=range(len(NAMED)))
def test_a_held_message_leaves_no_name_in_the_state(body):
    stage = started()
    assert feed(stage, (at("01:00", 15), body)) == []
    (held,) = json.loads(stage.snapshot())["held"]
    assert not leaks(json.dumps(held) + b64decode(held["if_wrong"]["original_base64"]).decode())


@pytest.mark.parametrize("body", NAMED, ids=range(len(NAMED)))
def test_masking_hides_the_names_of_a_damaged_message(body):
    rng = random.Random(2)
    for _ in range(300):
        start = rng.randrange(len(body))
        broken = body[:start] + rng.choice([b"", b"\n", b" "]) + body[start + rng.randrange(20) :]
        assert not leaks(mask_names(broken)), broken


def test_masking_keeps_what_an_engineer_needs():
    assert mask_names(as_bytes(PTM)).splitlines() == [
        "PTM",
        "ZZ101/14MAR AAAHUB PART1",
        "ZZ0202 BBB 2Y 2B31K XXXXXX/XXXXX/XXXXX",
        "Z9303/15 CCC 1C 0B XXXXXX/X",
        "ENDPTM",
    ]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("ZZ2 BBB 2Y 1B SAMPLE/ALPHAMR/BRAVO.CHD1", ["SAMPLE/ALPHAMR", "SAMPLE/BRAVO"]),
        ("zz2 bbb 3y 1b O'Neil-M\xfcller/Anna Maria", ["ONEILMULLER/ANNAMARIA"]),
        ("ZZ2 BBB 1Y 1B SAMPLE/ALPHA/EXST", ["SAMPLE/ALPHA"]),
        ("ZZ2 BBB 3Y 1B SAMPLE/A/B|/C", ["SAMPLE/A", "SAMPLE/B"]),
        ("ZZ2/14 -BBB Y2 B3/51|1SAMPLE/A .OK B2/29|1TESTER/B .OK", ["SAMPLE/A", "TESTER/B"]),
    ],
)
def test_an_airline_can_recompute_the_hash(text, names):
    message = f"{HEADER}{text}|ENDPTM"
    expected = [hmac.new(b"secret", name.encode(), hashlib.sha256).hexdigest()[:32] for name in names]
    assert list(one(message, secret=b"secret").lines[0].name_hashes) == expected
    assert one(message).lines[0].name_hashes is None


def test_a_scans_id_depends_on_the_secret():
    for message in (scan(outbound_flight="ZZ2", id="QX7K2P"), scan(barcode=BARCODE)):
        assert len({one(message, secret=secret).scan_id for secret in (None, b"one", b"two")}) == 3
