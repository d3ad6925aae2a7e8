"""The stages behind one input partition. No I/O: a worker and a replay both drive this."""

from collections import Counter
from collections.abc import Collection
from datetime import datetime

from lanecast.records import topics
from lanecast.runtime.kafka.client.raw import REDRIVEN_HEADER, recorded_time
from lanecast.runtime.kafka.client.reading import Entry
from lanecast.runtime.kafka.snapshots.snapshot import Snapshot
from lanecast.runtime.stage import Input, Output, Service, Stage


class Partition:
    """Goes on from a snapshot. With `recorded_times`, a `received-at` header says when a record came."""

    def __init__(self, service: Service, start: Snapshot, *, recorded_times: bool = False) -> None:
        self.offset = start.offset
        self.stream_time = start.stream_time
        self._service = service
        self._partitions = start.partitions
        self._recorded_times = recorded_times
        self._recorded_at = start.recorded_at
        self._dormant = dict(start.stages)
        self._stages: dict[str, Stage] = {}
        self._counts: Counter[tuple[str, str]] = Counter()

    @property
    def dormant(self) -> Collection[str]:
        """Airports whose snapshots have not been restored yet. Snapshots carry them on unchanged."""
        return list(self._dormant)

    def stage(self, airport: str) -> Stage:
        if airport not in self._stages:
            stage = self._service.make_stage(airport)
            if airport in self._dormant:
                stage.restore(self._dormant[airport])
                del self._dormant[airport]
            self._stages[airport] = stage
        return self._stages[airport]

    def airport_of(self, entry: Entry) -> str:
        return entry.airport if self._service.per_airport else ""

    def apply(self, entry: Entry) -> list[Output]:
        """The outputs of the next record. After an exception the partition must not be used or saved."""
        airport = self.airport_of(entry)
        outputs: list[Output] = []
        if self._service.per_airport and not airport:
            self._counts["skipped", "no_key"] += 1
        else:
            stage = self.stage(airport)
            record = Input(entry.value or b"", self._received_at(entry), entry.partition, entry.offset)
            outputs = stage.apply(record)
            self._counts.update(stage.take_counts())
        # A dead letter's time may be the very thing that is wrong with it.
        if times := [output.record.as_of for output in outputs if output.topic != topics.DEAD_LETTERS]:
            self.stream_time = max(*times, self.stream_time or times[0])
        self.offset = entry.offset + 1
        return outputs

    def take_counts(self) -> Counter[tuple[str, str]]:
        counts, self._counts = self._counts, Counter()
        return counts

    def snapshot(self) -> Snapshot:
        stages = self._dormant | {airport: stage.snapshot() for airport, stage in self._stages.items()}
        return Snapshot(self.offset, self._partitions, stages, self.stream_time, self._recorded_at)

    def _received_at(self, entry: Entry) -> datetime:
        redriven = REDRIVEN_HEADER in entry.headers
        try:
            stated = recorded_time(entry) if self._recorded_times or redriven else None
        except ValueError:
            stated = None
            self._counts["ignored", "bad_received_at_header"] += 1
        if redriven and stated is not None:
            return stated
        if not self._recorded_times:
            return entry.written_at
        self._recorded_at = stated or self._recorded_at
        # A message put in among a recording's must not pull the clock from their day to today.
        return self._recorded_at or entry.written_at
