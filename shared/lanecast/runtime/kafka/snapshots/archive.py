"""Earlier snapshots, one for each hour of stream time, from which a replay or a rewind can start."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Final

from lanecast.aviation.clock import iso
from lanecast.errors import StateError
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.publishing import Publisher
from lanecast.runtime.kafka.client.reading import extents, read
from lanecast.runtime.kafka.client.topics import archive_topic
from lanecast.runtime.kafka.snapshots.parts import PartKey, Rank, whole_writes
from lanecast.runtime.kafka.snapshots.snapshot import Snapshot, unpack

ARCHIVE_SECONDS: Final = 3600
_TIME_HEADER: Final = "stream-time"


@dataclass(frozen=True, slots=True)
class Archived:
    """One snapshot in the archive. `rank.offset` is its input offset, and `span` is where its parts lie."""

    service: str
    partition: int
    rank: Rank
    stream_time: datetime
    span: range


async def add_to_archive(
    publisher: Publisher,
    service: str,
    partition: int,
    parts: Mapping[PartKey, bytes],
    stream_time: datetime | None,
) -> None:
    if stream_time is None:
        return
    headers = {_TIME_HEADER: iso(stream_time).encode()}
    for key, value in parts.items():
        await publisher.send(
            archive_topic(service), value, key=str(key), partition=partition, headers=headers
        )
    await publisher.flush()


async def list_archive(cluster: Cluster, service: str, partition: int) -> list[Archived]:
    """The whole snapshots of one partition, by input offset."""
    topic = archive_topic(service)
    offsets: dict[PartKey, int] = {}
    times: dict[Rank, datetime] = {}
    async for entry in read(cluster, topic, {partition: (await extents(cluster, topic))[partition]}):
        try:
            key = PartKey.parse(entry.key, service=service)
        except StateError:
            continue  # A later release's. Rewinding to one of ours is the way back from it.
        offsets[key] = entry.offset
        times[key.rank] = datetime.fromisoformat((entry.headers[_TIME_HEADER] or b"").decode())
    found = [
        Archived(service, partition, rank, times[rank], range(offsets[keys[0]], offsets[keys[-1]] + 1))
        for rank, keys in whole_writes(offsets).items()
    ]
    return sorted(found, key=lambda archived: (archived.rank.offset, archived.rank.epoch))


async def load_archived(cluster: Cluster, archived: Archived) -> Snapshot:
    entries = read(cluster, archive_topic(archived.service), {archived.partition: archived.span})
    token = f"/{archived.rank.token}/".encode()
    parts = [entry.value or b"" async for entry in entries if token in (entry.key or b"")]
    return unpack(b"".join(parts), service=archived.service)


async def archived_before(cluster: Cluster, service: str, partition: int, time: datetime) -> Snapshot | None:
    """The latest snapshot after which come all outputs with an `as_of` from `time` on."""
    earlier = [found for found in await list_archive(cluster, service, partition) if found.stream_time < time]
    return await load_archived(cluster, earlier[-1]) if earlier else None
