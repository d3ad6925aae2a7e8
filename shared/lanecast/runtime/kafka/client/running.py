"""Doing one piece of work on a cluster, from code that is not asynchronous."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import TypeVar

from aiokafka.errors import KafkaError

from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import BrokerError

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
        raise BrokerError(
            f"Kafka at {cluster.bootstrap} failed: {str(error) or 'no answer in time'}"
        ) from error
