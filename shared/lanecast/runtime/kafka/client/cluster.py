"""Where Kafka is, what our topics are called there, and clients that close themselves."""

import asyncio
import ssl
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Any, Final

from aiokafka import AIOKafkaConsumer
from aiokafka import errors as kafka_errors
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.client import AIOKafkaClient
from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest

from lanecast.errors import UsageError
from lanecast.runtime.kafka.client.batches import read_past_damage
from lanecast.runtime.kafka.client.errors import BrokerError, BrokerUnavailableError
from lanecast.runtime.kafka.client.security import Security
from lanecast.settings.kafka import KafkaSettings

REQUEST_SECONDS: Final = 30
_PROBE_SECONDS: Final = 5
_REFUSALS: Final = (
    kafka_errors.SaslAuthenticationFailed,
    kafka_errors.AuthenticationFailedError,
    kafka_errors.UnsupportedSaslMechanismError,
    kafka_errors.IllegalSaslStateError,
    ssl.SSLCertVerificationError,
)


@dataclass(frozen=True, slots=True)
class Cluster:
    """`bootstrap` is HOST:PORT, or several with commas between. All other code uses short topic names."""

    bootstrap: str
    prefix: str = "lanecast"
    security: Security = field(default_factory=Security)
    max_message_bytes: int = KafkaSettings().max_message_bytes
    """Assumed of a topic whose limit this account may not read."""

    def __post_init__(self) -> None:
        self.addresses()

    def addresses(self) -> list[tuple[str, int]]:
        found = []
        for address in self.bootstrap.split(","):
            host, _, port = address.strip().rpartition(":")
            if not host or "/" in host or not port.isdecimal() or not 0 < int(port) < 65536:
                raise UsageError(f"The bootstrap address {address!r} is not HOST:PORT, as in localhost:9092.")
            found.append((host, int(port)))
        return found

    def topic(self, short_name: str) -> str:
        return f"{self.prefix}.{short_name}.v1"

    def group(self, service: str) -> str:
        return f"{self.prefix}.{service}"

    async def client_options(self) -> dict[str, Any]:
        """For any of aiokafka's clients. They would wait out each silent address in turn, so they get one."""
        first, *others = self.addresses()
        host, port = await self._first_to_answer() if others else first
        return {
            "bootstrap_servers": [f"{host}:{port}"],
            "client_id": "lanecast",
            "request_timeout_ms": REQUEST_SECONDS * 1000,
            **self.security.client_options(),
        }

    async def reach(self, *, patience_seconds: float = 8) -> None:
        """Return once a broker answers. Unlike the clients' own errors, a failure names its cause."""
        deadline = time.monotonic() + patience_seconds
        while True:
            try:
                await self._first_to_answer()
                return
            except BrokerUnavailableError:
                if time.monotonic() >= deadline:
                    raise
            await asyncio.sleep(0.25)

    async def _first_to_answer(self) -> tuple[str, int]:
        probes = {
            asyncio.create_task(self._probe(host.strip("[]"), port)): (host, port)
            for host, port in self.addresses()
        }
        waiting = set(probes)
        try:
            while waiting:
                done, waiting = await asyncio.wait(waiting, return_when=asyncio.FIRST_COMPLETED)
                if answered := [probe for probe in done if not probe.exception() and probe.result() is None]:
                    return probes[answered[0]]
        finally:
            for probe in waiting:
                probe.cancel()
        causes = dict.fromkeys(str(probe.result()) for probe in probes)
        raise BrokerUnavailableError(
            f"No Kafka broker answers at {self.bootstrap} over {self.security.protocol}: "
            f"{'; '.join(causes)}. Check --bootstrap and the LANECAST_KAFKA_ variables, "
            "or run `lanecast broker`."
        )

    async def _probe(self, host: str, port: int) -> str | None:
        try:
            async with asyncio.timeout(_PROBE_SECONDS):
                connection = await create_conn(host, port, **self.security.client_options())
                try:
                    metadata = await connection.send(MetadataRequest([]))
                finally:
                    connection.close()
        except _REFUSALS as error:
            raise BrokerError(
                f"Cannot sign in to Kafka at {host}:{port} over {self.security.protocol}: {error}. "
                "Check the LANECAST_KAFKA_ variables."
            ) from error
        except TimeoutError:
            return f"no answer in {_PROBE_SECONDS} s"
        except ConnectionRefusedError:
            return "the connection was refused"
        except (OSError, kafka_errors.KafkaError) as error:
            return str(error) or "the connection was closed"
        return None if metadata.brokers else "it is still starting"

    @asynccontextmanager
    async def client(self) -> AsyncIterator[AIOKafkaClient]:
        """For single requests of Kafka's protocol."""
        client = AIOKafkaClient(**await self.client_options())
        try:
            await client.bootstrap()
            yield client
        finally:
            await client.close()

    @asynccontextmanager
    async def admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        admin = AIOKafkaAdminClient(**await self.client_options())
        try:
            await admin.start()
            yield admin
        finally:
            await admin.close()

    async def consumer_options(self) -> dict[str, Any]:
        """How everything is read: past damaged records, and without those of aborted transactions."""
        read_past_damage()
        return await self.client_options() | {
            "enable_auto_commit": False,
            "auto_offset_reset": "earliest",
            "isolation_level": "read_committed",
            "max_partition_fetch_bytes": 4 << 20,
            # A partition that was busy when a poll went out is left out of it, so polls must be short.
            "fetch_max_wait_ms": 100,
        }

    @asynccontextmanager
    async def consumer(self, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
        """A consumer that joins no group and commits nothing."""
        consumer = AIOKafkaConsumer(**await self.consumer_options() | options)
        try:
            await consumer.start()
            await asyncio.sleep(0)  # Its `stop` fails if one of its tasks has not yet begun.
            yield consumer
        finally:
            await consumer.stop()
