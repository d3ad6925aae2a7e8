"""Finding where a partition's work left off, and refusing state that does not fit its input."""

from lanecast.errors import StateError, UsageError
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.groups import committed_offsets
from lanecast.runtime.kafka.client.metadata import require_topics
from lanecast.runtime.kafka.client.reading import extents
from lanecast.runtime.kafka.client.topics import archive_topic, state_topic
from lanecast.runtime.kafka.snapshots.snapshot import Snapshot
from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from lanecast.runtime.stage import Service


async def check_partitions(cluster: Cluster, service: Service) -> None:
    source, others = service.input_topic, [state_topic(service.name), archive_topic(service.name)]
    counts = {
        topic: one.partitions for topic, one in (await require_topics(cluster, [source, *others])).items()
    }
    if not service.per_airport and counts[source] != 1:
        raise UsageError(
            f"{cluster.topic(source)} has {counts[source]} partitions, and needs one so that messages keep "
            "their order. Delete it and run `lanecast topics create`."
        )
    for topic in others:
        if counts[topic] != counts[source]:
            raise UsageError(
                f"{cluster.topic(topic)} has {counts[topic]} partitions and {cluster.topic(source)} has "
                f"{counts[source]}, but they must match. For another count, use a new kafka.topic_prefix."
            )


async def starting_point(
    cluster: Cluster, service: Service, store: SnapshotStore, partition: int
) -> Snapshot:
    stored = await store.load()
    # Read after the state, or an earlier owner's last snapshot could seem to lie beyond the end.
    held = await extents(cluster, service.input_topic, uncommitted=True)
    topic, span = cluster.topic(service.input_topic), held[partition]
    remedy = f"Rebuild it with `lanecast rewind {service.name}`."
    if stored is None:
        if span.start > 0 and (await committed_offsets(cluster, service.name)).get(partition, 0) > 0:
            raise StateError(
                f"The {service.name} state of partition {partition} is gone, and {topic} no longer holds all "
                f"the input that made it. {remedy}"
            )
        return Snapshot(span.start, len(held))
    if stored.partitions != len(held):
        raise StateError(
            f"{topic} has {len(held)} partitions and had {stored.partitions} when the {service.name} state "
            "was saved, so airports have moved away from their state. For another count, use a new "
            "kafka.topic_prefix."
        )
    if stored.offset > span.stop:
        raise StateError(
            f"The {service.name} state of partition {partition} is at offset {stored.offset}, but {topic} "
            f"ends at {span.stop}, as if it had been made again. The state is left untouched. {remedy}"
        )
    return stored
