"""A service that only reads, as the monitor does. It joins no group, so every copy sees every record."""

import asyncio
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Final, NoReturn, Protocol

import structlog
from aiohttp import web
from aiokafka import AIOKafkaConsumer, TopicPartition

from lanecast.errors import InputError
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import describe
from lanecast.runtime.kafka.client.reading import Entry, extents, start_at
from lanecast.runtime.kafka.client.rights import on_topics
from lanecast.runtime.kafka.service.health import Health
from lanecast.runtime.kafka.service.http import start_server
from lanecast.runtime.kafka.service.lifecycle import (
    OUTAGES,
    first_to_end,
    run_service,
    wait_for_kafka,
)
from lanecast.runtime.kafka.service.metrics import ServiceMetrics

_LOOK_SECONDS: Final = 1
_ANSWER_SECONDS: Final = 10
_CAUGHT_UP_RECORDS: Final = 100

log = structlog.stdlib.get_logger(__name__)


class Reader(Protocol):
    @property
    def lookbacks(self) -> Mapping[str, timedelta]:
        """The topics to read, each with how far back to begin."""
        ...

    def apply(self, topic: str, value: bytes) -> None:
        """Raises InputError for a record that it cannot read."""
        ...

    def routes(self) -> Iterable[web.AbstractRouteDef]: ...


@dataclass(frozen=True, slots=True)
class Follower:
    reader: Reader
    cluster: Cluster
    health: Health
    metrics: ServiceMetrics

    def run(self, host: str, port: int) -> NoReturn:
        """Work until a signal or a fault, then end the process."""
        run_service(lambda stopping: first_to_end(self._work(host, port), stopping.wait()), self.health)

    async def _work(self, host: str, port: int) -> NoReturn:
        port = await start_server(host, port, self.health, self.metrics, self.reader.routes())
        log.info("started", bootstrap=self.cluster.bootstrap, http=f"{host}:{port}")
        await wait_for_kafka(self.cluster, on_topics("Read", *self.reader.lookbacks), self.health)
        self.health.busy_with = "reading recent records"
        topics = {self.cluster.topic(topic): topic for topic in self.reader.lookbacks}
        offsets = {}
        for name, topic in topics.items():
            since = datetime.now(UTC) - self.reader.lookbacks[topic]
            for partition, span in (await extents(self.cluster, topic, since=since)).items():
                offsets[TopicPartition(name, partition)] = span.start
        async with self.cluster.consumer(fetch_max_wait_ms=500) as consumer:
            start_at(consumer, offsets)
            looked_at = 0.0
            while True:
                for place, records in (await consumer.getmany(timeout_ms=500, max_records=20)).items():
                    for record in records:
                        self._apply(Entry.of(topics[place.topic], record))
                await asyncio.sleep(0)  # The page is served from this loop.
                self.health.progress()
                if time.monotonic() - looked_at > _LOOK_SECONDS:
                    await self._look(consumer)
                    looked_at = time.monotonic()

    def _apply(self, entry: Entry) -> None:
        try:
            self.reader.apply(entry.topic, entry.value or b"")
        except Exception as error:
            self.metrics.count({("skipped", "unreadable"): 1})
            log.warning(
                "unreadable_record",
                airport=entry.airport,
                topic=self.cluster.topic(entry.topic),
                partition=entry.partition,
                offset=entry.offset,
                cause=entry.damage or describe(error),
                exc_info=not isinstance(error, InputError),
            )
        self.metrics.applied([])

    async def _look(self, consumer: AIOKafkaConsumer) -> None:
        lags: Counter[int] = Counter()
        try:
            async with asyncio.timeout(_ANSWER_SECONDS):
                for place, end in (await consumer.end_offsets(list(consumer.assignment()))).items():
                    lags[place.partition] += max(0, end - await consumer.position(place))
        except OUTAGES as error:
            self.health.cut_off(f"out of touch with Kafka: {describe(error)}")
            return
        self.health.connected()
        for partition, lag in lags.items():
            self.metrics.set_lag(partition, lag)
        if lags.total() <= _CAUGHT_UP_RECORDS:
            self.health.busy_with = None
