"""A service's consumer group, seen from outside."""

from collections.abc import Mapping

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from lanecast.runtime.kafka.cluster import Cluster
from lanecast.runtime.kafka.topics import INPUT_OF


async def client_ids(admin: AIOKafkaAdminClient, group: str) -> list[str]:
    """One for each worker in the group."""
    (response,) = await admin.describe_consumer_groups([group])
    return [member["client_id"] for member in response.to_object()["groups"][0]["members"]]


async def count_workers(cluster: Cluster, service: str) -> int:
    async with cluster.admin() as admin:
        return len(await client_ids(admin, cluster.group(service)))


async def committed_offsets(cluster: Cluster, service: str) -> dict[int, int]:
    """By input partition. They trail a running worker by up to `snapshot_seconds`."""
    async with cluster.admin() as admin:
        found = await admin.list_consumer_group_offsets(cluster.group(service))
    topic = cluster.topic(INPUT_OF[service])
    return {place.partition: int(one.offset) for place, one in found.items() if place.topic == topic}


async def commit_offsets(cluster: Cluster, service: str, offsets: Mapping[int, int]) -> None:
    """The broker allows it only while the group has no workers."""
    topic = cluster.topic(INPUT_OF[service])
    places = {TopicPartition(topic, partition): offset for partition, offset in offsets.items()}
    async with cluster.consumer(group_id=cluster.group(service)) as consumer:
        consumer.assign(list(places))
        await consumer.commit(places)
