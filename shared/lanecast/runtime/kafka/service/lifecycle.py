"""How a service's process waits for Kafka, stops on a signal, and starts afresh after an outage."""

import asyncio
import os
import signal
import sys
from collections.abc import Awaitable, Callable, Coroutine, Iterable
from typing import Any, Final, NoReturn

import structlog
from aiokafka.errors import KafkaError, KafkaTimeoutError, OutOfOrderSequenceNumber

from lanecast.errors import LanecastError, UsageError
from lanecast.runtime.children import exit_on_signals
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import BrokerUnavailableError
from lanecast.runtime.kafka.client.topics import partition_counts
from lanecast.runtime.kafka.service.health import Health

_SIGNALS: Final = (signal.SIGTERM, signal.SIGINT)
OUTAGES: Final = (BrokerUnavailableError, KafkaError, TimeoutError, ConnectionError)

log = structlog.stdlib.get_logger(__name__)


def accept_signals() -> None:
    """Call first of all. It also lets in a signal that was held back while the process started afresh."""
    exit_on_signals()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)


def is_outage(error: BaseException) -> bool:
    """Whether trying again can help."""
    if isinstance(error, KafkaError):
        return bool(error.retriable) or isinstance(error, KafkaTimeoutError | OutOfOrderSequenceNumber)
    return isinstance(error, OUTAGES)


def run_service(work: Callable[[asyncio.Event], Awaitable[None]]) -> NoReturn:
    """Run `work`, which returns once its event is set by a signal, and then end the process.

    After an outage the process replaces itself, as a restart is the one path of recovery that every kill
    tests. It never unwinds: Faust's threads can outlast a broker that has gone, and would block the exit.
    """

    async def main() -> NoReturn:
        stopping = asyncio.Event()
        for number in _SIGNALS:
            asyncio.get_running_loop().add_signal_handler(number, stopping.set)
        try:
            await work(stopping)
        except Exception as error:  # noqa: BLE001 - Each kind is logged, and ends the process.
            if not is_outage(error):
                _fail(error)
            log.warning("kafka_lost", cause=describe(error))
            if not stopping.is_set():
                await _start_afresh(stopping)
        log.info("stopped")
        os._exit(0)

    asyncio.run(main())


async def first_to_end(*jobs: Coroutine[Any, Any, object]) -> None:
    """Run the jobs until one returns or raises, and cancel the others."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
    for task in done:
        task.result()


async def wait_for_topics(cluster: Cluster, short_names: Iterable[str], health: Health) -> None:
    """Return once the broker answers and has the topics. A refused sign-in is raised at once."""
    said = None
    while True:
        health.progress()
        try:
            await cluster.reach(patience_seconds=0)
            await partition_counts(cluster, short_names)
        except OUTAGES as error:
            if not is_outage(error):
                raise
            health.cut_off(describe(error))
            if describe(error) != said:
                log.warning("waiting_for_kafka", cause=(said := describe(error)))
            await asyncio.sleep(0.5)
        else:
            return


def describe(error: BaseException) -> str:
    return str(error) or type(error).__name__


def _fail(error: Exception) -> NoReturn:
    if isinstance(error, LanecastError | KafkaError):
        log.error("failed", cause=describe(error))
    else:
        log.error("failed", cause=describe(error), exc_info=error)
    os._exit(2 if isinstance(error, UsageError) else 1)


async def _start_afresh(stopping: asyncio.Event) -> None:
    # The pause keeps a lasting fault from spinning, and delivers any signal that has already come.
    await asyncio.sleep(1)
    signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    await asyncio.sleep(0.01)
    if not stopping.is_set():
        log.info("starting_afresh")
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
