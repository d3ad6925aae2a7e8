"""Ingest and the commands among other people's producers, topics, addresses and variables."""

import asyncio
import json
import socket
import subprocess
from base64 import b64decode
from datetime import UTC, datetime

import pytest
from aiokafka import AIOKafkaProducer

from tests.support.administration import alter_topic, create_default_topics
from tests.support.kafka import wait_for
from tests.support.programs import program

pytestmark = pytest.mark.kafka

OTHER_PROGRAMS = {
    "APP_VERSION": "1.4.2",
    "BROKER_URL": "amqp://{address}",
    "WEB_PORT": "tcp://{address}",
    "F_WEB_PORT": "tcp://{address}",
    "FAUST_LOOP": "gevent",
    "CONSUMER_AUTO_OFFSET_RESET": "latest",
    "DJANGO_SETTINGS_MODULE": "shop.settings",
    "PROMETHEUS_MULTIPROC_DIR": "/no/such/folder",
}


def ptm(number):
    """Long and repetitive, as a producer does not compress what would not shrink."""
    day, onward = f"{datetime.now(UTC):%d%b}".upper(), "ZZ900 JFK 1Y 1B\n" * 20
    return f"PTM\nZZ{number}/{day} MADLHR PART1\n{onward}ENDPTM".encode()


def kcat(site, topic, body, *options):
    """librdkafka shares no code with our client."""
    command = [
        program("kcat"),
        "-P",
        "-b",
        site.cluster.bootstrap,
        "-t",
        site.cluster.topic(topic),
        "-D",
        "~",
    ]
    subprocess.run([*command, *options], input=body, check=True, timeout=60)


def produce(site, work, **options):
    async def run():
        async with AIOKafkaProducer(**await site.cluster.client_options(), **options) as producer:
            await work(producer, site.cluster.topic("raw"))

    asyncio.run(run())


def arrivals(site, last):
    def read():
        found = [one["flight"] for one in site.records("events") if one["kind"] == "transfers"]
        return last in found and found

    return wait_for(read, f"the PTM of {last}")


@pytest.fixture
def silent_address():
    """It accepts connections, and never answers."""
    with socket.create_server(("127.0.0.1", 0), backlog=1000) as server:
        yield f"127.0.0.1:{server.getsockname()[1]}"


def test_other_producers_records_are_read_ignored_or_refused_as_each_deserves(site, lanecast, silent_address):
    site.options = ("--config", site.config, "--bootstrap", f"{silent_address},{site.cluster.bootstrap}")
    variables = {name: value.format(address=silent_address) for name, value in OTHER_PROGRAMS.items()}
    ingest = site.serve("ingest", environment=variables).wait_until_ready()

    async def transactions(producer, raw):
        for number, end in enumerate([producer.abort_transaction, producer.commit_transaction], start=101):
            await producer.begin_transaction()
            await producer.send_and_wait(raw, ptm(number))
            await end()
        await producer.begin_transaction()
        await producer.send_and_wait(raw, ptm(103))
        await asyncio.to_thread(wait_for, lambda: ingest.logged("waiting_for_transaction"), "the warning")
        await producer.abort_transaction()

    produce(site, transactions, transactional_id=site.cluster.prefix)
    for number, codec in enumerate(["gzip", "snappy", "lz4", "zstd"], start=201):
        kcat(site, "raw", ptm(number), "-z", codec)
        produce(
            site,
            lambda one, raw, number=number: one.send_and_wait(raw, ptm(number + 10)),
            compression_type=codec,
        )
    kcat(site, "raw", ptm(301), "-z", "zstd", "-H", b"gr\xfc\xdfe=1")
    site.publish("raw", [ptm(401)], partition=0)

    expected = [f"ZZ{number}" for number in (102, 201, 211, 202, 212, 203, 213, 204, 214, 401)]
    assert arrivals(site, "ZZ401") == expected
    (letter,), (damaged,) = site.records("dead-letters"), [one for one in site.entries("raw") if one.damage]
    assert (letter["reason_code"], letter["source"]["offset"]) == ("unreadable_record", damaged.offset)
    assert b64decode(letter["original_base64"]) == ptm(301)

    tail = lanecast("tail", "raw", "--from-start", "--exit-at-end", *site.options)
    assert [number in tail.stdout for number in ("ZZ101", "ZZ102", "ZZ204", "ZZ401")] == [
        False,
        True,
        True,
        True,
    ]
    assert f"offset {damaged.offset} is damaged" in tail.stderr
    assert "Sent 1" in lanecast("dead-letters", "redrive", "--all", *site.options).stdout
    assert arrivals(site, "ZZ301") == [*expected, "ZZ301"]
    assert ingest.end() == 0
    assert not ingest.logged("kafka_lost")


def test_topics_with_kafkas_defaults_work_and_their_risks_are_named(bare_site, lanecast, tmp_path):
    site = bare_site
    site.configure(replicas=3)
    create_default_topics(site)
    alter_topic(site, "raw", {"message.timestamp.after.max.ms": str(2**63 - 1)})
    ingest = site.serve("ingest").wait_until_ready()
    site.publish("raw", [b"x" * 850_000], partition=0)
    produce(site, lambda producer, raw: producer.send_and_wait(raw, ptm(100), timestamp_ms=2**60))
    site.publish("raw", [ptm(101)], partition=0)
    assert arrivals(site, "ZZ101") == ["ZZ101"]
    wait_for(lambda: len(site.records("dead-letters")) == 2, "the dead letters")
    large, misdated = site.records("dead-letters")
    assert (large["altered"], misdated["reason_code"]) == ("truncated", "receipt_time")
    lanecast("dead-letters", "show", large["id"], "--save", tmp_path / "whole", *site.options)
    assert (tmp_path / "whole").read_bytes() == b"x" * 850_000

    logged = [line["cause"] for line in ingest.logged("topic_problem")]
    assert ingest.metric("lanecast_topic_problems") == len(logged)
    site.publish("flow", [b"junk", b'{"id":"","airport":"LHR","as_of":"2025-01-01T00:00:00Z"}'], key="LHR")
    shown = lanecast("status", *site.options).stdout
    for topic, fault in [
        ("raw", "message.timestamp.type is CreateTime, not LogAppendTime, so"),
        ("raw", "retention.ms is 604800000, not 259200000, so names"),
        ("events", "the replication factor is 1, not 3, so"),
        ("events", "min.insync.replicas is 1, not 2, so"),
        ("ingest-state", "cleanup.policy is delete, not compact, so"),
    ]:
        assert f"{site.cluster.topic(topic)}: {fault}" in shown
        assert f"{site.cluster.topic(topic)}: {fault}" in "".join(logged)

    line = {"received_at": "2020-03-01T10:00:00Z", "body": "x" * 2_000_000}
    (tmp_path / "day.jsonl").write_text(json.dumps(line))
    assert "takes up to 1,047,564" in lanecast("send", tmp_path / "day.jsonl", *site.options, status=1).stderr
