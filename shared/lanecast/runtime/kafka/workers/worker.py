"""One stage as a process on Kafka."""

import asyncio
import gc
import math
from functools import partial
from typing import Final, NoReturn

import structlog

from lanecast.runtime.kafka.client.checks import check_topics
from lanecast.runtime.kafka.client.publishing import Publisher, publishing
from lanecast.runtime.kafka.client.reading import paging
from lanecast.runtime.kafka.client.rights import worker_rights
from lanecast.runtime.kafka.service.http import start_server_thread
from lanecast.runtime.kafka.service.lifecycle import first_to_end, run_service, wait_for_kafka
from lanecast.runtime.kafka.snapshots.restoring import check_partitions
from lanecast.runtime.kafka.workers.faust_app import FaustWorker
from lanecast.runtime.kafka.workers.job import Job
from lanecast.runtime.kafka.workers.runner import Runner
from lanecast.runtime.kafka.workers.wall_clock import write_clock
from lanecast.runtime.kafka.workers.watch import Watch

_DRAIN_SECONDS: Final = 20
_TEND_SECONDS: Final = 0.1
_PAGE_BYTES: Final = 256 << 10

log = structlog.stdlib.get_logger(__name__)


def run_worker(job: Job, host: str, port: int) -> NoReturn:
    """Work until a signal or a fault, then end the process."""
    # Otherwise each full collection walks all that the imports made, while a record waits.
    gc.freeze()
    run_service(partial(_work, job, host, port), job.health)


async def _work(job: Job, host: str, port: int, stopping: asyncio.Event) -> None:
    cluster = job.cluster
    port = start_server_thread(host, port, job.health, job.metrics)
    log.info("started", bootstrap=cluster.bootstrap, http=f"{host}:{port}")
    rights = worker_rights(job.service.name, writes_clock=job.writes_clock)
    await first_to_end(wait_for_kafka(cluster, rights, job.health), stopping.wait())
    if stopping.is_set():
        return
    await check_partitions(cluster, job.service)
    await _report_topics(job, [right.name for right in rights if right.operation == "DescribeConfigs"])
    async with (
        publishing(cluster, *(right.name for right in rights if right.operation == "Write")) as publisher,
        paging(cluster, job.service.input_topic, page_bytes=_PAGE_BYTES) as pages,
    ):
        worker = FaustWorker(job, publisher, pages, await cluster.consumer_options())
        try:
            await _run(job, worker, publisher, stopping)
        finally:
            job.health.busy_with = "stopping"
            await worker.leave()


async def _report_topics(job: Job, short_names: list[str]) -> None:
    """The worker goes on, as forecasts that are at some risk serve better than none."""
    problems = [one for one in await check_topics(job.cluster, job.settings.kafka, short_names) if one.harm]
    job.metrics.topic_problems.set(len(problems))
    for problem in problems:
        log.warning("topic_problem", topic=problem.topic, cause=str(problem))


async def _run(job: Job, worker: FaustWorker, publisher: Publisher, stopping: asyncio.Event) -> None:
    runner = worker.runner
    watch = Watch(job, runner, worker.client_id)
    jobs = [
        worker.run(),
        watch.run(),
        watch.fetch_undelivered(),
        _keep_saving(runner),
        _keep_catching_up(runner),
        _drain(runner, stopping),
    ]
    if job.writes_clock:
        period_seconds = math.gcd(*(airport.tick_seconds for airport in job.settings.airports.values()))
        jobs.append(write_clock(publisher, period_seconds, lambda: bool(runner.offsets())))
    await first_to_end(*jobs)


async def _keep_saving(runner: Runner) -> None:
    while True:
        await runner.tend()
        await asyncio.sleep(_TEND_SECONDS)


async def _keep_catching_up(runner: Runner) -> None:
    while True:
        if not await runner.catch_up():
            await asyncio.sleep(_TEND_SECONDS)


async def _drain(runner: Runner, stopping: asyncio.Event) -> None:
    await stopping.wait()
    log.info("draining")
    try:
        await asyncio.wait_for(runner.pause(for_good=True), _DRAIN_SECONDS)
    except TimeoutError:
        log.warning(
            "not_saved",
            cause=f"Saving took over {_DRAIN_SECONDS} s, so the next worker repeats some records.",
        )
