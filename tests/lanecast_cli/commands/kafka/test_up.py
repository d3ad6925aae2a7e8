"""`lanecast up` and `lanecast broker`, as a user starts them."""

import json
import signal
import sys
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import psutil
import pytest

from tests.support.kafka import LANECAST, wait_for
from tests.support.ports import spare_port


@pytest.mark.kafka
def test_up_ticks_by_the_wall_clock_serves_the_page_and_stops_cleanly(bare_site, tmp_path):
    site, port = bare_site, spare_port(run=4)
    site.configure("[airports.LHR]\ntick_seconds = 1\n", partitions=1)
    options = (*site.options, "--data-dir", tmp_path / "data", "--http-port", port)
    up = site.start(*LANECAST, "up", *options, http_port=port)
    wait_for(lambda: up.child.poll() is not None or "Lanecast is ready" in up.log(), "the greeting", 240)
    assert up.child.poll() is None, up.log()
    site.publish("raw", [b"PTM\nSMITH/JOHN"], partition=0)
    site.publish("lanes", [b"not a record"], key="ZZZ")
    wait_for(
        lambda: len(site.entries("lanes")) > 6 and site.entries("dead-letters"), "lanes and a dead letter"
    )

    ticks = [datetime.fromisoformat(event["as_of"]) for event in site.records("events")]
    assert {later - earlier for earlier, later in pairwise(ticks)} == {timedelta(seconds=1)}
    assert datetime.now(UTC) - ticks[-1] < timedelta(minutes=1)
    assert "<html" in up.get("/")[1]
    wait_for(lambda: up.metric("lanecast_stage_counts_total", why="unreadable") == 1, "the monitor's count")
    assert 'airport="LHR"' in up.get("/metrics")[1]
    up.http_port = port + 1
    (letter,) = site.records("dead-letters")
    assert up.metric("lanecast_dead_letters_total", service="ingest", reason=letter["reason_code"]) == 1

    services = psutil.Process(up.child.pid).children()
    listening = [end for one in services for end in one.net_connections() if end.status == "LISTEN"]
    assert [end.laddr.ip for end in listening] == ["127.0.0.1"] * 4
    assert up.end(signal.SIGINT) == 0
    assert not any(service.is_running() for service in services)
    logs = {path.stem: path.read_text() for path in (tmp_path / "data").glob("*.log")}
    assert "SMITH" not in logs["ingest"]
    lines = {name: [json.loads(line) for line in log.splitlines()] for name, log in logs.items()}
    assert [log[-1]["event"] for log in lines.values()] == ["stopped"] * 4
    (line,) = [line for line in lines["ingest"] if line["event"] == "dead_letter"]
    assert (line["topic"], line["offset"]) == (site.cluster.topic("raw"), letter["source"]["offset"])


@pytest.mark.kafka
def test_up_sends_no_simulated_feed_to_a_broker_that_it_did_not_start(lanecast, broker, tmp_path):
    result = lanecast("up", "--bootstrap", broker.bootstrap, cwd=tmp_path, status=2, timeout=100)
    assert "Give --config" in result.stderr


def test_broker_without_java_says_what_to_install(lanecast, tmp_path):
    bare = {"PATH": str(tmp_path), "PYTHONPATH": ":".join(sys.path)}
    result = lanecast("broker", "--port", spare_port(), "--data-dir", tmp_path, env=bare, status=1)
    assert "Install Java 17" in result.stderr
