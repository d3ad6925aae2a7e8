"""Brings each of a worker's partitions its records, one at a time and in order, and publishes the outputs.

A partition's snapshot alone says which record comes next. The group's offsets only follow it: a record that
is delivered twice is skipped, and one that is not delivered is fetched.
"""

import asyncio
import gc
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Final

import structlog

from lanecast.aviation.clock import floor_time
from lanecast.records import topics
from lanecast.runtime.kafka.client.publishing import Publisher
from lanecast.runtime.kafka.client.reading import Entry, Page, Pages
from lanecast.runtime.kafka.snapshots.archive import ARCHIVE_SECONDS
from lanecast.runtime.kafka.snapshots.restoring import starting_point
from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from lanecast.runtime.kafka.workers.job import Job
from lanecast.runtime.kafka.workers.partition import Partition
from lanecast.runtime.kafka.workers.reporting import Reporter
from lanecast.runtime.kafka.workers.saving import Commit, Saver
from lanecast.runtime.stage import Output

# How many turns of the event loop aiokafka takes to put a queued record on the wire.
_TURNS_TO_SEND: Final = 5
# Sizing waits for the flow, and a list's passengers are wanted before its connections.
_SENT_FIRST: Final = topics.FLOW, topics.PASSENGERS

log = structlog.stdlib.get_logger(__name__)


@dataclass(slots=True)
class _Held:
    number: int
    partition: Partition
    saver: Saver
    report: Reporter


