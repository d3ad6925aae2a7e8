"""How a service's process waits for Kafka, stops on a signal, and starts afresh after an outage."""

import asyncio
import os
import signal
import sys
from collections.abc import Awaitable, Callable, Collection, Coroutine
from typing import Any, Final, NoReturn

import structlog
from aiokafka.errors import KafkaError, KafkaTimeoutError, OutOfOrderSequenceNumber

from lanecast.errors import LanecastError, UsageError
from lanecast.runtime.children import exit_on_signals
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import DENIALS, BrokerUnavailableError, describe
from lanecast.runtime.kafka.client.metadata import require_topics
from lanecast.runtime.kafka.client.rights import Right, require_rights
from lanecast.runtime.kafka.service.health import Health
from lanecast.runtime.kafka.service.watchdog import start_watchdog

_SIGNALS: Final = (signal.SIGTERM, signal.SIGINT)
_PASSING: Final = (KafkaTimeoutError, OutOfOrderSequenceNumber)
# Within the 30 s that Kubernetes allows by default.
_STOP_SECONDS: Final = 27
OUTAGES: Final = (BrokerUnavailableError, KafkaError, TimeoutError, ConnectionError)

log = structlog.stdlib.get_logger(__name__)


def accept_signals() -> None:
    """Call first of all. It also lets in a signal that was held back while the process started afresh."""
    exit_on_signals()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)


def is_outage(error: BaseException) -> bool:
    """Whether trying again can help."""
    if isinstance(error, KafkaError):
        return bool(error.retriable) or isinstance(error, (*_PASSING, *DENIALS))
    # Faust cancels whatever waits on it when it crashes.
    return isinstance(error, (*OUTAGES, asyncio.CancelledError))


def run_service(work: Callable[[asyncio.Event], Awaitable[None]], health: Health) -> NoReturn:
    """Run `work`, which returns once its event is set by a signal, and then end the process.

    After an outage the process replaces itself, as a restart is the one path of recovery that every kill
    tests. It never unwinds: Faust's threads can outlast a broker that has gone, and would block the exit.
    """

    async def main() -> NoReturn:
        stopping = asyncio.Event()

        def stop() -> None:
            stopping.set()
            late = LanecastError(f"The service did not stop within {_STOP_SECONDS} s of the signal.")
            asyncio.get_running_loop().call_later(_STOP_SECONDS, _fail, late)

        for number in _SIGNALS:
            asyncio.get_running_loop().add_signal_handler(number, stop)
        try:
            await work(stopping)
        except BaseException as error:  # noqa: BLE001 - Each kind is logged, and ends the process.
            if not is_outage(error):
                _fail(error)
            log.warning("kafka_lost", cause=describe(error))
            health.cut_off(describe(error))
            if not stopping.is_set():
                await _start_afresh(stopping)
        log.info("stopped")
        os._exit(0)

    health.progress()
    start_watchdog(health)
    asyncio.run(main())


async def first_to_end(*jobs: Coroutine[Any, Any, object]) -> None:
    """Run the jobs until one returns or raises, and cancel the others."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
    # One that was cancelled from outside says least about the cause.
    for task in sorted(done, key=asyncio.Task.cancelled):
        task.result()


async def wait_for_kafka(cluster: Cluster, rights: Collection[Right], health: Health) -> None:
    """Return once the broker answers, has the topics and grants the rights. A refused sign-in is raised."""
    said = None
    while True:
        health.progress()
        try:
            await cluster.reach(patience_seconds=0)
            await require_rights(cluster, rights)
            await require_topics(cluster, dict.fromkeys(one.name for one in rights if one.kind == "topic"))
        except OUTAGES as error:
            if not is_outage(error):
                raise
            health.cut_off(describe(error))
            if describe(error) != said:
                log.warning("waiting_for_kafka", cause=(said := describe(error)))
            await asyncio.sleep(0.5)
        else:
            return


def _fail(error: BaseException) -> NoReturn:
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
