"""Every use of a private part of Faust or aiokafka in a worker. A test checks that each still exists."""

from collections.abc import Callable
from typing import Any, Final

from aiokafka import AIOKafkaConsumer

from lanecast.runtime.kafka.client.errors import BrokerUnavailableError

_POLL_TOGETHER_SECONDS: Final = 2.0


def consume_with(app: Any, make: Callable[[], AIOKafkaConsumer]) -> Any:
    """Have Faust use our consumer, as its own reads aborted transactions. Gives the loop that it runs on."""
    thread = app.consumer._thread
    thread._create_worker_consumer = lambda _: make()
    return thread.thread_loop


def poll_partitions_together(consumer: AIOKafkaConsumer) -> None:
    """While one partition's records wait to be taken, aiokafka soon polls the others without it.

    The busy partition then gets nothing until that poll returns.
    """
    consumer._fetcher._prefetch_backoff = _POLL_TOGETHER_SECONDS


def raise_hidden_errors(consumer: AIOKafkaConsumer) -> None:
    """aiokafka keeps a refusal by the group for the next public poll, which Faust never makes."""
    if consumer._coordinator is not None:
        consumer._coordinator.check_errors()
    if consumer._fetcher is not None and consumer._fetcher.error_future.done():
        cause = consumer._fetcher.error_future.exception()
        raise BrokerUnavailableError(f"The consumer stopped fetching: {cause and cause.__cause__!r}")


def count_as_fetching(consumer: AIOKafkaConsumer) -> None:
    """With no partitions Faust fetches nothing. aiokafka would call that stuck, and leave for good."""
    with consumer._subscription.fetch_context():
        pass


async def leave_group(consumer: AIOKafkaConsumer) -> None:
    """`stop` would do it too, but also fail the fetch that Faust is waiting for."""
    if consumer._coordinator is not None:
        await consumer._coordinator.close()
