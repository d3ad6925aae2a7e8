"""The Faust application: it keeps the worker in its group and brings it records.

It has no Table, automatic acknowledgement or transaction, as each of those can lose records in a crash.
"""

import asyncio
import logging
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from datetime import timedelta
from typing import Any, Final

import faust
import structlog
from aiokafka import TopicPartition
from aiokafka.errors import KafkaError
from faust.app.base import BootStrategy
from faust.types import EventT

from lanecast.aviation.clock import EPOCH
from lanecast.runtime.kafka.client.cluster import REQUEST_SECONDS
from lanecast.runtime.kafka.client.errors import BrokerUnavailableError
from lanecast.runtime.kafka.client.publishing import Publisher
from lanecast.runtime.kafka.client.reading import Entry
from lanecast.runtime.kafka.client.security import Security
from lanecast.runtime.kafka.service.lifecycle import describe, first_to_end
from lanecast.runtime.kafka.workers.runner import Job, Runner

_COMMIT_SECONDS: Final = 3
_POLL_TOGETHER_SECONDS: Final = 2.0

log = structlog.stdlib.get_logger(__name__)


class _ConsumerOnly(BootStrategy):
    enable_kafka_producer = False


class _App(faust.App):
    BootStrategy = _ConsumerOnly
    logger = logging.getLogger("faust.app")

    async def on_first_start(self) -> None:
        """Make no data folder: nothing is kept on disk, which may be read-only."""


class FaustWorker:
    def __init__(self, job: Job, publisher: Publisher) -> None:
        self.client_id = f"lanecast-{job.service.name}-{secrets.token_hex(4)}"
        self.runner = Runner(job, publisher, self._commit)
        self._job = job
        self._topic = job.cluster.topic(job.service.input_topic)
        self._failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._app: Any = self._make_app()
        topic = self._app.topic(self._topic, key_type=bytes, value_type=bytes, acks=False, allow_empty=True)
        self._app.agent(topic, name=job.service.name)(self._agent)
        self._app.on_partitions_revoked.connect(self._on_revoked)
        self._app.on_rebalance_complete.connect(self._on_assigned)
        # A full buffer holds up the fetcher anyway. Faust would also stop fetching for a second each time.
        consumer: Any = self._app.consumer
        consumer.on_buffer_full = lambda _: None

    async def run(self) -> None:
        """Work until something fails, and raise that."""

        async def failure() -> None:
            await self._failure

        await first_to_end(failure(), self._run_app(), self._stand_by())

    async def leave(self) -> None:
        """Leave the group, so that the others need not wait for the session to time out."""
        thread = self._app.consumer._thread
        if thread._consumer is not None:
            await thread.call_thread(thread._consumer._coordinator.close)

    async def _stand_by(self) -> None:
        """With no partitions Faust fetches nothing. aiokafka would call that stuck, and leave for good."""
        while True:
            await asyncio.sleep(1)
            thread = self._app.consumer._thread
            if thread._consumer is not None and not self.runner.offsets():
                await thread.call_thread(_count_as_fetching, thread._consumer)

    def _make_app(self) -> faust.App:
        cluster, session_seconds = self._job.cluster, self._job.settings.kafka.session_timeout_seconds
        return _App(
            cluster.group(self._job.service.name),
            loop=asyncio.get_running_loop(),
            broker=[f"kafka://{host}:{port}" for host, port in cluster.addresses()],
            broker_client_id=self.client_id,
            broker_credentials=_credentials(cluster.security),
            broker_session_timeout=session_seconds,
            broker_heartbeat_interval=session_seconds / 6,
            broker_request_timeout=3 * REQUEST_SECONDS,
            broker_max_poll_interval=10 * self._job.settings.kafka.stall_seconds,
            # A broker that has just started may not list the topic yet, and then nobody is assigned to it.
            consumer_metadata_max_age_ms=5000,
            consumer_auto_offset_reset="earliest",
            key_serializer="raw",
            value_serializer="raw",
            stream_buffer_maxsize=64,
            stream_wait_empty=False,
            table_standby_replicas=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
        )

    async def _run_app(self) -> None:
        try:
            await self._app.start()
            await self._app.wait_until_stopped()
        except KafkaError as error:
            raise BrokerUnavailableError(f"The consumer could not start: {describe(error)}") from error
        raise BrokerUnavailableError(f"The consumer stopped: {self._app.crash_reason!r}")

    async def _agent(self, stream: Any) -> None:
        events: AsyncIterator[EventT[Any]] = stream.events()
        async for event in events:
            await self._guarded(self.runner.deliver, self._entry(event))

    async def _on_revoked(self, *_: object, **__: object) -> None:
        await self._guarded(self.runner.pause)

    async def _on_assigned(self, *_: object, **__: object) -> None:
        self._job.health.connected()
        # While one partition's records wait to be taken, aiokafka soon polls the others without it. Faust
        # lets the broker hold that poll for 1.5 s, and the busy partition gets nothing until it returns.
        self._app.consumer._thread._consumer._fetcher._prefetch_backoff = _POLL_TOGETHER_SECONDS
        await self._guarded(self.runner.take, {place.partition for place in self._app.consumer.assignment()})

    async def _guarded(self, step: Callable[..., Awaitable[None]], *arguments: object) -> None:
        """Faust would log an exception and carry on with the next record. It must end the worker."""
        if self._failure.done():
            return
        try:
            await step(*arguments)
        except Exception as error:  # noqa: BLE001 - `run` raises it.
            if not self._failure.done():
                self._failure.set_exception(error)

    async def _commit(self, offsets: Mapping[int, int]) -> None:
        # Faust has no public way to commit a chosen offset, and its private one crashes the app on failure.
        thread = self._app.consumer._thread
        places = {TopicPartition(self._topic, number): offset for number, offset in offsets.items()}
        if not places:
            return
        failure = await thread.call_thread(_try_commit, thread._consumer, places)
        if failure is not None:
            log.warning("offsets_not_committed", topic=self._topic, offsets=dict(offsets), cause=failure)

    def _entry(self, event: EventT[Any]) -> Entry:
        message = event.message
        return Entry(
            self._job.service.input_topic,
            message.partition,
            message.offset,
            message.key,
            message.value,
            EPOCH + timedelta(milliseconds=round(message.timestamp * 1000)),
            dict(message.headers or ()),
        )


async def _count_as_fetching(consumer: Any) -> None:
    with consumer._subscription.fetch_context():
        pass


async def _try_commit(consumer: Any, offsets: Mapping[TopicPartition, int]) -> str | None:
    """Why the commit failed, if it did. That loses nothing, as the state holds the offset too."""
    try:
        async with asyncio.timeout(_COMMIT_SECONDS):
            await consumer.commit(offsets)
    except (KafkaError, TimeoutError) as error:
        return describe(error)
    return None


def _credentials(security: Security) -> faust.SASLCredentials | faust.SSLCredentials | None:
    if security.mechanism is not None:
        return faust.SASLCredentials(
            username=security.username,
            password=security.password,
            mechanism=security.mechanism,
            ssl_context=security.tls,
        )
    return None if security.tls is None else faust.SSLCredentials(security.tls)
