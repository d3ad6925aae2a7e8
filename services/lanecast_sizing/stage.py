"""The sizing stage: one lanes record for each flow record."""

from base64 import b64encode
from collections import Counter
from collections.abc import Mapping
from datetime import timedelta
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from lanecast.clock import EPOCH, to_minutes
from lanecast.errors import InputError, describe_invalid
from lanecast.queueing.planning.arrivals import Arrivals
from lanecast.queueing.planning.checkpoint import Calibrations, Checkpoint
from lanecast.queueing.planning.schedule import Schedule
from lanecast.queueing.planning.staff import staffed_lanes
from lanecast.queueing.planning.tracking import Tracker, open_lanes
from lanecast.records import topics
from lanecast.records.dead_letters import DeadLetter, Source
from lanecast.records.forecasts import FlowForecast
from lanecast.records.lanes import LanesForecast
from lanecast.runtime.snapshots import read_snapshot
from lanecast.runtime.stage import Input, Output
from lanecast.settings import AirportSettings
from lanecast_sizing.checks import checked_paths
from lanecast_sizing.windows import lanes_window, passengers_at


class CheckpointState(BaseModel):
    seq: int
    tracker: Tracker
    schedule: Schedule


class SizingState(BaseModel):
    version: Literal[1] = 1
    checkpoints: dict[str, CheckpointState] = Field(default_factory=dict)


class SizingStage:
    def __init__(self, airport: AirportSettings, calibrations: Calibrations | None = None) -> None:
        self._airport = airport
        self._checkpoints = {name: Checkpoint.of(airport, name, calibrations) for name in airport.checkpoints}
        self._states: dict[str, CheckpointState] = {}
        self._counts: Counter[tuple[str, str]] = Counter()

    def apply(self, record: Input) -> list[Output]:
        try:
            flow = FlowForecast.model_validate_json(record.value)
            counts = checked_paths(flow)
        except ValidationError as error:
            return [self._refuse(record, "unreadable_flow", f"not a flow record: {describe_invalid(error)}")]
        except InputError as error:
            return [self._refuse(record, "unreadable_flow", f"the flow record cannot be sized: {error}")]
        if flow.checkpoint not in self._checkpoints:
            reason = (
                f"sizing's settings have no checkpoint {flow.checkpoint!r} at {self._airport.code}. "
                "Give the predictor and sizing the same settings file."
            )
            return [self._refuse(record, "unknown_checkpoint", reason)]
        state = self._states.get(flow.checkpoint)
        if state is not None and flow.seq <= state.seq and flow.as_of <= state.tracker.last.as_of:
            self._counts["skipped", "repeated_flow"] += 1
            return []
        return [Output.of(topics.LANES, self._size(flow, Arrivals.of_flow(flow, counts)))]

    def snapshot(self) -> bytes:
        return SizingState(checkpoints=self._states).model_dump_json().encode()

    def restore(self, snapshot: bytes) -> None:
        stored = read_snapshot(snapshot, SizingState, service="sizing").checkpoints
        self._states = {name: state for name, state in stored.items() if name in self._checkpoints}

    def take_counts(self) -> Mapping[tuple[str, str], int]:
        counts, self._counts = self._counts, Counter()
        return counts

    def _size(self, flow: FlowForecast, arrivals: Arrivals) -> LanesForecast:
        checkpoint, starts = self._checkpoints[flow.checkpoint], [window.start for window in flow.windows]
        state = self._follow(flow, checkpoint, arrivals.paths)
        simulation, start = checkpoint.simulation(arrivals, starts), state.tracker.real.start(arrivals.paths)
        state.schedule.revise(
            flow,
            checkpoint,
            simulation,
            start,
            limits=self._limits(flow, checkpoint),
            late_share=state.tracker.ledger.late_share(checkpoint.settings.target_share),
            tick=timedelta(seconds=self._airport.tick_seconds),
        )
        slots = [state.schedule.slots[time] for time in starts]
        with_plan = checkpoint.outcomes(simulation, [slot.lanes for slot in slots], start)
        lanes = open_lanes(flow, checkpoint)
        with_open = None if lanes is None else checkpoint.outcomes(simulation, [lanes] * len(slots), start)
        passengers = passengers_at(checkpoint.settings.quantile, flow)
        return LanesForecast(
            airport=flow.airport,
            as_of=flow.as_of,
            seq=flow.seq,
            checkpoint=flow.checkpoint,
            flow_id=flow.id,
            model=flow.model,
            window_minutes=flow.window_minutes,
            method=checkpoint.settings.method,
            queue_now=round(state.tracker.real.waiting, 1),
            windows=tuple(
                lanes_window(
                    checkpoint,
                    window,
                    window_minutes=flow.window_minutes,
                    passengers=passengers[place],
                    slot=slots[place],
                    with_plan=with_plan[place],
                    with_open_lanes=with_open[place] if with_open else None,
                )
                for place, window in enumerate(flow.windows)
            ),
        )

    def _follow(self, flow: FlowForecast, checkpoint: Checkpoint, paths: int) -> CheckpointState:
        """The checkpoint's state at this tick. After a break that no plan covers, it begins afresh."""
        state = self._states.get(flow.checkpoint)
        if state is not None and _continues(state, flow):
            # Lateness that the limits caused says nothing of the forecast.
            judge = not state.schedule.slot_at(to_minutes(state.tracker.last.as_of)).shortfall
            state.tracker.follow(flow, checkpoint, state.schedule.lanes_at, judge=judge)
            state.seq = flow.seq
            return state
        fresh = CheckpointState(
            seq=flow.seq,
            tracker=Tracker.begin(flow, checkpoint, paths),
            schedule=Schedule(window_minutes=flow.window_minutes),
        )
        if state is not None:
            self._counts["plan_restarted", "break_in_flow"] += 1
            fresh.tracker.ledger = state.tracker.ledger
        self._states[flow.checkpoint] = fresh
        return fresh

    def _limits(self, flow: FlowForecast, checkpoint: Checkpoint) -> list[tuple[int, int]]:
        staff, everyone, limits = self._airport.staff, list(self._checkpoints.values()), []
        for window in flow.windows:
            fewest, most = checkpoint.lane_limits(window.start)
            if staff.people is not None or staff.hours:
                slots = {name: state.schedule.slots.get(window.start) for name, state in self._states.items()}
                staffed = staffed_lanes(checkpoint.name, window.start, staff, everyone, slots)
                most = most if staffed is None else min(most, staffed)
            limits.append((fewest, most))
        return limits

    def _refuse(self, record: Input, code: str, reason: str) -> Output:
        """The place is given as the last `seq`, as offsets differ when the predictor repeats itself."""
        seq, as_of = max(((s.seq, s.tracker.last.as_of) for s in self._states.values()), default=(0, EPOCH))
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


def _continues(state: CheckpointState, flow: FlowForecast) -> bool:
    schedule = state.schedule
    plan_ends = max(schedule.slots) + timedelta(minutes=schedule.window_minutes)
    return (
        schedule.window_minutes == flow.window_minutes and state.tracker.last.as_of <= flow.as_of <= plan_ends
    )
