"""An airport's lane plans, moved on by one flow record at a time."""

from dataclasses import dataclass
from datetime import timedelta

from pydantic import BaseModel

from lanecast.aviation.clock import to_minutes
from lanecast.queueing.planning.checkpoint import Calibrations, Checkpoint
from lanecast.queueing.planning.prospects import Prospects
from lanecast.queueing.planning.schedule import Schedule, Slot
from lanecast.queueing.planning.situation import Situation
from lanecast.queueing.planning.staff import staffed_lanes
from lanecast.queueing.planning.tracking import Tracker, open_lanes
from lanecast.records.forecasts import FlowForecast
from lanecast.settings import AirportSettings


class CheckpointState(BaseModel):
    seq: int
    tracker: Tracker
    schedule: Schedule
    with_plan: Prospects | None = None
    with_open_lanes: Prospects | None = None

    def is_past(self, flow: FlowForecast) -> bool:
        return flow.seq <= self.seq and flow.as_of <= self.tracker.last.as_of

    def reaches(self, flow: FlowForecast) -> bool:
        """Whether the plan covers all the time from the last tick to `flow`'s."""
        length = self.schedule.window_minutes
        plan_ends = max(self.schedule.slots) + timedelta(minutes=length)
        return length == flow.window_minutes and self.tracker.last.as_of <= flow.as_of <= plan_ends


@dataclass(frozen=True)
class Planned:
    """The plan at one tick. It holds until the planner is given that checkpoint's next record."""

    situation: Situation
    state: CheckpointState
    restarted: bool
    """True after a break in the flow that no plan covered."""

    @property
    def slots(self) -> list[Slot]:
        return [self.state.schedule.slots[time] for time in self.situation.starts]

    def prospects(self) -> tuple[Prospects, Prospects | None]:
        """Of the plan, and of the lanes reported open if there is a recent report."""
        situation, state = self.situation, self.state
        state.with_plan = Prospects.of(situation, [slot.lanes for slot in self.slots], state.with_plan)
        lanes = open_lanes(situation.flow, situation.checkpoint)
        state.with_open_lanes = (
            None
            if lanes is None
            else Prospects.of(situation, [lanes] * len(situation.starts), state.with_open_lanes)
        )
        return state.with_plan, state.with_open_lanes


class Planner:
    def __init__(self, airport: AirportSettings, calibrations: Calibrations | None = None) -> None:
        self._airport = airport
        self.checkpoints = {name: Checkpoint.of(airport, name, calibrations) for name in airport.checkpoints}
        self.states: dict[str, CheckpointState] = {}

    def is_repeat(self, flow: FlowForecast) -> bool:
        state = self.states.get(flow.checkpoint)
        return state is not None and state.is_past(flow)

    def plan(self, flow: FlowForecast) -> Planned:
        """Bring the queue and the plan of `flow`'s checkpoint up to its tick."""
        checkpoint, earlier = self.checkpoints[flow.checkpoint], self.states.get(flow.checkpoint)
        state = self.states[flow.checkpoint] = _followed(earlier, flow, checkpoint)
        situation = Situation(flow, checkpoint, state.tracker.real, self._limits(flow, checkpoint))
        tick = timedelta(seconds=self._airport.tick_seconds)
        state.schedule.revise(situation, state.tracker.ledger, tick=tick)
        return Planned(situation, state, restarted=earlier is not None and state is not earlier)

    def _limits(self, flow: FlowForecast, checkpoint: Checkpoint) -> list[tuple[int, int]]:
        staff, everyone, limits = self._airport.staff, list(self.checkpoints.values()), []
        for window in flow.windows:
            fewest, most = checkpoint.lane_limits(window.start)
            if staff.people is not None or staff.hours:
                slots = {name: state.schedule.slots.get(window.start) for name, state in self.states.items()}
                staffed = staffed_lanes(checkpoint.name, window.start, staff, everyone, slots)
                most = most if staffed is None else min(most, staffed)
            limits.append((fewest, most))
        return limits


def _followed(state: CheckpointState | None, flow: FlowForecast, checkpoint: Checkpoint) -> CheckpointState:
    if state is not None and state.reaches(flow):
        # Lateness that the limits caused says nothing of the forecast.
        judge = not state.schedule.is_held_back_at(to_minutes(state.tracker.last.as_of))
        state.tracker.follow(flow, checkpoint, state.schedule.lanes_at, judge=judge)
        state.seq = flow.seq
        return state
    tracker = Tracker.begin(flow, checkpoint)
    if state is not None:
        tracker.ledger = state.tracker.ledger
    return CheckpointState(
        seq=flow.seq, tracker=tracker, schedule=Schedule(window_minutes=flow.window_minutes)
    )
