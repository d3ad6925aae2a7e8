import gzip
import json

import pytest

from lanecast_cli.main import main
from tests.lanecast_ingest.messages import EXAMPLES, HEADER, MVT, PTM, as_bytes

RECEIVED = ("--received-at", "2031-03-14T12:00:00Z")


@pytest.fixture
def parse(tmp_path, capsys):
    def run(*bodies, options=RECEIVED, status=0):
        paths = [tmp_path / f"{n}.txt" for n in range(len(bodies))]
        for path, body in zip(paths, bodies, strict=True):
            path.write_bytes(as_bytes(body))
        with pytest.raises(SystemExit) as ending:
            main(["parse", *map(str, paths), *map(str, options)])
        assert (ending.value.code or 0) == status
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return run


def test_events_skips_and_refusals_are_each_a_line(parse):
    event, skip, refused = parse(PTM, "CPM|ZZ1/14.XXABC.HUB", HEADER + "SAMPLE/ALPHA|ENDPTM")
    assert [line["passengers"] for line in event["lines"]] == [2, 1]
    assert (skip["kind"], skip["reason"]) == ("skipped", "other_type")
    assert refused["reason"].startswith("line 3: not a PTM passenger line")
    assert "SAMPLE" not in json.dumps([event, refused])


def test_every_format_is_read_with_no_options(parse):
    undated = [body for name, body in EXAMPLES.items() if name != "local_asm"]
    lines = parse(*undated, options=["--strict"])
    assert len({line["file"] for line in lines if "airport" in line}) == len(undated)


def test_strict_fails_on_a_refusal_after_showing_everything(parse):
    assert [line["kind"] for line in parse("junk", MVT, options=["--strict"], status=1)] == [
        "refused",
        "flight",
    ]


def test_settings_choose_the_hubs(parse, tmp_path):
    (tmp_path / "hub.toml").write_text("[airports.LHR]")
    assert parse(PTM, options=["--config", tmp_path / "hub.toml"])[0]["reason"] == "other_airport"


def test_a_recordings_messages_have_their_own_times(parse):
    entries = [
        {"Received_At": "2031-03-14T12:00:00Z", "Body_Base64": "/w=="},
        {"received_at": "2031-03-14T12:01:00Z", "body": as_bytes(MVT).decode()},
    ]
    refused, event = parse(gzip.compress("\n".join(map(json.dumps, entries)).encode()), options=[])
    assert (refused["kind"], refused["received_at"]) == ("refused", "2031-03-14T12:00:00Z")
    assert event["actual_chocks"] == "2031-03-14T11:49:00Z"
