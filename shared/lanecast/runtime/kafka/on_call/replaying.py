"""Recomputing a span from the events topic. It only reads, and joins no group."""

from collections.abc import AsyncGenerator, Callable, Collection
from contextlib import aclosing
from dataclasses import dataclass
from datetime import datetime

from pydantic import ValidationError

from lanecast.aviation.clock import iso
from lanecast.records import topics
from lanecast.records.events import EVENT
from lanecast.runtime.kafka.client.cluster import Cluster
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

    def partitions(self, count: int) -> list[int]:
        return sorted({partition_of(code, count) for code in self.airports})


@dataclass(frozen=True, slots=True)
class Replay:
    cluster: Cluster
    predictor: Service
    sizing: Service
    span: Span
    warn: Callable[[str], None]
    use_archive: bool = True

    async def outputs(self) -> AsyncGenerator[Output, None]:
        """The span's events, without repeats, and all that follows from them."""
        held = await extents(self.cluster, topics.EVENTS)
        for number in self.span.partitions(len(held)):
            pipeline = LocalPipeline([self.predictor, self.sizing])
            start = await self._restore(pipeline, number, held[number])
            async for output in self._recompute(pipeline, number, range(start, held[number].stop)):
                if output.record.as_of >= self.span.first:
                    yield output

    async def _restore(self, pipeline: LocalPipeline, number: int, held: range) -> int:
        """Load the state from before the span, and give the offset of the event that comes next."""
        plan, facts = await self._snapshots(number, held) if self.use_archive else (None, None)
        for service, snapshot in ((self.predictor, facts), (self.sizing, plan)):
            for airport, saved in snapshot.stages.items() if snapshot else ():
                if airport in self.span.airports:
                    pipeline.stage(service, airport).restore(saved)
        if held.start > 0 and facts is None:
            self.warn(
                f"Partition {number} has no saved state from before {iso(self.span.first)}, and its oldest "
                "events have expired. Flights and passengers that only those events told of are missing."
            )
        elif facts is not None and plan is None:
            self.warn(f"Partition {number} has no saved lane plan from then, so planned_lanes may differ.")
        return held.start if facts is None else facts.offset

    async def _snapshots(self, number: int, held: range) -> tuple[Snapshot | None, Snapshot | None]:
        """Sizing's and the predictor's. The predictor's is the earlier, so sizing misses no flow record."""

        async def facts_before(time: datetime) -> Snapshot | None:
            found = await archived_before(self.cluster, self.predictor.name, number, time)
            return found if found is not None and held.start <= found.offset <= held.stop else None

        plan = await archived_before(self.cluster, self.sizing.name, number, self.span.first)
        if plan is not None and plan.stream_time and (facts := await facts_before(plan.stream_time)):
            return plan, facts
        return None, None if held.start == 0 else await facts_before(self.span.first)

    async def _recompute(
        self, pipeline: LocalPipeline, number: int, offsets: range
    ) -> AsyncGenerator[Output, None]:
        seqs: dict[str, int] = {}
        async with aclosing(read(self.cluster, topics.EVENTS, {number: offsets})) as entries:
            async for entry in entries:
                airport, value = entry.airport, entry.value or b""
                if airport not in self.span.airports:
                    continue
                try:
                    event = EVENT.validate_json(value)
                except ValidationError:
                    event = None  # The predictor makes a dead letter of it, as it did live.
                if event is not None and event.as_of > self.span.last:
                    return
                if event is not None and event.seq > seqs.get(airport, -1):
                    seqs[airport] = event.seq
                    yield Output(topics.EVENTS, airport, value, event)
                for output in pipeline.deliver(topics.EVENTS, airport, Input(value, entry.written_at)):
                    yield output


async def published(cluster: Cluster, topic: str, span: Span) -> AsyncGenerator[bytes, None]:
    """What a topic holds of the span, repeats included."""
    for number in span.partitions(len(await extents(cluster, topic))):
        async with aclosing(read_from(cluster, topic, number, span.first)) as entries:
            async for entry in entries:
                if (stamp := stamp_of(entry.value)) is None or stamp.airport not in span.airports:
                    continue
                if stamp.as_of > span.last:
                    break
                if stamp.as_of >= span.first:
                    yield entry.value or b""
