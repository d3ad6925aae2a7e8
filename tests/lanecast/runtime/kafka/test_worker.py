"""A worker's promises, on the real broker, with a toy stage."""

import asyncio
import signal
import sys
import time

import pytest
from aiokafka.admin import RecordsToDelete
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.structs import TopicPartition

from lanecast.aviation.clock import from_minutes
from lanecast.runtime.kafka.client.publishing import publishing
from lanecast.runtime.kafka.snapshots.archive import archived_before
from lanecast.runtime.kafka.snapshots.snapshot import Snapshot
from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from lanecast.runtime.kafka.workers.partition import Partition
from tests.lanecast.runtime.kafka import toy
from tests.support.kafka import wait_for

pytestmark = pytest.mark.kafka

# No snapshot falls due by the wall clock, so which records repeat does not depend on the machine's speed.
QUICK = {"partitions": 1, "session_timeout_seconds": 3, "snapshot_seconds": 3600}


@pytest.fixture
def site(bare_site):
    bare_site.configure(**QUICK)
    bare_site.create_topics()
    return bare_site


def serve(site, **environment):
    return site.serve("sizing", program=(sys.executable, toy.__file__, "serve"), environment=environment)


def feed(site, *values):
    site.publish("flow", [str(value).encode() for value in values], key="LHR")


def totals(site, count):
    """Every total that was published, repeats included, once the `count`th record has come."""
    wait_for(lambda: any(record["seq"] == count for record in site.records("lanes")), f"total {count}")
    return [record["total"] for record in site.records("lanes")]


def stored(site):
    return asyncio.run(SnapshotStore(site.cluster, "sizing", 0).load())


def replace_state(site, snapshot):
    async def write():
        async with publishing(site.cluster) as publisher:
            await SnapshotStore(site.cluster, "sizing", 0).replace(publisher, snapshot)

    asyncio.run(write())


def test_sigterm_saves_a_state_larger_than_a_record_and_the_next_worker_repeats_nothing(bare_site):
    site = bare_site
    site.configure(**QUICK)
    worker = serve(site)
    wait_for(lambda: worker.logged("waiting_for_kafka"), "the wait for the topics")
    assert worker.get("/readyz")[0] == 503
    site.create_topics()
    feed(site, 1, 2, "grow 17000000")
    assert totals(site, 3) == [1, 3, 3]
    assert worker.get("/healthz") == worker.get("/readyz") == (200, "ok\n")
    assert worker.metric("lanecast_records_consumed_total", service="sizing") == 3
    assert worker.metric("lanecast_records_published_total", topic="lanes") == 3
    assert worker.metric("lanecast_stage_counts_total", what="added", why="asked") == 3
    wait_for(lambda: worker.metric("lanecast_latency_seconds_count") == 3, "three latencies")
    assert worker.end() == 0
    assert site.committed("sizing") == {0: 3}
    assert all(line.startswith("{") for line in worker.log().splitlines())

    worker = serve(site)
    feed(site, "weigh")
    assert totals(site, 4) == [1, 3, 3, 17_000_003]
    assert worker.metric("lanecast_state_bytes") > 17_000_000


def test_stuck_worker_fails_its_health_check_and_a_kill_only_repeats(site, tmp_path):
    site.configure(**QUICK, stall_seconds=3)
    feed(site, 1, 2, 3)
    worker = serve(site)
    totals(site, 3)
    feed(site, f"wait-for {tmp_path / 'go'}", 4)
    wait_for(lambda: "stuck" in worker.get("/healthz")[1], "the verdict")
    assert worker.get("/healthz")[0] == worker.get("/readyz")[0] == 503
    worker.end(signal.SIGKILL)
    (tmp_path / "go").touch()

    serve(site)
    assert totals(site, 5) == [1, 3, 6, 3, 6, 6, 10]
    assert len({entry.value for entry in site.entries("lanes")}) == 5


def test_worker_that_its_group_refuses_fails_its_health_check(site):
    site.configure(partitions=1, session_timeout_seconds=1, stall_seconds=3)  # Below the broker's least.
    worker = serve(site)
    wait_for(lambda: "out of its group" in worker.get("/healthz")[1], "the verdict")
    assert worker.get("/healthz")[0] == 503
    assert worker.metric("lanecast_healthy") == 0


