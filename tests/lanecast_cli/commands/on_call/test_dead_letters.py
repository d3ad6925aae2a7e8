"""Listing, showing and redriving refused messages."""

import json
from datetime import UTC, datetime

import pytest

from tests.support.kafka import wait_for

pytestmark = pytest.mark.kafka

TODAY = datetime.now(UTC)


def ptm(count):
    day = f"{TODAY:%d%b}".upper()
    return f"PTM\nZZ101/{day} MADLHR PART1\nZZ202 JFK {count} 1B EXAMPLE/ANNA\x1b[2J\nENDPTM".encode()


def test_a_mended_message_is_redriven_once_and_keeps_its_time_of_receipt(site, lanecast, tmp_path):
    def letters(*words, status=0):
        return lanecast("dead-letters", *words, *site.options, status=status)

    site.serve("ingest").wait_until_ready()
    site.publish("raw", [ptm("??"), b"x" * 6_000_000], partition=0)
    wait_for(lambda: len(site.entries("dead-letters")) == 2, "the dead letters")
    letter, other = json.loads(letters("list", "--json").stdout)
    assert letter["reason_code"] != other["reason_code"]
    listed = letters("list", "--reason", letter["reason_code"]).stdout
    assert (letter["id"] in listed, other["id"] in listed) == (True, False)

    masked = letters("show", letter["id"]).stdout
    assert ("ZZ101" in masked, "EXAMPLE" in masked + listed) == (True, False)
    whole = letters("show", letter["id"], "--names", "--save", tmp_path / "message").stdout
    assert ("EXAMPLE/ANNA" in whole, "\x1b" in whole) == (True, False)
    assert (tmp_path / "message").read_bytes() == ptm("??")

    (tmp_path / "message").write_bytes(ptm("2Y").replace(b"\x1b[2J", b""))
    redrive = "redrive", letter["id"], "--file", tmp_path / "message"
    assert "Would send 1" in letters(*redrive, "--dry-run").stdout
    assert "Sent 1" in letters(*redrive).stdout
    assert "Left out 1 redriven before" in letters(*redrive).stdout
    (event,) = wait_for(lambda: [one for one in site.records("events") if one["kind"] != "tick"], "the event")
    assert (event["lines"][0]["passengers"], event["received_at"]) == (2, letter["received_at"])
    assert [one["redriven"] for one in json.loads(letters("list", "--json").stdout)] == [True, False]

    assert "Sent 1" in letters("redrive", "--all").stdout
    wait_for(lambda: len(site.entries("dead-letters")) == 3, "the second refusal")
    assert "no dead letter nothing" in letters("show", "nothing", status=1).stderr
    assert "Say which" in letters("redrive", status=2).stderr
