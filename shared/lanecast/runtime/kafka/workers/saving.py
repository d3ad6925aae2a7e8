"""Saves one partition while its records go on being applied: outputs first, then state, then the offset."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterator, Mapping
from typing import Final

from aiokafka.structs import OffsetAndMetadata

from lanecast.runtime.kafka.client.groups import with_note
from lanecast.runtime.kafka.client.publishing import Publisher
from lanecast.runtime.kafka.snapshots.snapshot import Snapshot
from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from lanecast.runtime.kafka.workers.job import Job
from lanecast.runtime.kafka.workers.partition import Partition

Commit = Callable[[Mapping[int, OffsetAndMetadata]], Awaitable[None]]

# Long enough for a record that has come meanwhile to get through Faust, and go before the next step.
_BREATH_SECONDS: Final = 0.001
# With hundreds of hubs, saving them all every `snapshot_seconds` would leave no time for their records.
_MOST_OF_THE_TIME: Final = 0.1
_QUICK_SECONDS: Final = 1


class Saver:
    def __init__(
        self, job: Job, publisher: Publisher, commit: Commit, store: SnapshotStore, stored: Snapshot
    ) -> None:
        self.store = store
        self.to_commit = with_note(stored.offset, stored.causes())
        self._job = job
        self._publisher = publisher
        self._commit = commit
        self._place = (stored.offset, stored.aside)
        self.begun_at = time.monotonic()
        self._cost_seconds = 0.0
        self._archive_owed = False
        self._writing: asyncio.Task[None] | None = None

    def is_due(self) -> bool:
        return time.monotonic() - self.begun_at >= self._job.settings.kafka.snapshot_seconds

    def is_busy(self) -> bool:
        """Whether a save is under way, or the rest that follows it. Raises what the last one raised."""
        if self._writing is not None:
            if not self._writing.done():
                return True
            self._writing.result()
        return time.monotonic() - self.begun_at < self._cost_seconds / _MOST_OF_THE_TIME

    async def archive(self, partition: Partition) -> None:
        """Keep a snapshot for replays. A costly one waits its turn, as all partitions ask at once."""
        self._archive_owed = True
        if self._cost_seconds < _QUICK_SECONDS:
            await self.begin(partition)

    async def begin(self, partition: Partition) -> None:
        """Call between records, with every output so far handed to the publisher."""
        await self.finish()
        place = (partition.offset, dict(partition.aside))
        if place != self._place:
            self._place, self.begun_at = place, time.monotonic()
            archive, self._archive_owed = self._archive_owed, False
            work = self._write(partition, partition.begin_snapshot(), partition.saving_seconds, archive)
            self._writing = asyncio.create_task(work)

    async def finish(self) -> None:
        if self._writing is not None:
            await asyncio.shield(self._writing)

    async def _write(
        self, partition: Partition, steps: Iterator[Snapshot | None], spent_seconds: float, archive: bool
    ) -> None:
        await self._publisher.flush()
        while (snapshot := next(steps)) is None:
            self._job.health.progress()
            await asyncio.sleep(_BREATH_SECONDS)
        self._cost_seconds = partition.saving_seconds - spent_seconds
        await self.store.save(self._publisher, snapshot, archive=archive)
        self.to_commit = with_note(snapshot.offset, snapshot.causes())
        await self._commit({self.store.partition: self.to_commit})
        self._job.metrics.set_state_bytes(self.store.partition, self.store.size_bytes)
        self._job.health.progress()
