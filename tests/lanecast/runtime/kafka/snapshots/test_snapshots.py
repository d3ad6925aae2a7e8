"""Snapshots: their stored form, and which of several writes counts."""

import asyncio
import gzip
import random
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from aiokafka.admin import NewPartitions, RecordsToDelete
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.structs import TopicPartition

from lanecast.errors import StateError, UsageError
from lanecast.runtime.kafka.client.publishing import publishing
from lanecast.runtime.kafka.client.reading import extents
from lanecast.runtime.kafka.snapshots.parts import cut
from lanecast.runtime.kafka.snapshots.restoring import check_partitions, starting_point
from lanecast.runtime.kafka.snapshots.snapshot import Aside, Snapshot, pack, unpack
from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from lanecast.runtime.stage import Service
from tests.lanecast.runtime.kafka import toy
from tests.support.administration import administer
from tests.support.kafka import wait_for
from tests.support.paths import SAMPLES_V1

NOON = datetime(2025, 6, 2, 12, tzinfo=UTC)
SAMPLE = Snapshot(42, 6, {"LHR": b'{"version":1}', "HKG": b'{\n"version": 1}'}, NOON, None)


def at(offset, size=10):
    return Snapshot(offset, 2, {"LHR": random.Random(offset).randbytes(size)})


def open_store(site):
    store = SnapshotStore(site.cluster, "sizing", 0)
    return store, asyncio.run(store.load())


def write(site, action, snapshot):
    async def work():
        async with publishing(site.cluster) as publisher:
            await action(publisher, snapshot)

    asyncio.run(work())


def test_version_2_sample_opens():
    sample = replace(SAMPLE, aside={"HKG": Aside(17, "failed"), "ZRH": Aside(40, "unknown")})
    stored = (SAMPLES_V1.parent / "v2" / "partition-snapshot.gz").read_bytes()
    assert unpack(stored, service="sizing") == sample == unpack(pack(sample), service="sizing")


def test_version_1_sample_opens():
    stored = (SAMPLES_V1 / "checkpoint.gz").read_bytes()
    assert unpack(stored, service="sizing") == SAMPLE == unpack(pack(SAMPLE), service="sizing")


@pytest.mark.parametrize(
    ("stored", "complaint"),
    [(pack(SAMPLE)[:-9], "is damaged"), (gzip.compress(b'{"version": 3}\n'), "format version 3")],
    ids=["cut short", "later version"],
)
def test_unreadable_snapshot_names_the_remedy(stored, complaint):
    with pytest.raises(StateError, match=f"{complaint}.*lanecast rewind sizing"):
        unpack(stored, service="sizing")


@pytest.mark.kafka
def test_stale_write_loses_even_after_compaction(site):
    eager = {"cleanup.policy": "compact", "segment.ms": "1", "min.cleanable.dirty.ratio": "0"}
    resource = ConfigResource(ConfigResourceType.TOPIC, site.cluster.topic("sizing-state"), eager)
    administer(site, lambda admin: admin.alter_configs([resource]))
    zombie, _ = open_store(site)
    write(site, zombie.save, at(1))
    successor, _ = open_store(site)
    write(site, successor.save, at(5, size=1_200_000))

    def compacted():
        write(site, zombie.save, at(2))
        return site.entries("sizing-state")[0].offset > 0

    wait_for(compacted, "the log cleaner")
    assert open_store(site)[1] == at(5, size=1_200_000)


@pytest.mark.kafka
def test_half_written_snapshot_is_passed_over_and_later_cleared_away(site):
    write(site, open_store(site)[0].save, at(1))
    key, value = next(iter(asyncio.run(cut(at(2, size=600_000), epoch=0)).items()))
    site.publish("sizing-state", [value], key=str(key), partition=0)
    store, found = open_store(site)
    assert found == at(1)

    write(site, store.save, at(3))
    latest = {entry.key: entry.value for entry in site.entries("sizing-state")}
    assert [key.split(b"/")[2] for key, value in latest.items() if value] == [b"3"]


@pytest.mark.kafka
def test_rewind_clears_an_unknown_format_and_outranks_a_worker_from_before_it(site):
    old_worker, _ = open_store(site)
    site.publish("sizing-state", [b"?"], key="v2/anything", partition=0)
    with pytest.raises(StateError, match="lanecast rewind sizing"):
        open_store(site)
    write(site, SnapshotStore(site.cluster, "sizing", 0).replace, at(1))
    write(site, old_worker.save, at(9))
    assert open_store(site)[1] == at(1)


@pytest.mark.kafka
def test_state_that_does_not_fit_its_input_is_refused(site):
    flow = site.cluster.topic("flow")

    def start():
        return asyncio.run(
            starting_point(site.cluster, toy.SERVICE, SnapshotStore(site.cluster, "sizing", 0), 0)
        )

    async def commit():
        async with site.cluster.consumer(group_id=site.cluster.group("sizing")) as consumer:
            consumer.assign([TopicPartition(flow, 0)])
            await consumer.commit({TopicPartition(flow, 0): 2})

    site.publish("flow", [b"1", b"2"], partition=0)
    administer(site, lambda admin: admin.delete_records({TopicPartition(flow, 0): RecordsToDelete(1)}))
    assert start() == Snapshot(1, 2)
    asyncio.run(commit())
    with pytest.raises(StateError, match="is gone"):
        start()

    write(site, open_store(site)[0].save, at(3))
    with pytest.raises(StateError, match="ends at 2"):
        start()

    write(site, open_store(site)[0].replace, Snapshot(2, partitions=1))
    with pytest.raises(StateError, match="has 2 partitions and had 1"):
        start()

    administer(site, lambda admin: admin.create_partitions({site.cluster.topic("raw"): NewPartitions(2)}))
    wait_for(lambda: len(asyncio.run(extents(site.cluster, "raw"))) == 2, "the new partition")
    with pytest.raises(UsageError, match="needs one"):
        asyncio.run(check_partitions(site.cluster, Service("ingest", "raw", toy.Adder, per_airport=False)))
