"""Applies input to a worker's partitions, and owns the commit order: outputs, then state, then offsets.

A partition's snapshot alone says which record comes next. The group's offsets only follow it: a record that
is delivered twice is skipped, and one that is not delivered is fetched.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection, Mapping
from contextlib import aclosing
from dataclasses import dataclass, field
from datetime import datetime

import structlog

from lanecast.aviation.clock import floor_time
from lanecast.records.dead_letters import DeadLetter
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.publishing import Publisher
from lanecast.runtime.kafka.client.reading import Entry, extents, read
from lanecast.runtime.kafka.service.health import Health
from lanecast.runtime.kafka.service.metrics import ServiceMetrics
from lanecast.runtime.kafka.snapshots.archive import ARCHIVE_SECONDS
from lanecast.runtime.kafka.snapshots.restoring import starting_point
from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from lanecast.runtime.kafka.workers.partition import Partition
from lanecast.runtime.stage import Output, Service
from lanecast.settings import Settings

log = structlog.stdlib.get_logger(__name__)

Commit = Callable[[Mapping[int, int]], Awaitable[None]]


@dataclass(frozen=True, slots=True)
class Job:
    """What one worker process runs, and where."""

    service: Service
    settings: Settings
    cluster: Cluster
    health: Health
    metrics: ServiceMetrics
    recorded_times: bool = False


@dataclass(slots=True)
class _Held:
    number: int
    partition: Partition
    store: SnapshotStore
    saved_offset: int
    saved_at: float = field(default_factory=time.monotonic)


class Runner:
    def __init__(self, job: Job, publisher: Publisher, commit: Commit) -> None:
        self._job = job
        self._publisher = publisher
        self._commit = commit
        self._log = log.bind(topic=job.cluster.topic(job.service.input_topic))
        self._held: dict[int, _Held] = {}
        self._working = False
        self._closed = False
        self._turn = asyncio.Lock()

    def offsets(self) -> dict[int, int]:
        """The next offset of each partition that is being worked on."""
        return {number: held.partition.offset for number, held in self._held.items() if self._working}

    async def take(self, numbers: Collection[int]) -> None:
        """Restore the partitions of a new assignment, and let go of the others."""
        job = self._job
        async with self._turn:
            if self._closed:
                return
            job.health.busy_with = "restoring state"
            began = time.monotonic()
            for number in self._held.keys() - numbers:
                del self._held[number]
                job.metrics.release(number)
            for number in sorted(numbers):
                await self._restore(number)
            await self._commit({number: held.saved_offset for number, held in self._held.items()})
            seconds = time.monotonic() - began
            job.metrics.restore_seconds.set(seconds)
            job.metrics.partitions.set(len(numbers))
            job.metrics.rebalances.inc()
            self._log.info("assigned", partitions=sorted(numbers), restore_seconds=round(seconds, 3))
            self._working = True
            job.health.busy_with = None

    async def pause(self, *, for_good: bool = False) -> None:
        """Finish the record in hand and save, so that the next owner repeats nothing."""
        self._closed |= for_good
        async with self._turn:
            self._job.health.busy_with = "stopping" if self._closed else "rebalancing"
            was_working, self._working = self._working, False
            for held in self._held.values() if was_working else ():
                await self._save(held)

    async def deliver(self, entry: Entry) -> None:
        await self.fetch(entry.partition, entry.offset)
        held = self._held.get(entry.partition)
        # Unless a rebalance cut the fetch short.
        if held is not None and held.partition.offset == entry.offset:
            await self._step(held, entry)

    async def fetch(self, number: int, stop: int) -> None:
        """Apply whatever lies before offset `stop` and has not been delivered."""
        held, cluster, topic = self._held.get(number), self._job.cluster, self._job.service.input_topic
        if held is None or not self._working or held.partition.offset >= stop:
            return
        oldest = (await extents(cluster, topic))[number].start
        start = held.partition.offset
        if oldest > start:
            self._job.metrics.expired.inc(min(oldest, stop) - start)
            self._log.error("input_expired", partition=number, offset=start, oldest_offset=oldest)
        self._log.debug("fetching", partition=number, offset=start, stop=stop)
        async with aclosing(read(cluster, topic, {number: range(max(start, oldest), stop)})) as entries:
            async for entry in entries:
                if not await self._step(held, entry):
                    return
        async with self._turn:
            # Transactions leave offsets that hold no record.
            held.partition.offset = max(held.partition.offset, stop)

    async def save_if_due(self) -> None:
        for number in list(self._held):
            async with self._turn:
                held = self._held.get(number) if self._working else None
                if held and time.monotonic() - held.saved_at >= self._job.settings.kafka.snapshot_seconds:
                    await self._save(held)
        async with self._turn:
            self._publisher.check()
            self._job.health.progress()

    async def _restore(self, number: int) -> None:
        job = self._job
        store = SnapshotStore(job.cluster, job.service.name, number)
        start = await starting_point(job.cluster, job.service, store, number)
        job.metrics.set_state_bytes(number, store.size_bytes)
        job.health.progress()
        held = self._held.get(number)
        if held and held.store.epoch == store.epoch and held.partition.offset >= start.offset:
            held.store, held.saved_offset = store, start.offset
            return
        partition = Partition(job.service, start, recorded_times=job.recorded_times)
        for airport in partition.dormant:
            if airport and airport not in job.settings.airports:
                self._log.warning("state_kept_for_unlisted_airport", airport=airport, partition=number)
                continue
            partition.stage(airport)
            job.health.progress()
            await asyncio.sleep(0)
        self._held[number] = _Held(number, partition, store, start.offset)
        self._log.info("restored", partition=number, offset=start.offset, airports=sorted(start.stages))

    async def _step(self, held: _Held, entry: Entry) -> bool:
        """Apply one record if it is new. False once the partition is no longer being worked on."""
        async with self._turn:
            if self._closed or not self._working or self._held.get(held.number) is not held:
                return False
            partition = held.partition
            if entry.offset < partition.offset:
                return True
            hour = _hour(partition.stream_time)
            try:
                outputs = self._apply(partition, entry)
                await self._publish(entry, outputs)
            except BaseException:
                # The state may now be ahead of its outputs, so it must never be saved.
                self._closed, self._working = True, False
                raise
            self._job.metrics.applied(outputs, partition.take_counts())
            self._job.health.progress()
            if _hour(partition.stream_time) != hour:
                await self._save(held, archive=True)
        await asyncio.sleep(0)  # The producer sends only when the loop is free.
        return True

    def _apply(self, partition: Partition, entry: Entry) -> list[Output]:
        place = {"partition": entry.partition, "offset": entry.offset}
        try:
            outputs = partition.apply(entry)
        except Exception:
            self._log.error("stage_failed", airport=partition.airport_of(entry) or None, **place)
            raise
        for output in outputs:
            if isinstance(letter := output.record, DeadLetter):
                self._log.warning(
                    "dead_letter",
                    airport=letter.airport,
                    code=letter.reason_code,
                    reason=letter.reason,
                    **place,
                )
        return outputs

    async def _publish(self, entry: Entry, outputs: list[Output]) -> None:
        delivery = None
        for output in outputs:
            delivery = await self._publisher.send(output.topic, output.value, key=output.key)
        if delivery is not None:
            written, latency = entry.written_at.timestamp(), self._job.metrics.latency
            delivery.add_done_callback(lambda _: latency.observe(max(0, time.time() - written)))

    async def _save(self, held: _Held, *, archive: bool = False) -> None:
        if held.partition.offset == held.saved_offset:
            return
        await self._publisher.flush()
        snapshot = held.partition.snapshot()
        await held.store.save(self._publisher, snapshot, archive=archive)
        await self._commit({held.number: snapshot.offset})
        held.saved_offset, held.saved_at = snapshot.offset, time.monotonic()
        self._job.metrics.set_state_bytes(held.number, held.store.size_bytes)
        self._job.health.progress()
        self._log.debug("saved", partition=held.number, offset=snapshot.offset, archived=archive)


def _hour(stream_time: datetime | None) -> datetime | None:
    return None if stream_time is None else floor_time(stream_time, ARCHIVE_SECONDS)
