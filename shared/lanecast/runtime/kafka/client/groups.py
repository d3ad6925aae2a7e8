"""A service's consumer group, seen from outside."""

import asyncio
import json
import re
from collections.abc import Awaitable, Callable, Mapping
from typing import Any, Final, TypeVar

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import (
    GroupCoordinatorNotAvailableError,
    GroupLoadInProgressError,
    NotCoordinatorForGroupError,
    for_code,
)
from aiokafka.structs import OffsetAndMetadata

from lanecast.runtime.kafka.client.cluster import REQUEST_SECONDS, Cluster
from lanecast.runtime.kafka.client.topics import INPUT_OF

T = TypeVar("T")

# Half of what a broker keeps beside an offset by default.
_NOTE_BYTES: Final = 2048


async def _once_coordinated(ask: Callable[[], Awaitable[T]]) -> T:
    """A new cluster has no coordinator until just after it is first asked for one."""
    async with asyncio.timeout(REQUEST_SECONDS):
        while True:
            try:
                return await ask()
            except (GroupCoordinatorNotAvailableError, GroupLoadInProgressError, NotCoordinatorForGroupError):
                await asyncio.sleep(0.2)


async def client_ids(admin: AIOKafkaAdminClient, group: str) -> list[str]:
    """One for each worker in the group."""

    async def ask() -> list[str]:
        (response,) = await admin.describe_consumer_groups([group])
        (found,) = response.to_object()["groups"]
        if found["error_code"]:
            raise for_code(found["error_code"])(group)
        return [member["client_id"] for member in found["members"]]

    return await _once_coordinated(ask)


async def count_workers(cluster: Cluster, service: str) -> int:
    async with cluster.admin() as admin:
        return len(await client_ids(admin, cluster.group(service)))


def with_note(offset: int, set_aside: Mapping[str, str]) -> OffsetAndMetadata:
    """An offset to commit, with why each hub is set aside. So `status` needs no right to read snapshots."""
    hubs = sorted(set_aside.items())
    while len(note := json.dumps(dict(hubs), separators=(",", ":"))) > _NOTE_BYTES:
        hubs.pop()
    return OffsetAndMetadata(offset, note if hubs else "")


async def committed_offsets(cluster: Cluster, service: str) -> dict[int, int]:
    """By input partition. They trail a running worker by up to `snapshot_seconds`."""
    return {number: int(one.offset) for number, one in (await _committed(cluster, service)).items()}


async def hubs_set_aside(cluster: Cluster, service: str) -> dict[str, str]:
    """The cause for each, as of the last commit. Other tools may leave notes of their own."""
    notes = [one.metadata or "" for one in (await _committed(cluster, service)).values()]
    return {code: cause for note in notes for code, cause in re.findall(r'"([A-Z]{3})":"(\w+)"', note)}


async def _committed(cluster: Cluster, service: str) -> dict[int, Any]:
    async with cluster.admin() as admin:
        found = await _once_coordinated(lambda: admin.list_consumer_group_offsets(cluster.group(service)))
    topic = cluster.topic(INPUT_OF[service])
    return {place.partition: one for place, one in found.items() if place.topic == topic}


async def commit_offsets(cluster: Cluster, service: str, offsets: Mapping[int, OffsetAndMetadata]) -> None:
    """The broker allows it only while the group has no workers."""
    topic = cluster.topic(INPUT_OF[service])
    places = {TopicPartition(topic, partition): offset for partition, offset in offsets.items()}
    async with cluster.consumer(group_id=cluster.group(service)) as consumer:
        consumer.assign(list(places))
        await consumer.commit(places)
