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
from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest

from lanecast.errors import UsageError
from lanecast.runtime.kafka.client.errors import BrokerError, BrokerUnavailableError
from lanecast.runtime.kafka.client.security import Security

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

    def client_options(self) -> dict[str, Any]:
        return {
            "bootstrap_servers": [f"{host}:{port}" for host, port in self.addresses()],
            "client_id": "lanecast",
            "request_timeout_ms": REQUEST_SECONDS * 1000,
            **self.security.client_options(),
        }

    async def reach(self, *, patience_seconds: float = 8) -> None:
        """Return once a broker answers. Unlike the clients' own errors, a failure names its cause."""
        deadline = time.monotonic() + patience_seconds
        while True:
            for host, port in self.addresses():
                cause = await self._probe(host.strip("[]"), port)
                if cause is None:
                    return
            if time.monotonic() >= deadline:
                raise BrokerUnavailableError(
                    f"No Kafka broker answers at {self.bootstrap} over {self.security.protocol}: {cause}. "
                    "Check --bootstrap and the LANECAST_KAFKA_ variables, or run `lanecast broker`."
                )
            await asyncio.sleep(0.25)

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
    async def admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        admin = AIOKafkaAdminClient(**self.client_options())
        try:
            await admin.start()
            yield admin
        finally:
            await admin.close()

    @asynccontextmanager
    async def consumer(self, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
        """A consumer that joins no group and commits nothing."""
        consumer = AIOKafkaConsumer(
            **self.client_options(),
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            max_partition_fetch_bytes=4 << 20,
            **options,
        )
        try:
            await consumer.start()
            yield consumer
        finally:
            await consumer.stop()
