"""Reading topics without joining a group."""

import time
from collections.abc import AsyncGenerator, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from lanecast.aviation.clock import EPOCH
from lanecast.runtime.kafka.client.cluster import REQUEST_SECONDS, Cluster
from lanecast.runtime.kafka.client.errors import BrokerUnavailableError
from lanecast.runtime.kafka.client.topics import partition_counts


@dataclass(frozen=True, slots=True)
class Entry:
    """One record in a topic. `topic` is the short name, and `written_at` is real time, not stream time."""

    topic: str
    partition: int
    offset: int
    key: bytes | None
    value: bytes | None
    written_at: datetime
    headers: Mapping[str, bytes | None]

    @property
    def airport(self) -> str:
        """The key as text, and empty if there is none."""
        return (self.key or b"").decode(errors="replace")

    @classmethod
    def of(cls, topic: str, record: ConsumerRecord) -> Self:
        written_at = EPOCH + timedelta(milliseconds=record.timestamp)
        return cls(
            topic, record.partition, record.offset, record.key, record.value, written_at, dict(record.headers)
        )


async def extents(cluster: Cluster, topic: str, *, since: datetime | None = None) -> dict[int, range]:
    """The offsets that each partition holds now, or those written from the real time `since` on."""
    count = (await partition_counts(cluster, [topic]))[topic]
    places = [TopicPartition(cluster.topic(topic), partition) for partition in range(count)]
    async with cluster.consumer() as consumer:
        starts = await consumer.beginning_offsets(places)
        ends = await consumer.end_offsets(places)
        if since is not None:
            found = await consumer.offsets_for_times(dict.fromkeys(places, int(since.timestamp() * 1000)))
            starts = {place: found[place].offset if found[place] else ends[place] for place in places}
    return {place.partition: range(starts[place], ends[place]) for place in places}


async def read(
    cluster: Cluster, topic: str, spans: Mapping[int, range] | None = None
) -> AsyncGenerator[Entry, None]:
    """The records in `spans` of offsets, by default all that the topic holds now. Each partition is in order.

    To leave early, wrap the call in `contextlib.aclosing`.
    """
    spans = await extents(cluster, topic) if spans is None else spans
    left = {TopicPartition(cluster.topic(topic), number): span for number, span in spans.items() if span}
    if not left:
        return
    async with cluster.consumer(fetch_max_wait_ms=100) as consumer:
        start_at(consumer, {place: span.start for place, span in left.items()})
        heard_at = time.monotonic()
        while left:
            for place, records in (await consumer.getmany(*left, timeout_ms=200)).items():
                for record in records:
                    if record.offset < left[place].stop:
                        yield Entry.of(topic, record)
                heard_at = time.monotonic()
            # By position, as compaction and transactions leave offsets that hold no record.
            for place in [place for place in left if await consumer.position(place) >= left[place].stop]:
                consumer.pause(place)
                del left[place]
            if left and time.monotonic() - heard_at > REQUEST_SECONDS:
                raise BrokerUnavailableError(
                    f"Kafka at {cluster.bootstrap} stopped answering while {cluster.topic(topic)} was read."
                )


async def follow(
    cluster: Cluster, topics: Iterable[str], *, since: datetime | None = None
) -> AsyncGenerator[Entry, None]:
    """Records without end, from the start or from the real time `since`. It outlasts a broker's restart."""
    short_names = {cluster.topic(topic): topic for topic in topics}
    starts = {
        TopicPartition(name, partition): span.start
        for name, topic in short_names.items()
        for partition, span in (await extents(cluster, topic, since=since)).items()
    }
    # A partition that was busy when a poll went out is left out of it, so polls must be short.
    async with cluster.consumer(fetch_max_wait_ms=100) as consumer:
        start_at(consumer, starts)
        while True:
            for place, records in (await consumer.getmany(timeout_ms=1000)).items():
                for record in records:
                    yield Entry.of(short_names[place.topic], record)


def start_at(consumer: AIOKafkaConsumer, offsets: Mapping[TopicPartition, int]) -> None:
    consumer.assign(list(offsets))
    for place, offset in offsets.items():
        consumer.seek(place, offset)
