"""Applies one input partition to its stages, so that no record and no hub stops the others. No I/O.

A hub that is unknown, or whose stage raises, is set aside. It keeps its last saved state and the offset that
follows it, and its input waits in the topic.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Final, NamedTuple

from lanecast.records import topics
from lanecast.runtime.kafka.client.errors import TooLargeError
from lanecast.runtime.kafka.client.limits import Limits
from lanecast.runtime.kafka.client.raw import REDRIVEN_HEADER, recorded_time
from lanecast.runtime.kafka.client.reading import Entry
from lanecast.runtime.kafka.snapshots.snapshot import Aside, Snapshot
from lanecast.runtime.kafka.workers.refusals import fitted, refuse
from lanecast.runtime.kafka.workers.stages import Stages
from lanecast.runtime.stage import Input, Output, Service

_HUB_CODE: Final = re.compile("[A-Z]{3}")


class Fault(NamedTuple):
    """What a stage raised. `offset` is None if it was being restored or saved."""

    airport: str
    offset: int | None
    error: Exception


@dataclass(slots=True)
class Notes:
    """What has happened that left no output."""

    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    faults: list[Fault] = field(default_factory=list)
    left_waiting: list[str] = field(default_factory=list)
    """The hub of each record that was passed over."""


class Partition:
    """Goes on from a snapshot. With `recorded_times`, a `received-at` header says when a record came."""

    def __init__(
        self,
        service: Service,
        start: Snapshot,
        airports: Collection[str],
        limits: Limits,
        *,
        recorded_times: bool = False,
    ) -> None:
        self.offset = start.offset
        self.stream_time = start.stream_time
        self.aside = {
            airport: Aside(one.offset, "catching_up" if airport in airports else "unknown")
            for airport, one in start.aside.items()
        }
        self._service = service
        self._airports = airports
        self._limits = limits
        self._partitions = start.partitions
        self._recorded_times = recorded_times
        self._recorded_at = start.recorded_at
        self._stages = Stages(service, start.stages)
        self._notes = Notes()
        # The snapshot that is being taken: the hubs still to be saved for it, and those that it sets aside.
        self._owed: set[str] = set()
        self._aside_then: dict[str, Aside] = {}

    def restore(self, airport: str) -> None:
        """Load a stage ahead of its first record. Only ingest's raises, as it serves every hub."""
        try:
            self._stages.get(airport)
        except Exception as error:
            if not self._service.per_airport:
                raise
            waiting = self.aside[airport].offset if airport in self.aside else self.offset
            self._set_aside(Fault(airport, None, error), waiting)

    def apply(self, entry: Entry) -> list[Output]:
        """The outputs of the next record."""
        self.rejoin(up_to=entry.offset)
        outputs = self._apply_to_hub(entry) if self._service.per_airport else self._apply_to_all(entry)
        self.offset = entry.offset + 1
        return self._timed(outputs)

    def behind(self) -> int | None:
        """The first offset that a hub which is catching up still needs."""
        first = min((one.offset for one in self.aside.values() if one.cause == "catching_up"), default=None)
        return first if first is not None and first < self.offset else None

    def catch_up(self, entry: Entry) -> list[Output]:
        """Apply an earlier record, if its hub is catching up and needs it. Give them in order."""
        if not self.is_awaited(entry):
            return []
        outputs = self._run(entry)
        if self.aside[entry.airport].cause == "catching_up":
            self.aside[entry.airport] = Aside(entry.offset + 1, "catching_up")
        return self._timed(outputs)

    def is_awaited(self, entry: Entry) -> bool:
        one = self.aside.get(entry.airport)
        return one is not None and one.cause == "catching_up" and one.offset <= entry.offset < self.offset

    def caught_up_to(self, offset: int) -> None:
        """`catch_up` has had every record before `offset`."""
        for airport, one in self.aside.items():
            if one.cause == "catching_up" and one.offset < offset:
                self.aside[airport] = Aside(offset, one.cause)
        self.rejoin(up_to=self.offset)

    def rejoin(self, *, up_to: int) -> None:
        """Take back the hubs that need no record before the next one, which is at `up_to`."""
        for airport, one in tuple(self.aside.items()):
            if one.cause == "catching_up" and self.offset <= one.offset <= up_to:
                del self.aside[airport]

    @property
    def saving_seconds(self) -> float:
        return self._stages.saving_seconds

    def take_notes(self) -> Notes:
        notes, self._notes = self._notes, Notes()
        return notes

    def begin_snapshot(self) -> Iterator[Snapshot | None]:
        """Fix a snapshot at this offset. Each step writes a little of it, and the last gives it.

        Records may be applied between the steps: a hub that gets one has its own part fixed first.
        """
        self._owed, self._aside_then = set(self._stages.unsaved_from), dict(self.aside)
        # Ingest is saved at every record, so its saved form runs ahead of this offset.
        saved = self._stages.as_of_now()
        bare = Snapshot(self.offset, self._partitions, {}, self.stream_time, self._recorded_at)

        def steps() -> Iterator[Snapshot | None]:
            while self._owed or self._stages.drafts:
                if self._stages.drafts:
                    self._saving(self._stages.go_on_saving, next(iter(self._stages.drafts)))
                else:
                    self._save_if_owed(min(self._owed))
                yield None
            yield replace(bare, stages=saved(), aside=self._aside_then)

        return steps()

    def _apply_to_hub(self, entry: Entry) -> list[Output]:
        airport = entry.airport
        if not _HUB_CODE.fullmatch(airport):
            if entry.damage:
                return self._refuse(entry, entry.written_at, "unreadable_record", entry.damage)
            self._notes.counts["skipped", "no_key"] += 1
            return self._refuse(entry, entry.written_at, "no_hub_key", "its key is not a hub's code")
        if airport not in self._airports:
            self.aside.setdefault(airport, Aside(entry.offset, "unknown"))
        if airport in self.aside:
            self._notes.left_waiting.append(airport)
            return []
        return self._run(entry)

    def _run(self, entry: Entry) -> list[Output]:
        airport = entry.airport
        if not self._save_if_owed(airport):
            return []
        self._stages.unsaved_from.setdefault(airport, entry.offset)
        try:
            return self._outputs(airport, entry, entry.written_at)
        except Exception as error:  # noqa: BLE001 - The worker logs it, and raises an alert.
            self._set_aside(Fault(airport, entry.offset, error), entry.offset)
            return []

    def _apply_to_all(self, entry: Entry) -> list[Output]:
        """Ingest cannot be set aside. Its state is small, so it is saved at every record instead."""
        received_at = self._received_at(entry)
        if entry.damage:  # Here a header can say when the message was received, so none may be guessed at.
            return self._refuse(entry, received_at, "unreadable_record", entry.damage)
        try:
            outputs = self._outputs("", entry, received_at)
            snapshot = self._stages.get("").snapshot()
            # Events that it holds back must fit too, or they would fail each message that releases them.
            self._limits.check(topics.EVENTS, len(snapshot), "What ingest holds back")
        except TooLargeError as error:
            code, reason = "too_large", str(error)
        except Exception as error:  # noqa: BLE001 - The worker logs it, and raises an alert.
            self._notes.faults.append(Fault("", entry.offset, error))
            code, reason = "internal_error", f"a fault in Lanecast ({type(error).__name__})"
        else:
            self._stages.keep("", snapshot)
            return outputs
        self._stages.fall_back("")
        return self._refuse(entry, received_at, code, reason)

    def _outputs(self, airport: str, entry: Entry, received_at: datetime) -> list[Output]:
        stage = self._stages.get(airport)
        record = Input(entry.value or b"", received_at, entry.partition, entry.offset)
        outputs = [fitted(output, self._limits) for output in stage.apply(record)]
        self._notes.counts.update(stage.take_counts())
        return outputs

    def _refuse(self, entry: Entry, received_at: datetime, code: str, reason: str) -> list[Output]:
        return [fitted(refuse(entry, received_at, code, reason), self._limits)]

    def _save_if_owed(self, airport: str) -> bool:
        """False if the stage failed at it."""
        if airport not in self._owed:
            return True
        self._owed.remove(airport)
        return self._saving(self._stages.begin_save, airport)

    def _saving(self, step: Callable[[str], None], airport: str) -> bool:
        try:
            step(airport)
        except Exception as error:  # noqa: BLE001 - The worker logs it, and raises an alert.
            self._set_aside(Fault(airport, None, error), self.offset)
            self._aside_then[airport] = self.aside[airport]
            return False
        return True

    def _set_aside(self, fault: Fault, next_offset: int) -> None:
        forgotten_from = self._stages.fall_back(fault.airport)
        self.aside[fault.airport] = Aside(next_offset if forgotten_from is None else forgotten_from, "failed")
        self._notes.faults.append(fault)

    def _timed(self, outputs: list[Output]) -> list[Output]:
        # A dead letter's time may be the very thing that is wrong with it.
        if times := [output.record.as_of for output in outputs if output.topic != topics.DEAD_LETTERS]:
            self.stream_time = max(*times, self.stream_time or times[0])
        return outputs

    def _received_at(self, entry: Entry) -> datetime:
        redriven = REDRIVEN_HEADER in entry.headers
        try:
            stated = recorded_time(entry) if self._recorded_times or redriven else None
        except ValueError:
            stated = None
            self._notes.counts["ignored", "bad_received_at_header"] += 1
        if redriven and stated is not None:
            return stated
        if not self._recorded_times:
            return entry.written_at
        self._recorded_at = stated or self._recorded_at
        # A message put in among a recording's must not pull the clock from their day to today.
        return self._recorded_at or entry.written_at
