"""Putting a stopped service, or one of its hubs, back to an earlier snapshot or to none."""

from collections.abc import Collection, Sequence
from contextlib import aclosing
from dataclasses import dataclass, replace
from datetime import datetime

from lanecast.aviation.clock import iso
from lanecast.errors import LanecastError, StateError
from lanecast.records import topics
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.groups import commit_offsets, committed_offsets, count_workers, with_note
from lanecast.runtime.kafka.client.publishing import partition_of, publishing
from lanecast.runtime.kafka.client.reading import extents
from lanecast.runtime.kafka.client.rights import Right, on_topics, require_rights
from lanecast.runtime.kafka.client.seeking import read_from, stamp_of
from lanecast.runtime.kafka.client.topics import INPUT_OF, state_topic
from lanecast.runtime.kafka.snapshots.archive import list_archive, load_archived
from lanecast.runtime.kafka.snapshots.snapshot import Aside, Snapshot
from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from lanecast.runtime.stage import Service


@dataclass(frozen=True, slots=True)
class Move:
    """What a rewind does to one partition. `airports` go back to `offset`, and `target` is then the state."""

    partition: int
    airports: tuple[str, ...]
    saved_offset: int | None
    offset: int
    stream_time: datetime | None
    target: Snapshot
    held: range
    forgets: bool
    """Whether input before `offset` is lost to the service, for want of a snapshot."""
    passed_over: tuple[str, ...]
    """Later snapshots that this release cannot use, each with its cause."""


@dataclass(frozen=True, slots=True)
class Rewind:
    """`only` keeps it to one hub's partition, and `alone` to that hub itself."""

    cluster: Cluster
    service: Service
    airports: Collection[str]
    to: datetime | None
    fresh: bool
    only: str | None = None
    alone: bool = False

    async def plan(self) -> list[Move]:
        """Nothing is written."""
        held = await extents(self.cluster, self.service.input_topic)
        saved = await committed_offsets(self.cluster, self.service.name)
        moves = []
        for number in sorted(held):
            hubs = tuple(code for code in self.airports if partition_of(code, len(held)) == number)
            if self.only is not None and self.only not in hubs:
                continue
            hubs = (self.only,) if self.alone and self.only else hubs
            found, passed_over = await self._find(number, hubs, held[number])
            found = replace(found, partitions=len(held))
            offset = min(map(found.offset_of, hubs), default=found.offset)
            target = await self._grafted(number, hubs[0], found) if self.alone else found
            forgets = offset > 0 and not found.stages
            place = (number, hubs, saved.get(number), offset, found.stream_time)
            moves.append(Move(*place, target, held[number], forgets, tuple(passed_over)))
        return moves

    async def carry_out(self, moves: Sequence[Move]) -> None:
        cluster, name = self.cluster, self.service.name
        await require_rights(cluster, [*on_topics("Read", INPUT_OF[name]), Right("Read", "group", name)])
        if workers := await count_workers(cluster, name):
            raise LanecastError(
                f"{name} has {workers} running worker(s), so nothing was changed. Stop them all first. "
                "A killed worker counts until its session times out."
            )
        async with publishing(cluster, state_topic(name)) as publisher:
            for move in moves:
                await SnapshotStore(cluster, name, move.partition).replace(publisher, move.target)
        offsets = {move.partition: with_note(move.target.offset, move.target.causes()) for move in moves}
        await commit_offsets(cluster, name, offsets)

    async def _find(self, number: int, hubs: Collection[str], held: range) -> tuple[Snapshot, list[str]]:
        if self.fresh:
            return Snapshot(await self._first_offset(number, hubs, held), 0), []
        passed_over = []
        for archived in reversed(await list_archive(self.cluster, self.service.name, number)):
            is_early = self.to is None or archived.stream_time < self.to
            if not is_early or not held.start <= archived.rank.offset <= held.stop:
                continue
            try:
                snapshot = await load_archived(self.cluster, archived)
                for airport in snapshot.stages.keys() & {"", *hubs}:
                    self.service.make_stage(airport).restore(snapshot.stages[airport])
            except StateError as error:
                passed_over.append(f"{iso(archived.stream_time)}: {str(error).split('. ')[0]}")
            else:
                return snapshot, passed_over
        return Snapshot(held.start, 0), passed_over

    async def _first_offset(self, number: int, hubs: Collection[str], held: range) -> int:
        topic = self.service.input_topic
        if self.to is None:
            return held.start
        if topic == topics.RAW:
            return (await extents(self.cluster, topic, since=self.to))[number].start
        async with aclosing(read_from(self.cluster, topic, number, self.to, hubs)) as entries:
            async for entry in entries:
                if entry.airport in hubs and (stamp := stamp_of(entry.value)) and stamp.as_of >= self.to:
                    return entry.offset
        return held.stop

    async def _grafted(self, number: int, hub: str, earlier: Snapshot) -> Snapshot:
        """The partition's present state, with one hub as it was in `earlier` and set to catch up."""
        present = await SnapshotStore(self.cluster, self.service.name, number).load()
        if present is None:
            raise StateError(f"Partition {number} has no snapshot for its other hubs. Leave out --alone.")
        stages = {code: stage for code, stage in present.stages.items() if code != hub}
        if hub in earlier.stages:
            stages[hub] = earlier.stages[hub]
        aside = {**present.aside, hub: Aside(earlier.offset_of(hub), "catching_up")}
        return replace(present, stages=stages, aside=aside)
