"""Where a service keeps the latest snapshot of one partition: a compacted topic."""

from contextlib import suppress

from lanecast.errors import StateError
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.publishing import Publisher
from lanecast.runtime.kafka.client.reading import extents, read
from lanecast.runtime.kafka.client.topics import archive_topic, state_topic
from lanecast.runtime.kafka.snapshots.archive import add_to_archive
from lanecast.runtime.kafka.snapshots.parts import PartKey, cut, whole_writes
from lanecast.runtime.kafka.snapshots.snapshot import Snapshot, unpack


class SnapshotStore:
    """The whole snapshot of highest rank is the state, in whatever order they were written.

    A writer deletes only what ranks below a snapshot that it has written in full. So a worker that wakes
    after losing its partition can neither outrank nor remove its successor's state.
    """

    def __init__(self, cluster: Cluster, service: str, partition: int) -> None:
        self.epoch = 0
        self.size_bytes = 0
        self._cluster = cluster
        self._service = service
        self._topic = state_topic(service)
        self.partition = partition
        self._keys: set[PartKey] = set()

    async def load(self) -> Snapshot | None:
        """None if nothing was ever saved. Raises StateError for state that this release cannot read."""
        records = await self._read()
        parts = {PartKey.parse(key, service=self._service): value for key, value in records.items()}
        self._keys = set(parts)
        writes = whole_writes(parts)
        if not writes:
            return None
        best = max(writes)
        packed = b"".join(parts[key] for key in writes[best])
        self.epoch, self.size_bytes = best.epoch, len(packed)
        return unpack(packed, service=self._service)

    async def save(self, publisher: Publisher, snapshot: Snapshot, *, archive: bool = False) -> None:
        """Return once the snapshot is safe. Call `load` first."""
        room_bytes = min(map(publisher.limits.room_bytes, (self._topic, archive_topic(self._service))))
        parts = await cut(snapshot, self.epoch, room_bytes)
        if archive:
            await add_to_archive(publisher, self._service, self.partition, parts, snapshot.stream_time)
        for key, value in parts.items():
            await publisher.send(self._topic, value, key=str(key), partition=self.partition)
        await publisher.flush()
        self.size_bytes = sum(map(len, parts.values()))
        rank = next(iter(parts)).rank
        outranked = {key for key in self._keys if key.rank < rank}
        for key in outranked:
            await publisher.send(self._topic, None, key=str(key), partition=self.partition)
        self._keys = (self._keys - outranked) | set(parts)

    async def replace(self, publisher: Publisher, snapshot: Snapshot) -> None:
        """Make `snapshot` the state although it is earlier, and delete the rest, readable or not."""
        old_keys = list(await self._read())
        for key in old_keys:
            with suppress(StateError):  # A key of another format has no epoch to pass.
                self.epoch = max(self.epoch, PartKey.parse(key, service=self._service).rank.epoch)
        self.epoch += 1
        self._keys = set()
        await self.save(publisher, snapshot)
        for key in old_keys:
            await publisher.send(self._topic, None, key=key, partition=self.partition)
        await publisher.flush()

    async def _read(self) -> dict[bytes, bytes]:
        records: dict[bytes, bytes] = {}
        done = 0
        # Until the end stands still: compaction may drop a snapshot in favour of one written meanwhile.
        while (held := (await extents(self._cluster, self._topic))[self.partition]).stop > done:
            span = range(max(held.start, done), held.stop)
            async for entry in read(self._cluster, self._topic, {self.partition: span}):
                if entry.value is None:
                    records.pop(entry.key or b"", None)
                else:
                    records[entry.key or b""] = entry.value
            done = held.stop
        return records
