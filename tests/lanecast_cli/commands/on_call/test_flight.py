"""Why a flight is missing, from a recording, from the files of a run and from Kafka."""

import json
from datetime import UTC, datetime

import pytest

from lanecast.recordings.files import write_recording
from lanecast.records.raw import RawMessage
from lanecast_cli.main import main
from tests.support.formats import Aidx, Json, TypeB, at, leg, ptm
from tests.support.kafka import wait_for

ROME, TOMORROW = leg("FCO", "10:05", "11:40"), leg("FCO", "11 10:05", "11 11:40")
DAY = [
    ("05:00", Aidx().tell(ROME, marketed_as="WW7310")),
    ("05:01", Json().tell(TOMORROW, status="cancelled")),
    ("05:02", Json().tell(leg("OSL", "09:00", "11:30", "QQ8"), kind=("F", "77X", 0))),
    ("09:00", TypeB().tell(ROME, estimated_chocks="12:00")),
    ("09:30", TypeB().tell(ROME, estimated_chocks="12:20")),
    ("09:40", TypeB().tell(ROME, at("08:00"), estimated_chocks="11:50")),
    ("10:00", Json().tell(ROME, estimated_chocks="06:20")),
    ("10:10", ptm(ROME, 17).replace("17Y", "17Y 1B EXAMPLE/ANNA")),
    ("10:11", ptm(ROME, 17).replace("17Y", "17Y 1B EXAMPLE/ANNA")),
    ("10:12", ptm(ROME, "?? EXAMPLE/ANNA ")),
    ("10:13", "PSM\nQQ0310/10MAY FCO PART1\nEXAMPLE/ANNA"),
    ("10:14", "PSM\nQQ3100/10MAY FCO PART1"),
    ("10:15", "SSM\nCNL\nQQ77\n10MAY33 31MAY33 2"),
]


@pytest.fixture
def ask(tmp_path, capsys):
    recording, config = tmp_path / "day.jsonl", tmp_path / "hub.toml"
    write_recording(recording, (RawMessage(at(time), text.encode()) for time, text in DAY))
    config.write_text("[airports.ZRH]\ntick_seconds = 3600\n")

    def run(*words, source=(recording,), command="flight", status=0):
        with pytest.raises(SystemExit) as ending:
            main([command, *map(str, (*words, *source)), "--config", str(config)])
        printed = capsys.readouterr()
        assert (ending.value.code or 0) == status
        assert "EXAMPLE" not in printed.out + printed.err
        return json.loads(printed.out) if "--json" in words else printed.out + printed.err

    return run


def verdicts(flight, *facts):
    said = (fact for message in flight["messages"] for fact in message["facts"] if fact["fact"] in facts)
    return [(fact["outcome"], fact["reason"]) for fact in said]


def asides(answer):
    return [(one["outcome"], one["reason"]) for one in answer["other_messages"]]


def test_each_message_is_shown_with_why_it_stood_or_did_not(ask):
    answer = ask("ww 7310", "--json")
    (flight,) = answer["flights"]
    assert (flight["flight"], flight["chocks"], flight["listed_passengers"]) == (
        "QQ310",
        "2033-05-10T12:20:00Z",
        17,
    )
    assert verdicts(flight, "estimated_chocks", "passengers") == [
        ("replaced", None),
        ("stands", None),
        ("overruled", "older_word"),
        ("overruled", "estimate_in_past"),
        ("stands", None),
        ("repeat", None),
    ]
    assert asides(answer) == [("refused", "malformed"), ("skipped", "other_type")]


@pytest.mark.parametrize(
    ("words", "answer"),
    [
        (["QQ310", "--date", "2033-05-11"], "NOT IN THE FORECAST: it is cancelled"),
        (["QQ310", "--date", "2033-05-12"], "also known on 2033-05-10, 2033-05-11"),
        (["QQ310", "--until", "2033-05-10T09:10:00Z"], "On-chock 2033-05-10 12:00"),
        (["QQ310", "--until", "2033-05-10T19:00:00Z"], "it left the board at 2033-05-10T18:20:00Z"),
        (["QQ8"], "brings nobody through the terminal"),
        (["QQQ310"], "Similar numbers were heard: QQ310"),
        (["QQ900"], "PTM lines that name it as the onward flight: 2"),
        (["QQ77"], "fits none known here"),
        (["QQ77"], "SSM days from 2033-05-17 to 2033-05-31"),
    ],
)
def test_it_says_why_a_flight_is_missing(ask, words, answer):
    assert answer in ask(*words)


def test_the_folder_of_a_run_tells_the_same_but_for_what_was_skipped(ask, tmp_path):
    ask("--out", tmp_path / "out", command="run")
    answer = ask("QQ310", "--json", source=("--events", tmp_path / "out"))
    assert answer["flights"] == ask("QQ310", "--json")["flights"]
    assert asides(answer) == [("refused", "malformed")]


def test_bad_usage_is_named(ask, tmp_path):
    assert "not a flight number" in ask("Rome", status=2)
    assert "Give recordings, or --events" in ask("QQ310", "--events", tmp_path, status=2)


@pytest.mark.kafka
def test_it_reads_the_topics(site, lanecast):
    now = datetime.now(UTC)
    flight = {
        "type": "flight",
        "airport": "LHR",
        "direction": "arrival",
        "flight": "ZZ101",
        "status": "cancelled",
    }
    bodies = [
        f"PSM\nZZ101/{now:%d}",
        "MVT\nZZ101/1.XXABC.LHR\nAA99",
        json.dumps(flight | {"scheduled": now.isoformat()}),
    ]
    site.serve("ingest").wait_until_ready()
    site.publish("raw", [body.encode() for body in bodies * 2], partition=0)
    wait_for(lambda: [one["kind"] for one in site.records("events")].count("flight") == 2, "the events")
    wait_for(lambda: len(site.entries("dead-letters")) == 2, "the dead letters")
    answer = json.loads(lanecast("flight", "ZZ101", "--json", *site.options).stdout)
    assert [one["missing_because"] for one in answer["flights"]] == ["it is cancelled"]
    assert set(asides(answer)) == {("refused", "malformed"), ("skipped", "other_type")}
    assert any(one["dead_letter"] for one in answer["other_messages"])
