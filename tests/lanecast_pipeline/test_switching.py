"""A running predictor changes model: in one process, and on real Kafka."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from lanecast.aviation.clock import iso
from lanecast.connection.history import write_history
from lanecast.model.file import pack_model, save_model
from lanecast.model.published import published_model
from lanecast_pipeline.models.switching import change_message
from tests.support.histories import cli, cli_json, config_in, make_history, trained
from tests.support.kafka import wait_for

CORRUPT = {"type": "model", "airport": "AMS", "document": pack_model(published_model())[:-40]}


def one_connection(chocks):
    """Two people who come from another terminal."""
    flight = {"type": "flight", "airport": "AMS"}
    leaves = chocks + timedelta(hours=2)
    return [
        flight | {"direction": "arrival", "flight": "ZZ102", "scheduled": iso(chocks), "terminal": "2"},
        flight | {"direction": "departure", "flight": "ZZ500", "scheduled": iso(leaves), "terminal": "1"},
        f"PTM\nZZ102/{chocks:%d%b} MADAMS PART1\nZZ500 LIS 2Y\nENDPTM".upper(),
    ]


@pytest.fixture
def recording(tmp_path):
    """The model changes at 10:03, a corrupt one comes at 10:05, and the first is back at 10:07."""
    start = datetime(2026, 3, 20, 10, 0, 30, tzinfo=UTC)
    changes = {3: trained().model, 7: published_model()}
    bodies = [(0, body) for body in one_connection(start + timedelta(hours=1))]
    bodies += [(minute, change_message(model, "AMS").decode()) for minute, model in changes.items()]
    lines = [
        json.dumps({"received_at": iso(start + timedelta(minutes=minute)), "body": body})
        for minute, body in sorted([*bodies, (5, CORRUPT)], key=lambda pair: pair[0])
    ]
    (tmp_path / "recording.jsonl").write_text("\n".join(lines))
    cli(
        "run",
        tmp_path / "recording.jsonl",
        *config_in(tmp_path),
        "--out",
        tmp_path,
        "--until",
        "2026-03-20T10:09Z",
    )
    return tmp_path / "recording.jsonl"


def written(recording, topic):
    return [json.loads(line) for line in recording.with_name(f"{topic}.jsonl").read_text().splitlines()]


def test_switch_rescores_a_corrupt_model_is_refused_and_a_rollback_restores(recording):
    old, new = published_model().id, trained().model.id
    flows = [one["model"] for one in written(recording, "flow") if one["checkpoint"] == "security"]
    assert flows == [old] * 3 + [new] * 4 + [old] * 2
    (letter,) = written(recording, "dead-letters")
    assert f"{new} keeps serving" in letter["reason"]
    before, during, after = written(recording, "passengers")[::2]
    assert (before["model"], during["model"], after["model"]) == (old, new, old)
    assert before["quantiles"] == after["quantiles"] != during["quantiles"]


def test_explain_finds_a_published_passenger_under_the_model_of_the_time(recording):
    during = written(recording, "passengers")[2]
    explain = "explain", "--recording", recording, *config_in(recording.parent), "--passenger"
    account = cli_json(*explain, during["passenger_id"], "--until", "2026-03-20T10:04Z")
    assert account["model"] == trained().model.id
    assert account["published"]["quantiles"] == during["quantiles"]
    assert account["steps"][0]["mean_minutes"] > account["overall_mean_minutes"] + 8
    assert "Chance of missing" in cli(*explain, during["passenger_id"]).stdout
    assert "no forecast for nobody" in cli(*explain, "nobody", status=1).stderr


@pytest.mark.kafka
def test_on_kafka_the_predictor_follows_each_change_and_its_events_make_a_history(site, tmp_path):
    site.configure("[airports.AMS]\ntick_seconds = 2\nhorizon_minutes = 30\n")
    workers = [site.serve(service, "--clock", "wall") for service in ("ingest", "predictor")]
    old, new = published_model().id, trained().model.id
    options = *site.options, "--models", tmp_path / "models"
    save_model(trained().model, tmp_path / "new.json")

    def send(*bodies):
        texts = [body if isinstance(body, str) else json.dumps(body) for body in bodies]
        site.publish("raw", [text.encode() for text in texts], partition=0)

    def wait_for_flow(model, after_seq=-1):
        def named():
            return any(one["model"] == model and one["seq"] > after_seq for one in site.records("flow")[-1:])

        wait_for(named, f"flow from {model}")

    now = datetime.now(UTC).replace(microsecond=0)
    arrival, *others = one_connection(now - timedelta(minutes=25))
    scan = {"type": "scan", "airport": "AMS", "time": iso(now), "outbound_flight": "ZZ500"}
    for worker in workers:
        worker.wait_until_ready()
    send(arrival | {"actual_chocks": arrival["scheduled"]}, *others, scan | {"inbound_flight": "ZZ102"})
    wait_for_flow(old)

    cli("model", "switch", tmp_path / "new.json", *options)
    wait_for_flow(new)
    send(CORRUPT)
    (letter,) = wait_for(lambda: site.records("dead-letters"), "the refusal")
    assert letter["reason_code"] == "bad_model"
    wait_for_flow(new, after_seq=letter["seq"])
    cli("model", "rollback", *options)
    wait_for_flow(old)
    write_history(make_history(days=5, flights=12), tmp_path / "earlier.csv")
    wait_for_flow(cli_json("retrain", tmp_path / "earlier.csv", *options)["candidate"])
    assert all(worker.is_ready() for worker in workers)

    built = cli_json("history", "--from-topic", "--days", 1, *site.options, "--out", tmp_path / "history.csv")
    assert (built["scans"], built["joined"]) == (1, 1)
