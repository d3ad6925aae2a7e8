"""Reading topics without joining a group."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Iterable, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Final, NamedTuple, Self

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from lanecast.aviation.clock import EPOCH
from lanecast.runtime.kafka.client.batches import DAMAGE_HEADER
from lanecast.runtime.kafka.client.cluster import REQUEST_SECONDS, Cluster
from lanecast.runtime.kafka.client.errors import BrokerUnavailableError
from lanecast.runtime.kafka.client.metadata import require_topics

_LAST_TIMESTAMP_MS: Final = 253_402_214_400_000  # The last day of the calendar.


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

    @property
    def damage(self) -> str | None:
        """Why the record could not be read in full, if it could not."""
        cause = self.headers.get(DAMAGE_HEADER)
        return cause.decode(errors="replace") if cause else None

    @classmethod
    def of(cls, topic: str, record: ConsumerRecord) -> Self:
        written_at = stamped_at(record.timestamp)
        return cls(
            topic, record.partition, record.offset, record.key, record.value, written_at, dict(record.headers)
        )


def stamped_at(timestamp_ms: int) -> datetime:
    """A producer may stamp any number, such as a time in microseconds."""
    return EPOCH + timedelta(milliseconds=min(max(timestamp_ms, 0), _LAST_TIMESTAMP_MS))


async def extents(
    cluster: Cluster, topic: str, *, since: datetime | None = None, uncommitted: bool = False
) -> dict[int, range]:
    """The offsets that each partition holds now, or those written from the real time `since` on.

    They end where the first open transaction begins, unless `uncommitted` is set.
    """
    count = (await require_topics(cluster, [topic]))[topic].partitions
    places = [TopicPartition(cluster.topic(topic), partition) for partition in range(count)]
    isolation = "read_uncommitted" if uncommitted else "read_committed"
    async with cluster.consumer(isolation_level=isolation) as consumer:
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
    async with cluster.consumer() as consumer:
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
    async with cluster.consumer() as consumer:
        start_at(consumer, starts)
        while True:
            for place, records in (await consumer.getmany(timeout_ms=1000)).items():
                for record in records:
                    yield Entry.of(short_names[place.topic], record)


class Page(NamedTuple):
    """All the records from offset `start` to before `stop`. Transactions leave offsets that hold none."""

    start: int
    stop: int
    entries: list[Entry]


class Pages:
    """Many short reads of one topic, each at any offset, over one connection."""

    def __init__(self, cluster: Cluster, topic: str, consumer: AIOKafkaConsumer) -> None:
        self._cluster = cluster
        self._topic = topic
        self._consumer = consumer
        self._turn = asyncio.Lock()

    async def at(self, partition: int, offset: int) -> Page:
        """`offset` must lie before the end. The page starts later only if retention has deleted it."""
        consumer, place = self._consumer, TopicPartition(self._cluster.topic(self._topic), partition)
        async with self._turn, asyncio.timeout(REQUEST_SECONDS):
            start_at(consumer, {place: offset})
            try:
                while True:
                    records = (await consumer.getmany(timeout_ms=20)).get(place, [])
                    if (stop := await consumer.position(place)) > offset:
                        return Page(offset, stop, [Entry.of(self._topic, record) for record in records])
            except OffsetOutOfRangeError as error:
                oldest = (await consumer.beginning_offsets([place]))[place]
                if oldest <= offset:
                    raise BrokerUnavailableError(f"{place.topic} ends before offset {offset}.") from error
                return Page(oldest, oldest, [])
            finally:
                consumer.pause(place)


@asynccontextmanager
async def paging(cluster: Cluster, topic: str, *, page_bytes: int) -> AsyncIterator[Pages]:
    """A page holds at least one batch, however large."""
    options = {"auto_offset_reset": "none", "fetch_max_wait_ms": 0, "max_partition_fetch_bytes": page_bytes}
    async with cluster.consumer(**options) as consumer:
        yield Pages(cluster, topic, consumer)


def start_at(consumer: AIOKafkaConsumer, offsets: Mapping[TopicPartition, int]) -> None:
    consumer.assign(list(offsets))
    for place, offset in offsets.items():
        consumer.seek(place, offset)
