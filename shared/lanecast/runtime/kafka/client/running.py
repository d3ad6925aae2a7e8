"""Doing one piece of work on a cluster, from code that is not asynchronous."""

import asyncio
import logging
import signal
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, TypeVar

from aiokafka.errors import KafkaError

from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import BrokerError, describe

T = TypeVar("T")


def run_on(cluster: Cluster, work: Callable[[], Awaitable[T]]) -> T:
    """Do a command's work once the broker answers. Kafka's failures become one clear error."""
    # The client logs each retry, and the error that matters is raised anyway.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)

    async def reach_and_work() -> T:
        await cluster.reach()
        return await work()

    try:
        return asyncio.run(reach_and_work())
    except (KafkaError, TimeoutError) as error:
        cause = describe(error) if str(error) else "no answer in time"
        raise BrokerError(f"Kafka at {cluster.bootstrap} failed: {cause}") from error


async def until_signalled(work: Coroutine[Any, Any, None]) -> None:
    """A handler that raises would not do: Python drops what is raised while it frees a finished task."""
    task, signalled = asyncio.create_task(work), asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, signalled.set)
    while not task.done():
        if signalled.is_set():
            task.cancel()
        await asyncio.wait([task], timeout=0.5)
    if not task.cancelled():
        task.result()
