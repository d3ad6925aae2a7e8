"""Putting a stopped service back to an earlier snapshot, or to none."""

from collections.abc import Collection, Sequence
from contextlib import aclosing
from dataclasses import dataclass
from datetime import datetime

from lanecast.aviation.clock import iso
from lanecast.errors import LanecastError, StateError
from lanecast.records import topics
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.groups import commit_offsets, committed_offsets, count_workers
from lanecast.runtime.kafka.client.publishing import partition_of, publishing
from lanecast.runtime.kafka.client.reading import extents
from lanecast.runtime.kafka.client.seeking import read_from, stamp_of
from lanecast.runtime.kafka.snapshots.archive import list_archive, load_archived
from lanecast.runtime.kafka.snapshots.snapshot import Snapshot
from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from lanecast.runtime.kafka.workers.partition import Partition
from lanecast.runtime.stage import Service


@dataclass(frozen=True, slots=True)
class Move:
    """What a rewind does to one partition."""

    partition: int
    airports: tuple[str, ...]
    saved_offset: int | None
    target: Snapshot
    held: range
    passed_over: tuple[str, ...] = ()
    """Later snapshots that this release cannot use, each with its cause."""

    @property
    def forgets(self) -> bool:
        """Whether input before the target is lost to the service, for want of a snapshot."""
        return self.target.offset > 0 and not self.target.stages


async def plan_rewind(
    cluster: Cluster,
    service: Service,
    airports: Collection[str],
    *,
    to: datetime | None,
    fresh: bool,
    only: str | None = None,
) -> list[Move]:
    """A move for each partition, or for that of the airport `only`. Nothing is written."""
    held, saved = await extents(cluster, service.input_topic), await committed_offsets(cluster, service.name)
    moves = []
    for number, span in sorted(held.items()):
        hubs = tuple(code for code in airports if partition_of(code, len(held)) == number)
        if only is not None and only not in hubs:
            continue
        passed_over: list[str] = []
        if fresh:
            offset = await _first_offset(cluster, service.input_topic, number, to, span)
            target = Snapshot(offset, len(held))
        else:
            found, passed_over = await _latest_usable(cluster, service, airports, number, to, span)
            target = found or Snapshot(span.start, len(held))
        moves.append(Move(number, hubs, saved.get(number), target, span, tuple(passed_over)))
    return moves


async def rewind(cluster: Cluster, service: str, moves: Sequence[Move]) -> None:
    if workers := await count_workers(cluster, service):
        raise LanecastError(
            f"{service} has {workers} running worker(s), so nothing was changed. Stop them all first. "
            "A killed worker counts until its session times out."
        )
    async with publishing(cluster) as publisher:
        for move in moves:
            await SnapshotStore(cluster, service, move.partition).replace(publisher, move.target)
    await commit_offsets(cluster, service, {move.partition: move.target.offset for move in moves})


async def _latest_usable(
    cluster: Cluster,
    service: Service,
    airports: Collection[str],
    number: int,
    to: datetime | None,
    held: range,
) -> tuple[Snapshot | None, list[str]]:
    passed_over = []
    for archived in reversed(await list_archive(cluster, service.name, number)):
        if (to is None or archived.stream_time < to) and held.start <= archived.rank.offset <= held.stop:
            try:
                snapshot = await load_archived(cluster, archived)
                trial = Partition(service, snapshot)
                for airport in snapshot.stages.keys() & {"", *airports}:
                    trial.stage(airport)
            except StateError as error:
                passed_over.append(f"{iso(archived.stream_time)}: {str(error).split('. ')[0]}")
            else:
                return snapshot, passed_over
    return None, passed_over


async def _first_offset(cluster: Cluster, topic: str, number: int, time: datetime | None, held: range) -> int:
    if time is None:
        return held.start
    if topic == topics.RAW:
        return (await extents(cluster, topic, since=time))[number].start
    async with aclosing(read_from(cluster, topic, number, time)) as entries:
        async for entry in entries:
            if (stamp := stamp_of(entry.value)) is not None and stamp.as_of >= time:
                return entry.offset
    return held.stop