class Runner:
    def __init__(self, job: Job, publisher: Publisher, pages: Pages, commit: Commit) -> None:
        self._job = job
        self._publisher = publisher
        self._pages = pages
        self._commit = commit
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
            for held in self._held.values():
                await held.saver.finish()
            before = {held.partition for held in self._held.values()}
            for number in self._held.keys() - numbers:
                self._held.pop(number).report.release()
            for number in sorted(numbers):
                await self._restore(number)
            if before - {held.partition for held in self._held.values()}:
                before.clear()
                gc.unfreeze()
                gc.collect()
                gc.freeze()
            await self._commit({number: held.saver.to_commit for number, held in self._held.items()})
            seconds = time.monotonic() - began
            job.metrics.restore_seconds.set(seconds)
            job.metrics.partitions.set(len(numbers))
            job.metrics.rebalances.inc()
            log.info(
                "assigned",
                topic=job.input_name,
                partitions=sorted(numbers),
                restore_seconds=round(seconds, 3),
            )
            self._working = True
            job.health.busy_with = None

    async def pause(self, *, for_good: bool = False) -> None:
        """Finish the record in hand and save, so that the next owner repeats nothing."""
        self._closed |= for_good
        async with self._turn:
            self._job.health.busy_with = "stopping" if self._closed else "rebalancing"
            was_working, self._working = self._working, False
            for held in self._held.values() if was_working else ():
                await held.saver.begin(held.partition)
                await held.saver.finish()
                held.report.changes(held.partition)

    async def deliver(self, entry: Entry) -> None:
        await self.fetch(entry.partition, entry.offset)
        held = self._held.get(entry.partition)
        # Unless a rebalance cut the fetch short.
        if held is not None and held.partition.offset == entry.offset:
            await self._step(held, entry)

    async def fetch(self, number: int, stop: int) -> None:
        """Apply whatever lies before offset `stop` and has not been delivered."""
        while (held := self._held.get(number)) and self._is_active(held) and held.partition.offset < stop:
            page = await self._page(held, held.partition.offset)
            for entry in page.entries:
                await self._step(held, entry)
            async with self._turn:
                if not self._is_active(held) or (
                    page.entries and held.partition.offset <= page.entries[-1].offset
                ):
                    return
                held.partition.offset = max(held.partition.offset, page.stop)

    async def catch_up(self) -> bool:
        """Give a page of their earlier input to the hubs that are catching up. False if there are none."""
        waiting = [(held, held.partition.behind()) for held in self._held.values() if self._is_active(held)]
        for held, offset in waiting:
            if offset is not None:
                await self._catch_up(held, await self._page(held, offset))
        return any(offset is not None for _, offset in waiting)

    async def tend(self) -> None:
        """Begin the save that is longest overdue, and raise what a save or a delivery has raised."""
        async with self._turn:
            in_turn = (
                sorted(self._held.values(), key=lambda held: held.saver.begun_at) if self._working else []
            )
            for held in in_turn:
                if not any(one.saver.is_busy() for one in in_turn) and held.saver.is_due():
                    await held.saver.begin(held.partition)
                held.report.changes(held.partition)
            self._publisher.check()
            self._job.health.progress()

    def _is_active(self, held: _Held) -> bool:
        return self._working and not self._closed and self._held.get(held.number) is held

    async def _restore(self, number: int) -> None:
        job = self._job
        store = SnapshotStore(job.cluster, job.service.name, number)
        start = await starting_point(job.cluster, job.service, store, number)
        saver = Saver(job, self._publisher, self._commit, store, start)
        job.health.progress()
        held = self._held.get(number)
        if held and held.saver.store.epoch == store.epoch and held.partition.offset >= start.offset:
            # A new object, so that work begun before the rebalance sees that it was cut short.
            self._held[number] = _Held(number, held.partition, saver, held.report)
            return
        if held:
            held.report.release()
        airports, limits, report = job.settings.airports, self._publisher.limits, Reporter(job, number)
        partition = Partition(job.service, start, airports, limits, recorded_times=job.recorded_times)
        for airport in start.stages:
            if airport and airport not in airports:
                report.log.warning("state_kept_for_unlisted_airport", airport=airport)
                continue
            partition.restore(airport)
            # Or each collection would walk all the hubs so far, and hundreds would take minutes longer.
            gc.freeze()
            job.health.progress()
            await asyncio.sleep(0)
        partition.rejoin(up_to=partition.offset)
        self._held[number] = _Held(number, partition, saver, report)
        job.metrics.set_state_bytes(number, store.size_bytes)
        report.log.info("restored", offset=start.offset, airports=sorted(start.stages))
        report.changes(partition)

    async def _page(self, held: _Held, offset: int) -> Page:
        page = await self._pages.at(held.number, offset)
        if page.start > offset:
            held.report.expired(offset, page.start)
        return page

    async def _catch_up(self, held: _Held, page: Page) -> None:
        partition = held.partition
        for entry in filter(partition.is_awaited, page.entries):
            async with self._turn:
                if not self._is_active(held):
                    return
                await self._work(held, entry, partition.catch_up)
            await asyncio.sleep(0)
        # With no wait since the last entry was judged, or the partition could pass one that was left out.
        partition.caught_up_to(min(page.stop, partition.offset))

    async def _step(self, held: _Held, entry: Entry) -> None:
        """Apply one record if it is new, and the partition is still being worked on."""
        async with self._turn:
            if not self._is_active(held) or entry.offset < held.partition.offset:
                return
            delivery = await self._work(held, entry, held.partition.apply)
        if delivery is not None:
            written, latency = entry.written_at.timestamp(), self._job.metrics.latency
            delivery.add_done_callback(lambda _: latency.observe(max(0, time.time() - written)))
        await asyncio.sleep(0)

    async def _work(
        self, held: _Held, entry: Entry, apply: Callable[[Entry], list[Output]]
    ) -> asyncio.Future[object] | None:
        """The delivery of the record's last output. Call it holding the turn."""
        hour, delivery = _hour(held.partition.stream_time), None
        try:
            outputs = apply(entry)
            for turn in (*_SENT_FIRST, None):
                chosen = [
                    one for one in outputs if (one.topic == turn if turn else one.topic not in _SENT_FIRST)
                ]
                for output in chosen:
                    delivery = await self._publisher.send(output.topic, output.value, key=output.key)
                for _ in range(_TURNS_TO_SEND if chosen else 0):
                    await asyncio.sleep(0)
        except BaseException:
            # The state may now be ahead of its outputs, so it must never be saved.
            self._closed, self._working = True, False
            raise
        held.report.applied(entry, outputs)
        held.report.changes(held.partition)
        self._job.health.progress()
        if _hour(held.partition.stream_time) != hour:
            await held.saver.archive(held.partition)
        return delivery


def _hour(stream_time: datetime | None) -> datetime | None:
    return None if stream_time is None else floor_time(stream_time, ARCHIVE_SECONDS)
