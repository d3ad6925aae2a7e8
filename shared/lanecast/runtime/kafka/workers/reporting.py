"""What a worker's log and metrics say about one partition."""

import traceback
from collections.abc import Mapping, Sequence
from typing import Final

import structlog

from lanecast.errors import LanecastError
from lanecast.records.dead_letters import DeadLetter
from lanecast.runtime.kafka.client.reading import Entry
from lanecast.runtime.kafka.snapshots.snapshot import Aside, Cause
from lanecast.runtime.kafka.workers.job import Job
from lanecast.runtime.kafka.workers.partition import Fault, Partition
from lanecast.runtime.stage import Output

_REMEDIES: Final = {
    "unknown": "The settings lack this hub. Add it and restart, and it will catch up.",
    "failed": "See the stage_failed line. The hub is tried again at each start.",
}

log = structlog.stdlib.get_logger(__name__)


class Reporter:
    def __init__(self, job: Job, number: int) -> None:
        self.log = log.bind(topic=job.input_name, partition=number)
        self._metrics = job.metrics
        self._number = number
        self._causes: dict[str, Cause] = {}

    def applied(self, entry: Entry, outputs: Sequence[Output]) -> None:
        self._metrics.applied(outputs)
        for output in outputs:
            if isinstance(letter := output.record, DeadLetter):
                why = {"code": letter.reason_code, "reason": letter.reason}
                self.log.warning("dead_letter", airport=letter.airport, offset=entry.offset, **why)

    def expired(self, offset: int, oldest: int) -> None:
        self._metrics.expired.inc(oldest - offset)
        self.log.error("input_expired", offset=offset, oldest_offset=oldest)

    def changes(self, partition: Partition) -> None:
        notes = partition.take_notes()
        self._metrics.count(notes.counts)
        for fault in notes.faults:
            self._fault(fault)
        if partition.aside or self._causes:
            self._hubs(partition.aside)
        for airport in notes.left_waiting:
            self._metrics.left_waiting(airport)

    def release(self) -> None:
        """Drop the series that the partition's next owner will export."""
        self._metrics.release(self._number)
        for airport, cause in self._causes.items():
            self._metrics.taken_back(airport, cause)

    def _fault(self, fault: Fault) -> None:
        error = fault.error
        if isinstance(error, LanecastError) and fault.airport:
            why = {"cause": str(error)}
        else:
            # An error's own words may quote its input, and ingest's input holds names.
            cause = repr(error) if fault.airport else type(error).__name__
            why = {"cause": cause, "exception": "".join(traceback.format_tb(error.__traceback__))}
        self.log.error("stage_failed", airport=fault.airport or None, offset=fault.offset, **why)

    def _hubs(self, aside: Mapping[str, Aside]) -> None:
        for airport, cause in list(self._causes.items()):
            if airport not in aside or aside[airport].cause != cause:
                self._metrics.taken_back(airport, self._causes.pop(airport))
            if airport not in aside:
                self.log.info("hub_caught_up", airport=airport)
        for airport in aside.keys() - self._causes.keys():
            offset, cause = aside[airport]
            self._causes[airport] = cause
            self._metrics.set_aside(airport, cause)
            if cause == "catching_up":
                self.log.info("hub_catching_up", airport=airport, offset=offset)
            else:
                self.log.error(
                    "hub_set_aside", airport=airport, offset=offset, cause=cause, remedy=_REMEDIES[cause]
                )
