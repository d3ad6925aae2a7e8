"""The Faust application: it keeps the worker in its group and brings it records.

It has no Table, automatic acknowledgement or transaction, as each of those can lose records in a crash.
"""

import asyncio
import logging
import secrets
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from typing import Any, Final

import structlog
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError
from aiokafka.structs import OffsetAndMetadata

from lanecast.runtime.kafka.client.cluster import REQUEST_SECONDS
from lanecast.runtime.kafka.client.errors import BrokerUnavailableError, describe
from lanecast.runtime.kafka.client.publishing import Publisher
from lanecast.runtime.kafka.client.reading import Entry, Pages, stamped_at
from lanecast.runtime.kafka.service.environment import hidden_environment
from lanecast.runtime.kafka.service.lifecycle import first_to_end
from lanecast.runtime.kafka.workers import internals
from lanecast.runtime.kafka.workers.job import Job
from lanecast.runtime.kafka.workers.runner import Runner

with hidden_environment():
    import faust
    from faust.app.base import BootStrategy

_COMMIT_SECONDS: Final = 3
_LEAVE_SECONDS: Final = 2

log = structlog.stdlib.get_logger(__name__)


class _ConsumerOnly(BootStrategy):
    enable_kafka_producer = False


class _App(faust.App):
    BootStrategy = _ConsumerOnly
    logger = logging.getLogger("faust.app")

    async def on_first_start(self) -> None:
        """Make no data folder: nothing is kept on disk, which may be read-only."""


class FaustWorker:
    """`options` are those of `Cluster.consumer_options`."""

    def __init__(self, job: Job, publisher: Publisher, pages: Pages, options: Mapping[str, Any]) -> None:
        self.client_id = f"lanecast-{job.service.name}-{secrets.token_hex(4)}"
        self.runner = Runner(job, publisher, pages, self._commit)
        self._job = job
        self._options = options
        self._consumer: AIOKafkaConsumer | None = None
        self._failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        with hidden_environment():
            self._app: Any = self._make_app()
        topic = self._app.topic(
            job.input_name, key_type=bytes, value_type=bytes, acks=False, allow_empty=True
        )
        self._app.agent(topic, name=job.service.name)(self._agent)
        self._app.on_partitions_revoked.connect(self._on_revoked)
        self._app.on_rebalance_complete.connect(self._on_assigned)
        # A full buffer holds up the fetcher anyway. Faust would also stop fetching for a second each time.
        consumer: Any = self._app.consumer
        consumer.on_buffer_full = lambda _: None
        self._consumer_loop = internals.consume_with(self._app, self._make_consumer)

    async def run(self) -> None:
        """Work until something fails, and raise that."""

        async def failure() -> None:
            await self._failure

        await first_to_end(failure(), self._run_app(), self._watch_consumer())

    async def leave(self) -> None:
        """Leave the group, so that the others need not wait for the session to time out."""
        # It must not hide why the worker is ending, and Faust cancels its own tasks when it crashes.
        leaving = asyncio.create_task(self._with_consumer(internals.leave_group))
        await asyncio.wait([leaving], timeout=_LEAVE_SECONDS)
        if not leaving.done() or leaving.cancelled() or leaving.exception():
            log.info("group_not_left")

    def _make_app(self) -> faust.App:
        return _App(
            self._job.cluster.group(self._job.service.name),
            env={},
            loop=asyncio.get_running_loop(),
            broker=[f"kafka://{address}" for address in self._options["bootstrap_servers"]],
            broker_session_timeout=self._job.settings.kafka.session_timeout_seconds,
            broker_request_timeout=3 * REQUEST_SECONDS,
            key_serializer="raw",
            value_serializer="raw",
            stream_buffer_maxsize=64,
            stream_wait_empty=False,
            table_standby_replicas=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
        )

    def _make_consumer(self) -> AIOKafkaConsumer:
        kafka = self._job.settings.kafka
        in_group = {
            "client_id": self.client_id,
            "group_id": self._job.cluster.group(self._job.service.name),
            "session_timeout_ms": round(1000 * kafka.session_timeout_seconds),
            "heartbeat_interval_ms": round(1000 * kafka.session_timeout_seconds / 6),
            "max_poll_interval_ms": round(10_000 * kafka.stall_seconds),
            "rebalance_timeout_ms": 2000 * REQUEST_SECONDS,
            "request_timeout_ms": 3000 * REQUEST_SECONDS,
            # A broker that has just started may not list the topic yet, and then nobody is assigned to it.
            "metadata_max_age_ms": 5000,
            "max_partition_fetch_bytes": 1 << 20,
            "fetch_max_wait_ms": 500,
        }
        self._consumer = AIOKafkaConsumer(**{**self._options, **in_group})
        return self._consumer

    async def _run_app(self) -> None:
        try:
            await self._app.start()
            await self._app.wait_until_stopped()
        except KafkaError as error:
            raise BrokerUnavailableError(f"The consumer could not start: {describe(error)}") from error
        raise self._stopped()

    def _stopped(self) -> BrokerUnavailableError:
        cause = self._app.crash_reason
        return BrokerUnavailableError(
            f"The consumer stopped: {describe(cause) if cause else 'no cause given'}"
        )

    async def _watch_consumer(self) -> None:
        async def look(consumer: AIOKafkaConsumer) -> None:
            internals.raise_hidden_errors(consumer)
            if is_idle:
                internals.count_as_fetching(consumer)

        while True:
            await asyncio.sleep(1)
            if self._app.crash_reason is not None:
                raise self._stopped()
            is_idle = not self.runner.offsets()
            await asyncio.wait_for(self._with_consumer(look), 3 * REQUEST_SECONDS)

    async def _with_consumer(self, work: Callable[[AIOKafkaConsumer], Coroutine[Any, Any, None]]) -> None:
        """The consumer lives on a thread of Faust's, so that it keeps its place during a long step."""
        if self._consumer is None:
            return
        if not self._consumer_loop.is_running():
            raise self._stopped()
        await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work(self._consumer), self._consumer_loop))

    async def _agent(self, stream: Any) -> None:
        async for event in stream.events():
            await self._guarded(self._deliver, event.message)

    async def _deliver(self, message: Any) -> None:
        written_at, headers = stamped_at(round(message.timestamp * 1000)), dict(message.headers or ())
        place = (self._job.service.input_topic, message.partition, message.offset)
        await self.runner.deliver(Entry(*place, message.key, message.value, written_at, headers))

    async def _on_revoked(self, *_: object, **__: object) -> None:
        await self._guarded(self.runner.pause)

    async def _on_assigned(self, *_: object, **__: object) -> None:
        self._job.health.connected()
        internals.poll_partitions_together(self._consumer)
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

    async def _commit(self, offsets: Mapping[int, OffsetAndMetadata]) -> None:
        """A failure loses nothing, as the snapshot holds the offset too."""
        places = {TopicPartition(self._job.input_name, number): one for number, one in offsets.items()}
        if not places:
            return
        try:
            async with asyncio.timeout(_COMMIT_SECONDS):
                await self._with_consumer(lambda consumer: consumer.commit(places))
        except (KafkaError, TimeoutError) as error:
            numbers = {number: one.offset for number, one in offsets.items()}
            log.warning(
                "offsets_not_committed", topic=self._job.input_name, offsets=numbers, cause=describe(error)
            )
