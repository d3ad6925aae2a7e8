"""Recomputing a span from the events topic. It only reads, and joins no group."""

from collections import defaultdict
from collections.abc import AsyncGenerator, Callable, Collection
from contextlib import aclosing
from dataclasses import dataclass, field
from datetime import datetime

from pydantic import ValidationError

from lanecast.aviation.clock import iso
from lanecast.records import topics
from lanecast.records.events import EVENT
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import describe
from lanecast.runtime.kafka.client.publishing import partition_of
from lanecast.runtime.kafka.client.reading import extents, read
from lanecast.runtime.kafka.client.seeking import read_from, stamp_of
from lanecast.runtime.kafka.snapshots.archive import archived_before
from lanecast.runtime.kafka.snapshots.snapshot import Snapshot
from lanecast.runtime.local import LocalPipeline
from lanecast.runtime.stage import Input, Output, Service


@dataclass(frozen=True, slots=True)
class Span:
    """Some airports' records with an `as_of` from `first` to `last`, both included."""

    airports: Collection[str]
    first: datetime
    last: datetime

    def by_partition(self, count: int) -> dict[int, set[str]]:
        hubs = defaultdict(set)
        for code in self.airports:
            hubs[partition_of(code, count)].add(code)
        return dict(sorted(hubs.items()))


@dataclass(frozen=True, slots=True)
class Replay:
    cluster: Cluster
    predictor: Service
    sizing: Service
    span: Span
    warn: Callable[[str], None]
    use_archive: bool = True
    failures: dict[str, str] = field(default_factory=dict)
    """Why each hub whose stage raised could go no further. The others go on."""

    async def outputs(self) -> AsyncGenerator[Output, None]:
        """The span's events, without repeats, and all that follows from them."""
        held = await extents(self.cluster, topics.EVENTS)
        for number, hubs in self.span.by_partition(len(held)).items():
            pipeline = LocalPipeline([self.predictor, self.sizing])
            starts = await self._restore(pipeline, number, hubs, held[number])
            async for output in self._recompute(pipeline, number, starts, held[number].stop):
                if output.record.as_of >= self.span.first:
                    yield output

    async def _restore(
        self, pipeline: LocalPipeline, number: int, hubs: set[str], held: range
    ) -> dict[str, int]:
        """Load the state from before the span, and give the offset of each hub's next event."""
        plan, facts = await self._snapshots(number, held) if self.use_archive else (None, None)
        for service, snapshot in ((self.predictor, facts), (self.sizing, plan)):
            for airport, saved in snapshot.stages.items() if snapshot else ():
                try:
                    if airport in hubs:
                        pipeline.stage(service, airport).restore(saved)
                except Exception as error:  # noqa: BLE001 - The command reports it, and fails.
                    self.failures[airport] = describe(error)
        if held.start > 0 and facts is None:
            self.warn(
                f"Partition {number} has no snapshot from before {iso(self.span.first)}, and its oldest "
                "events have expired. Flights and passengers that only those events told of are missing."
            )
        elif facts is not None and (plan is None or hubs & plan.aside.keys()):
            self.warn(f"Partition {number} has no saved lane plan from then, so planned_lanes may differ.")
        return {hub: held.start if facts is None else facts.offset_of(hub) for hub in hubs}

    async def _snapshots(self, number: int, held: range) -> tuple[Snapshot | None, Snapshot | None]:
        """Sizing's and the predictor's. The predictor's is the earlier, so sizing misses no flow record."""

        async def facts_before(time: datetime) -> Snapshot | None:
            found = await archived_before(self.cluster, self.predictor.name, number, time)
            return found if found is not None and held.start <= found.offset <= held.stop else None

        plan = None
        # With unlike counts of partitions, sizing groups the hubs in another way.
        if len(await extents(self.cluster, topics.FLOW)) == len(await extents(self.cluster, topics.EVENTS)):
            plan = await archived_before(self.cluster, self.sizing.name, number, self.span.first)
        if plan is not None and plan.stream_time and (facts := await facts_before(plan.stream_time)):
            return plan, facts
        return None, None if held.start == 0 else await facts_before(self.span.first)

    async def _recompute(
        self, pipeline: LocalPipeline, number: int, starts: dict[str, int], stop: int
    ) -> AsyncGenerator[Output, None]:
        seqs: dict[str, int] = {}
        offsets = {number: range(min(starts.values()), stop)}
        async with aclosing(read(self.cluster, topics.EVENTS, offsets)) as entries:
            async for entry in entries:
                airport, value = entry.airport, entry.value or b""
                if entry.offset < starts.get(airport, stop) or airport in self.failures:
                    continue
                try:
                    event = EVENT.validate_json(value)
                except ValidationError:
                    event = None  # The predictor makes a dead letter of it, as it did live.
                if event is not None and event.as_of > self.span.last:
                    del starts[airport]
                    if starts.keys() <= self.failures.keys():
                        return
                    continue
                if event is not None and event.seq > seqs.get(airport, -1):
                    seqs[airport] = event.seq
                    yield Output(topics.EVENTS, airport, value, event)
                try:
                    outputs = list(pipeline.deliver(topics.EVENTS, airport, Input(value, entry.written_at)))
                except Exception as error:  # noqa: BLE001 - The command reports it, and fails.
                    self.failures[airport], outputs = f"At offset {entry.offset}: {describe(error)}", []
                for output in outputs:
                    yield output


async def published(cluster: Cluster, topic: str, span: Span) -> AsyncGenerator[bytes, None]:
    """What a topic holds of the span, repeats included. A hub that was set aside comes after the rest."""
    for number, hubs in span.by_partition(len(await extents(cluster, topic))).items():
        unfinished = set(hubs)
        async with aclosing(read_from(cluster, topic, number, span.first, hubs)) as entries:
            async for entry in entries:
                if entry.airport not in unfinished or (stamp := stamp_of(entry.value)) is None:
                    continue
                if stamp.as_of > span.last:
                    unfinished.remove(entry.airport)
                elif stamp.as_of >= span.first:
                    yield entry.value or b""
                if not unfinished:
                    break
