"""Writing to topics: in order, and with every delivery accounted for."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from functools import cache
from typing import Any, Final

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaTimeoutError
from aiokafka.partitioner import murmur2

from lanecast.runtime.kafka.client.cluster import REQUEST_SECONDS, Cluster
from lanecast.runtime.kafka.client.errors import BrokerUnavailableError
from lanecast.runtime.kafka.client.limits import FRAME_BYTES, KAFKA_DEFAULT_BYTES, Limits
from lanecast.runtime.kafka.client.metadata import require_topics
from lanecast.runtime.kafka.client.rights import on_topics, require_rights

_CLOSE_SECONDS: Final = 2
_BATCH_BYTES: Final = KAFKA_DEFAULT_BYTES // 2


class Publisher:
    """Records carry the real time, never the stream's: retention would delete a recording's at once."""

    def __init__(self, cluster: Cluster, producer: AIOKafkaProducer, limits: Limits) -> None:
        self.limits = limits
        self._cluster = cluster
        self._producer = producer
        self._pending: set[asyncio.Future[Any]] = set()
        self._failure: BaseException | None = None

    async def send(
        self,
        topic: str,
        value: bytes | None,
        *,
        key: str | bytes | None = None,
        partition: int | None = None,
        headers: Mapping[str, bytes] | None = None,
    ) -> asyncio.Future[Any]:
        """Queue a record, waiting while the queue is full. It is safe only once `flush` returns."""
        self.check()
        self.limits.check(topic, len(value or b""))
        try:
            delivery: asyncio.Future[Any] = await self._producer.send(
                self._cluster.topic(topic),
                value,
                key=key.encode() if isinstance(key, str) else key,
                partition=partition,
                headers=list((headers or {}).items()),
            )
        except KafkaTimeoutError as error:
            raise self._silent() from error
        self._pending.add(delivery)
        delivery.add_done_callback(self._settle)
        return delivery

    async def flush(self) -> None:
        """Return when the broker has acknowledged all that was sent before this call."""
        if self._pending:
            done, late = await asyncio.wait(self._pending, timeout=2 * REQUEST_SECONDS)
            for delivery in done:
                self._settle(delivery)
            if late:
                raise self._silent()
        self.check()

    def check(self) -> None:
        """Raise if a delivery has failed. Nothing more is sent after that, so no record is passed over."""
        if self._failure is not None:
            raise self._failure

    def _settle(self, delivery: asyncio.Future[Any]) -> None:
        self._pending.discard(delivery)
        failure = self._silent() if delivery.cancelled() else delivery.exception()
        self._failure = self._failure or failure

    def _silent(self) -> BrokerUnavailableError:
        return BrokerUnavailableError(f"Kafka at {self._cluster.bootstrap} stopped acknowledging records.")


@asynccontextmanager
async def publishing(cluster: Cluster, *short_names: str) -> AsyncIterator[Publisher]:
    """A publisher that is flushed when the block ends without an error.

    It first makes sure that the named topics exist and may be written, and learns their size limits.
    """
    await require_rights(cluster, on_topics("Write", *short_names))
    limits = {
        topic: int(facts.config["max.message.bytes"])
        for topic, facts in (await require_topics(cluster, short_names, with_config=True)).items()
        if facts.config and "max.message.bytes" in facts.config
    }
    sizes = [cluster.max_message_bytes, *limits.values()]
    producer = AIOKafkaProducer(
        **await cluster.client_options(),
        enable_idempotence=True,
        max_request_size=max(KAFKA_DEFAULT_BYTES, *sizes),
        max_batch_size=min(_BATCH_BYTES, min(sizes) - FRAME_BYTES),
    )
    try:
        async with asyncio.timeout(REQUEST_SECONDS):
            await producer.start()
        publisher = Publisher(cluster, producer, Limits(cluster, limits))
        yield publisher
        await publisher.flush()
    finally:
        await _close(producer)


@cache
def partition_of(airport: str, partitions: int) -> int:
    """Where records keyed by `airport` go, by the rule of Kafka's own clients."""
    return int(murmur2(airport.encode()) & 0x7FFFFFFF) % partitions


async def _close(producer: AIOKafkaProducer) -> None:
    try:
        await asyncio.wait_for(producer.stop(), _CLOSE_SECONDS)
    except TimeoutError:
        # An idempotent producer retries for ever, and has no public way to give up.
        producer._sender.sender_task.cancel()
        await producer.client.close()
