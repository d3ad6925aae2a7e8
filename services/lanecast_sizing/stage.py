"""The sizing stage: one lanes record for each flow record."""

from base64 import b64encode
from collections import Counter
from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel, Field

from lanecast.aviation.clock import EPOCH
from lanecast.errors import InputError
from lanecast.queueing.planning.checkpoint import Calibrations
from lanecast.queueing.planning.planner import CheckpointState, Planner
from lanecast.records import topics
from lanecast.records.dead_letters import DeadLetter, Source
from lanecast.runtime.snapshots import read_snapshot
from lanecast.runtime.stage import Input, Output
from lanecast.settings import AirportSettings
from lanecast_sizing.flows import read_flow
from lanecast_sizing.windows import LanesRecords


class SizingState(BaseModel):
    version: Literal[1] = 1
    checkpoints: dict[str, CheckpointState] = Field(default_factory=dict)


class SizingStage:
    def __init__(self, airport: AirportSettings, calibrations: Calibrations | None = None) -> None:
        self._airport = airport
        self._planner = Planner(airport, calibrations)
        self._records = {name: LanesRecords(one) for name, one in self._planner.checkpoints.items()}
        self._counts: Counter[tuple[str, str]] = Counter()

    def apply(self, record: Input) -> list[Output]:
        try:
            flow = read_flow(record.value)
        except InputError as error:
            return [self._refuse(record, "unreadable_flow", str(error))]
        if flow.checkpoint not in self._planner.checkpoints:
            reason = (
                f"sizing's settings have no checkpoint {flow.checkpoint!r} at {self._airport.code}. "
                "Give the predictor and sizing the same settings file."
            )
            return [self._refuse(record, "unknown_checkpoint", reason)]
        if self._planner.is_repeat(flow):
            self._counts["skipped", "repeated_flow"] += 1
            return []
        planned = self._planner.plan(flow)
        if flow.via.keys() - planned.situation.earlier.keys():
            self._counts["skipped", "unknown_earlier_queue"] += 1
        if planned.restarted:
            self._counts["plan_restarted", "break_in_flow"] += 1
        return [self._records[flow.checkpoint].output(planned)]

    def snapshot(self) -> bytes:
        return SizingState(checkpoints=self._planner.states).model_dump_json().encode()

    def restore(self, snapshot: bytes) -> None:
        stored = read_snapshot(snapshot, SizingState, service="sizing").checkpoints
        self._planner.states = {name: stored[name] for name in self._planner.checkpoints if name in stored}

    def take_counts(self) -> Mapping[tuple[str, str], int]:
        counts, self._counts = self._counts, Counter()
        return counts

    def _refuse(self, record: Input, code: str, reason: str) -> Output:
        """The place is given as the last `seq`, as offsets differ when the predictor repeats itself."""
        places = ((state.seq, state.tracker.last.as_of) for state in self._planner.states.values())
        seq, as_of = max(places, default=(0, EPOCH))
        letter = DeadLetter(
            airport=self._airport.code,
            as_of=as_of,
            seq=seq,
            reason=reason,
            reason_code=code,
            original_base64=b64encode(record.value).decode(),
            received_at=as_of,
            source=Source(topic=topics.FLOW, partition=0, offset=seq),
        )
        return Output.of(topics.DEAD_LETTERS, letter)