def test_fault_in_the_stage_stops_the_worker_at_that_record(site):
    feed(site, 1, "fail-if BUG", 2)
    worker = serve(site, BUG="1")
    assert worker.child.wait(120) == 1
    (line,) = worker.logged("stage_failed")
    assert (line["airport"], line["topic"], line["offset"]) == ("LHR", site.cluster.topic("flow"), 1)
    assert "a bug in the stage" in worker.logged("failed")[0]["exception"]

    serve(site)
    assert totals(site, 3) == [1, 1001, 1003]


def test_output_that_the_broker_refuses_holds_back_state_and_offsets(site):
    async def shrink():
        async with site.cluster.admin() as admin:
            limit = {"max.message.bytes": "10000"}
            await admin.alter_configs(
                [ConfigResource(ConfigResourceType.TOPIC, site.cluster.topic("lanes"), limit)]
            )

    asyncio.run(shrink())
    site.configure(**QUICK | {"snapshot_seconds": 0.01})
    feed(site, 1, "overflow-if BIG")
    assert serve(site, BIG="1").child.wait(120) == 1
    assert (stored(site).offset, site.committed("sizing")) == (1, {0: 1})


def test_frozen_worker_wakes_and_its_stale_state_does_not_win(site):
    feed(site, 1, 2)
    zombie = serve(site)
    totals(site, 2)
    zombie.child.send_signal(signal.SIGSTOP)
    successor = serve(site).wait_until_ready()
    feed(site, 3, 4)
    totals(site, 4)
    assert successor.end() == 0
    writes = len(site.entries("sizing-state"))

    # Told to stop as it wakes, it saves what it has before it learns that it lost the partition.
    zombie.child.send_signal(signal.SIGTERM)
    assert zombie.end(signal.SIGCONT) == 0
    assert any(entry.value for entry in site.entries("sizing-state")[writes:])
    assert stored(site).offset == 4
    assert toy.State.model_validate_json(stored(site).stages["LHR"]).total == 10


def test_state_of_an_unknown_version_is_refused_and_kept(site):
    later = Snapshot(0, 1, {"LHR": b'{"version": 2}'})
    replace_state(site, later)
    worker = serve(site)
    assert worker.child.wait(120) == 1
    assert "format version 2" in worker.log()
    assert "lanecast rewind sizing" in worker.log()
    assert stored(site) == later


def test_archive_holds_each_hour_and_a_worker_follows_a_rewind_to_it(site):
    feed(site, *[1] * 14)
    worker = serve(site)
    totals(site, 14)
    assert worker.end() == 0

    def before(minutes):
        return asyncio.run(archived_before(site.cluster, "sizing", 0, from_minutes(minutes)))

    assert before(10) is None
    assert [before(minutes).offset for minutes in (60, 61, 120, 999)] == [1, 6, 6, 12]
    replayed = Partition(toy.SERVICE, before(61))
    outputs = [output.value for entry in site.entries("flow")[6:] for output in replayed.apply(entry)]
    assert outputs == [entry.value for entry in site.entries("lanes")[6:]]

    replace_state(site, before(999))
    serve(site)
    wait_for(lambda: len(site.entries("lanes")) >= 16, "the repeats")
    assert totals(site, 14) == [*range(1, 15), 13, 14]


def test_input_lost_to_retention_is_reported(site):
    async def expire():
        async with site.cluster.admin() as admin:
            await admin.delete_records({TopicPartition(site.cluster.topic("flow"), 0): RecordsToDelete(2)})

    feed(site, 1, 2, 4)
    replace_state(site, Snapshot(0, 1))
    asyncio.run(expire())
    worker = serve(site)
    assert totals(site, 1) == [4]
    assert worker.metric("lanecast_input_expired_total") == 2
    assert worker.logged("input_expired")[0]["oldest_offset"] == 2


def test_worker_with_no_partitions_stays_in_its_group_and_takes_over(site):
    site.configure(**QUICK, stall_seconds=1)  # The client gives up on an idle consumer after ten times this.
    workers = [serve(site), serve(site)]
    wait_for(lambda: all(one.logged("assigned") for one in workers), "both workers to join")
    time.sleep(12)
    next(one for one in workers if one.logged("assigned")[-1]["partitions"]).end(signal.SIGKILL)
    feed(site, 1, 2)
    assert totals(site, 2) == [1, 3]
