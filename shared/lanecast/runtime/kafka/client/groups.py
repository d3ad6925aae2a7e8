"""A service's consumer group, seen from outside."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from typing import TypeVar

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import (
    GroupCoordinatorNotAvailableError,
    GroupLoadInProgressError,
    NotCoordinatorForGroupError,
)

from lanecast.runtime.kafka.client.cluster import REQUEST_SECONDS, Cluster
from lanecast.runtime.kafka.client.topics import INPUT_OF

T = TypeVar("T")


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
    (response,) = await _once_coordinated(lambda: admin.describe_consumer_groups([group]))
    return [member["client_id"] for member in response.to_object()["groups"][0]["members"]]


async def count_workers(cluster: Cluster, service: str) -> int:
    async with cluster.admin() as admin:
        return len(await client_ids(admin, cluster.group(service)))


async def committed_offsets(cluster: Cluster, service: str) -> dict[int, int]:
    """By input partition. They trail a running worker by up to `snapshot_seconds`."""
    async with cluster.admin() as admin:
        found = await _once_coordinated(lambda: admin.list_consumer_group_offsets(cluster.group(service)))
    topic = cluster.topic(INPUT_OF[service])
    return {place.partition: int(one.offset) for place, one in found.items() if place.topic == topic}


async def commit_offsets(cluster: Cluster, service: str, offsets: Mapping[int, int]) -> None:
    """The broker allows it only while the group has no workers."""
    topic = cluster.topic(INPUT_OF[service])
    places = {TopicPartition(topic, partition): offset for partition, offset in offsets.items()}
    async with cluster.consumer(group_id=cluster.group(service)) as consumer:
        consumer.assign(list(places))
        await consumer.commit(places)
