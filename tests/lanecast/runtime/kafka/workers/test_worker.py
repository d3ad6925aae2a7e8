"""A worker's promises, on the real broker, with a toy stage."""

import asyncio
import signal
import time

import pytest
from aiokafka.admin import RecordsToDelete
from aiokafka.structs import TopicPartition

from lanecast.aviation.clock import from_minutes
from lanecast.runtime.kafka.client.limits import Limits
from lanecast.runtime.kafka.client.publishing import publishing
from lanecast.runtime.kafka.client.topics import create_topics
from lanecast.runtime.kafka.snapshots.archive import archived_before
from lanecast.runtime.kafka.snapshots.snapshot import Snapshot
from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from lanecast.runtime.kafka.workers.partition import Partition
from tests.lanecast.runtime.kafka import toy
from tests.lanecast.runtime.kafka.workers.toys import QUICK, feed, serve, stored, totals
from tests.support.administration import administer, alter_topic
from tests.support.kafka import wait_for

pytestmark = pytest.mark.kafka


@pytest.fixture
def site(bare_site):
    bare_site.configure(**QUICK)
    bare_site.create_topics()
    return bare_site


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
    wait_for(lambda: site.committed("sizing") == {0: 1}, "the first hour's snapshot")
    feed(site, f"wait-for {tmp_path / 'go'}", 4)
    wait_for(lambda: "stuck" in worker.get("/healthz")[1], "the verdict")
    assert worker.get("/healthz")[0] == worker.get("/readyz")[0] == 503
    wait_for(lambda: worker.logged("unhealthy"), "the line in the log")
    worker.end(signal.SIGKILL)
    (tmp_path / "go").touch()

    serve(site)
    assert totals(site, 5) == [1, 3, 6, 3, 6, 6, 10]
    assert len({entry.value for entry in site.entries("lanes")}) == 5


@pytest.mark.slow
def test_worker_that_stays_stuck_exits_and_says_where(site, tmp_path):
    site.configure(**QUICK, stall_seconds=3)
    feed(site, f"wait-for {tmp_path / 'never'}")
    worker = serve(site)
    assert worker.child.wait(180) == 1
    assert "toy.py" in worker.logged("failed")[0]["exception"]


@pytest.mark.slow
def test_worker_whose_input_is_made_again_exits_and_names_the_remedy(site):
    feed(site, 1, 2)
    worker = serve(site)
    wait_for(lambda: site.committed("sizing") == {0: 1}, "the first hour's snapshot")
    administer(site, lambda admin: admin.delete_topics([site.cluster.topic("flow")]))
    wait_for(lambda: asyncio.run(create_topics(site.cluster, site.settings)), "the new topic")
    assert worker.child.wait(180) == 1
    assert "lanecast rewind sizing" in worker.logged("failed")[0]["cause"]


def test_worker_that_its_group_refuses_exits_and_names_the_setting(site):
    site.configure(partitions=1, session_timeout_seconds=1)  # Below the broker's least.
    worker = serve(site)
    assert worker.child.wait(120) == 1
    assert "session_timeout_seconds" in worker.logged("failed")[0]["cause"]


def test_output_that_the_broker_refuses_holds_back_state_and_offsets(site):
    site.configure(**QUICK | {"snapshot_seconds": 0.01})
    feed(site, 1)
    worker = serve(site, BIG="1")
    wait_for(lambda: site.committed("sizing") == {0: 1}, "a snapshot")
    alter_topic(site, "lanes", {"max.message.bytes": "10000"})
    feed(site, "overflow-if BIG")
    assert worker.child.wait(120) == 1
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
    worker = serve(site).wait_until_ready()
    (line,) = worker.logged("stage_failed")
    assert "format version 2" in line["cause"]
    assert "lanecast rewind sizing" in line["cause"]
    assert worker.metric("lanecast_hub_set_aside", airport="LHR", cause="failed") == 1
    assert worker.end() == 0
    assert stored(site).stages == later.stages


def test_archive_holds_each_hour_and_a_worker_follows_a_rewind_to_it(site):
    feed(site, *[1] * 14)
    worker = serve(site)
    totals(site, 14)
    assert worker.end() == 0

    def before(minutes):
        return asyncio.run(archived_before(site.cluster, "sizing", 0, from_minutes(minutes)))

    assert before(10) is None
    assert [before(minutes).offset for minutes in (60, 61, 120, 999)] == [1, 6, 6, 12]
    replayed = Partition(toy.SERVICE, before(61), ["LHR"], Limits(site.cluster, {}))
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
