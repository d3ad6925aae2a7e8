"""One stage as a process on Kafka."""

import asyncio
import math
from contextlib import suppress
from functools import partial
from typing import Final, NoReturn

import structlog

from lanecast.records import topics
from lanecast.runtime.kafka.client.publishing import Publisher, publishing
from lanecast.runtime.kafka.client.topics import archive_topic, state_topic
from lanecast.runtime.kafka.service.http import start_server_thread
from lanecast.runtime.kafka.service.lifecycle import OUTAGES, first_to_end, run_service, wait_for_topics
from lanecast.runtime.kafka.snapshots.restoring import check_partitions
from lanecast.runtime.kafka.workers.faust_app import FaustWorker
from lanecast.runtime.kafka.workers.runner import Job, Runner
from lanecast.runtime.kafka.workers.wall_clock import write_clock
from lanecast.runtime.kafka.workers.watch import Watch

_OUTPUTS_OF: Final = {
    "ingest": (topics.EVENTS, topics.DEAD_LETTERS),
    "predictor": (topics.PASSENGERS, topics.CONNECTIONS, topics.FLOW, topics.DEAD_LETTERS),
    "sizing": (topics.LANES,),
}
_DRAIN_SECONDS: Final = 20
_LEAVE_SECONDS: Final = 2

log = structlog.stdlib.get_logger(__name__)


def run_worker(job: Job, host: str, port: int) -> NoReturn:
    """Work until a signal or a fault, then end the process."""
    run_service(partial(_work, job, host, port))


async def _work(job: Job, host: str, port: int, stopping: asyncio.Event) -> None:
    port = start_server_thread(host, port, job.health, job.metrics)
    log.info("started", bootstrap=job.cluster.bootstrap, http=f"{host}:{port}")
    needed = [
        job.service.input_topic,
        *_OUTPUTS_OF[job.service.name],
        state_topic(job.service.name),
        archive_topic(job.service.name),
    ]
    await first_to_end(wait_for_topics(job.cluster, needed, job.health), stopping.wait())
    if stopping.is_set():
        return
    await check_partitions(job.cluster, job.service)
    async with publishing(job.cluster) as publisher:
        worker = FaustWorker(job, publisher)
        try:
            await _run(job, worker, publisher, stopping)
        finally:
            with suppress(*OUTAGES):  # Then the group notices when the session times out.
                await asyncio.wait_for(worker.leave(), _LEAVE_SECONDS)


async def _run(job: Job, worker: FaustWorker, publisher: Publisher, stopping: asyncio.Event) -> None:
    runner = worker.runner
    watch = Watch(job, runner, worker.client_id)
    jobs = [
        worker.run(),
        watch.run(),
        watch.fetch_undelivered(),
        _keep_saving(runner),
        _drain(runner, stopping),
    ]
    if job.service.input_topic == topics.RAW and not job.recorded_times:
        period_seconds = math.gcd(*(airport.tick_seconds for airport in job.settings.airports.values()))
        jobs.append(write_clock(publisher, period_seconds, lambda: bool(runner.offsets())))
    await first_to_end(*jobs)


async def _keep_saving(runner: Runner) -> None:
    while True:
        await runner.save_if_due()
        await asyncio.sleep(0.25)


async def _drain(runner: Runner, stopping: asyncio.Event) -> None:
    await stopping.wait()
    log.info("draining")
    await asyncio.wait_for(runner.pause(for_good=True), _DRAIN_SECONDS)
