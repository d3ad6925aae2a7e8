"""topics create, send and tail, against the real broker."""

import asyncio
import json
import os
import socket
from datetime import UTC, datetime, time, timedelta

import pytest

from lanecast.records.raw import CLOCK_BODY
from lanecast.runtime.kafka.client.metadata import describe_topics
from lanecast.runtime.kafka.client.raw import recorded_time
from lanecast.runtime.kafka.client.rights import rights_by_role
from lanecast.runtime.kafka.client.topics import plan_topics
from lanecast_simulator import Hub, settings, settings_toml
from tests.support.administration import config_of
from tests.support.kafka import LANECAST, wait_for

pytestmark = pytest.mark.kafka


def write_recording(path, *bodies):
    lines = [{"received_at": f"2020-03-01T10:0{n}:00Z", "body": body} for n, body in enumerate(bodies)]
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return lines


def test_topics_are_created_once_with_their_retention_and_drift_is_reported(bare_site, lanecast):
    first = lanecast("topics", "create", *bare_site.options)
    assert f"created {bare_site.cluster.prefix}.dead-letters.v1" in first.stdout
    for holds_names in ("raw", "dead-letters"):
        assert config_of(bare_site, holds_names)["retention.ms"] == str(72 * 3_600_000)
    assert config_of(bare_site, "raw")["message.timestamp.type"] == "LogAppendTime"
    assert config_of(bare_site, "predictor-state")["cleanup.policy"] == "compact"
    for log_of_record in ("events", "predictor-archive"):
        config = config_of(bare_site, log_of_record)
        assert (config["cleanup.policy"], config["retention.ms"]) == ("delete", str(35 * 86_400_000))

    bare_site.configure(names_retention_hours=1)
    again = lanecast("topics", "create", *bare_site.options)
    assert "created" not in again.stdout
    assert again.stderr.count("warning") == again.stderr.count("retention.ms is 259200000, not 3600000") == 3


def test_the_printed_specification_is_what_is_created_under_a_managed_clusters_limits(bare_site, lanecast):
    site = bare_site
    site.configure(replicas=1, max_message_bytes=8 << 20, state_segment_bytes=50 << 20)
    overrides = '[kafka.topic_config]\n"segment.ms" = 14400000\n"min.cleanable.dirty.ratio" = ""\n'
    site.config.write_text(site.config.read_text() + overrides)
    printed = json.loads(lanecast("topics", "spec", "--json", *site.options).stdout)
    assert "warning" not in lanecast("topics", "create", *site.options).stderr
    facts = asyncio.run(describe_topics(site.cluster, plan_topics(site.settings)))
    assert [one["name"] for one in printed] == list(map(site.cluster.topic, plan_topics(site.settings)))
    for one in printed:
        found = facts[one["name"].split(".")[1]]
        assert (one["partitions"], one["replication_factor"]) == (found.partitions, found.copies)
        assert one["config"].items() <= found.config.items()
        assert int(found.config["max.message.bytes"]) <= 8 << 20
        assert int(found.config["segment.bytes"]) >= 50 << 20
        assert (found.config["segment.ms"], found.config["min.cleanable.dirty.ratio"]) == ("14400000", "0.5")
    line = lanecast("topics", "spec", *site.options).stdout.splitlines()[0]
    assert line.startswith(
        f"--topic {site.cluster.topic('raw')} --partitions 1 --replication-factor 1 --config"
    )


def test_copies_are_never_guessed_from_the_brokers_that_are_up(bare_site, account, lanecast):
    """This account cannot ask the cluster what is usual there, and sees one broker."""
    account.hold(right for right in rights_by_role()["topics"] if right.kind == "topic")
    result = lanecast("topics", "create", *account.options, env=os.environ | account.environment, status=1)
    assert "replication factor of 3" in result.stderr.lower()
    assert "set kafka.replicas" in result.stderr


def test_sent_recording_comes_back_from_tail_with_its_recorded_times(site, lanecast, tmp_path):
    lines = write_recording(tmp_path / "day.jsonl", "PTM\nMÜLLER", "x" * 8_000_000, "too late")
    lanecast("send", tmp_path / "day.jsonl", "--until", "2020-03-01T10:01:30Z", *site.options)

    printed = lanecast("tail", "raw", "--from-start", "--exit-at-end", *site.options).stdout
    clock = {"received_at": "2020-03-01T10:01:30Z", "body": json.loads(CLOCK_BODY)}
    assert [json.loads(line) for line in printed.splitlines()] == [*lines[:2], clock]
    assert all(datetime.now(UTC) - entry.written_at < timedelta(hours=1) for entry in site.entries("raw"))


def test_speed_spreads_the_messages_out(site, lanecast, tmp_path):
    write_recording(tmp_path / "day.jsonl", "a", "b", "c")
    before = datetime.now(UTC)
    lanecast("send", tmp_path / "day.jsonl", "--speed", 40, *site.options)
    assert site.entries("raw")[2].written_at - before >= timedelta(seconds=3)


def test_recording_with_an_oversized_message_sends_nothing(site, lanecast, tmp_path):
    write_recording(tmp_path / "day.jsonl", "fine", "x" * 10_000_000)
    assert "10,000,000 bytes" in lanecast("send", tmp_path / "day.jsonl", *site.options, status=1).stderr
    assert site.entries("raw") == []


def test_tail_follows_new_records_only(site):
    site.publish("lanes", [b'{"old":1}'], key="LHR")
    tail = site.start(*LANECAST, "tail", "lanes", *site.options)
    wait_for(lambda: site.publish("lanes", [b'{"new":1}'], key="LHR") or tail.log(), "a printed record")
    assert set(tail.log().split()) == {'{"new":1}'}


def test_a_first_feed_skips_through_the_night_to_the_morning_of_today(site):
    hub = Hub(scale=0.02)
    site.configure(settings_toml(hub))
    zone, began = settings(hub).airport().zone, datetime.now(UTC)
    feed = site.start(*LANECAST, "feed", "--scale", hub.scale, "--speed", 600, *site.options)

    def played():
        assert feed.child.poll() is None, feed.log()
        return [recorded_time(entry).astimezone(zone) for entry in site.entries("raw")]

    morning = datetime.combine(began.astimezone(zone).date(), time(5), zone)
    wait_for(lambda: any(one > morning for one in played()), "the morning")
    # It starts with the day before, and midnight may have passed since `began`.
    assert abs(played()[0] - morning) < timedelta(days=2)
    assert feed.end() == 0


def test_missing_topic_names_the_remedy(bare_site, lanecast):
    assert "lanecast topics create" in lanecast("tail", "flow", *bare_site.options, status=1).stderr


def test_absent_broker_is_one_clear_error(lanecast):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        result = lanecast("tail", "flow", status=1, env={"LANECAST_BOOTSTRAP": address}, timeout=100)
    assert result.stderr.startswith(f"lanecast: No Kafka broker answers at {address}")
    assert result.stderr.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [(["tail", "flows"], "not a short topic name"), (["tail", "flow", "--bootstrap", "9092"], "HOST:PORT")],
)
def test_bad_usage_exits_2(lanecast, arguments, complaint):
    assert complaint in lanecast(*arguments, status=2).stderr
