"""An airport's lane plans, moved on by one flow record at a time."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from pydantic import BaseModel, Field

from lanecast.queueing.planning.checkpoint import Calibrations, Checkpoint
from lanecast.queueing.planning.review import Prospects, Review
from lanecast.queueing.planning.schedule import Schedule, Slot
from lanecast.queueing.planning.situation import Earlier, Situation
from lanecast.queueing.planning.staff import staffed_lanes
from lanecast.queueing.planning.tracking import Tracker, open_lanes
from lanecast.records.forecasts import FlowForecast
from lanecast.settings import AirportSettings
from lanecast.settings.links import Links


class CheckpointState(BaseModel):
    seq: int
    tracker: Tracker
    schedule: Schedule
    review: Review | None = None
    flow: FlowForecast | None = Field(default=None, description="The latest, if a later queue follows it.")

    def is_past(self, flow: FlowForecast) -> bool:
        return flow.seq <= self.seq and flow.as_of <= self.tracker.last.as_of

    def reaches(self, flow: FlowForecast, tick: timedelta) -> bool:
        """Whether `flow` is the next tick, or the plan covers all the time until it."""
        last, length = self.tracker.last.as_of, timedelta(minutes=self.schedule.window_minutes)
        return last <= flow.as_of and (
            flow.as_of <= last + tick or flow.as_of <= max(self.schedule.slots) + length
        )


@dataclass(frozen=True)
class Planned:
    """The plan at one tick. It holds until the planner is given that checkpoint's next record."""

    situation: Situation
    state: CheckpointState
    restarted: bool
    """True after a break in the flow that no plan covered."""
    review: Review

    @cached_property
    def slots(self) -> list[Slot]:
        return [self.state.schedule.slots[time] for time in self.situation.starts]

    def prospects(self) -> tuple[Prospects, Prospects | None]:
        """Of the plan, and of the lanes reported open if there is a recent report."""
        situation, review = self.situation, self.review
        review.with_plan = Prospects.of(situation, [slot.lanes for slot in self.slots], review.with_plan)
        lanes = open_lanes(situation.flow, situation.checkpoint)
        review.with_open_lanes = (
            None
            if lanes is None
            else Prospects.of(situation, [lanes] * len(self.slots), review.with_open_lanes)
        )
        return review.with_plan, review.with_open_lanes


class Planner:
    """Give it one tick's records with the earlier queues first, as the predictor sends them."""

    def __init__(self, airport: AirportSettings, calibrations: Calibrations | None = None) -> None:
        self._airport, self._links = airport, Links(airport.checkpoints)
        self._tick = timedelta(seconds=airport.tick_seconds)
        self._followed = {name for before in self._links.before.values() for name in before}
        self._earlier: dict[str, Earlier] = {}
        self.checkpoints = {name: Checkpoint.of(airport, name, calibrations) for name in airport.checkpoints}
        self.states: dict[str, CheckpointState] = {}

    def is_repeat(self, flow: FlowForecast) -> bool:
        state = self.states.get(flow.checkpoint)
        return state is not None and state.is_past(flow)

    def plan(self, flow: FlowForecast) -> Planned:
        """Bring the queue and the plan of `flow`'s checkpoint up to its tick."""
        name, earlier = flow.checkpoint, self.states.get(flow.checkpoint)
        state = self.states[name] = self._moved_on(earlier, flow)
        situation = self._situation(flow, state, self._limits(flow))
        review = state.review = self._reviewed(situation, state)
        planned = Planned(situation, state, earlier is not None and state is not earlier, review)
        state.flow = flow if name in self._followed else None
        if state.flow is not None:
            self._forget_after(name)
            self._earlier[name] = Earlier(situation, [slot.lanes for slot in planned.slots])
        return planned

    def _moved_on(self, state: CheckpointState | None, flow: FlowForecast) -> CheckpointState:
        checkpoint = self.checkpoints[flow.checkpoint]
        if state is None or not state.reaches(flow, self._tick):
            tracker = Tracker.begin(flow, checkpoint)
            if state is not None:
                tracker.ledger = state.tracker.ledger
            schedule = Schedule(window_minutes=flow.window_minutes)
            return CheckpointState(seq=flow.seq, tracker=tracker, schedule=schedule)
        reach = state.review and state.review.reach
        state.tracker.follow(flow, checkpoint, state.schedule, reach.paths if reach else None)
        state.seq, state.schedule = flow.seq, state.schedule.in_windows_of(flow.window_minutes)
        return state

    def _reviewed(self, situation: Situation, state: CheckpointState) -> Review:
        """The last review if it stands. Otherwise a new one, with the plan revised."""
        review, schedule = state.review, state.schedule
        if review is not None and (not review.holds(situation) or schedule.is_upset(situation)):
            review = None
        if review is not None:
            before = (self.states[name].review for name in situation.earlier)
            if (
                review.is_fresh(situation)
                and not schedule.is_due(situation, tick=self._tick)
                and not any(other is not None and other.as_of > review.as_of for other in before)
            ):
                return review
        # An earlier queue moves people between windows, so all of them are reviewed together.
        kept = None if situation.earlier else review
        schedule.revise(situation, state.tracker.ledger, tick=self._tick, near_only=kept is not None)
        return Review.of(situation, state.tracker, kept)

    def _situation(
        self, flow: FlowForecast, state: CheckpointState, limits: list[tuple[int, int]]
    ) -> Situation:
        earlier = {name: self._earlier_queue(name) for name in self._links.before[flow.checkpoint]}
        return Situation(
            flow,
            self.checkpoints[flow.checkpoint],
            state.tracker.real,
            limits,
            earlier={name: queue for name, queue in earlier.items() if queue is not None},
            carried=state.review.carried_to(flow.as_of) if state.review else {},
        )

    def _earlier_queue(self, name: str) -> Earlier | None:
        """It follows from the states alone, so a planner that was restored finds the same."""
        state = self.states.get(name)
        if name not in self._earlier and state is not None and state.flow is not None:
            slots = [state.schedule.slots[window.start] for window in state.flow.windows]
            situation = self._situation(state.flow, state, [slot.limits for slot in slots])
            self._earlier[name] = Earlier(situation, [slot.lanes for slot in slots])
        return self._earlier.get(name)

    def _forget_after(self, name: str) -> None:
        for later, before in self._links.before.items():
            if name in before:
                self._earlier.pop(later, None)
                self._forget_after(later)

    def _limits(self, flow: FlowForecast) -> list[tuple[int, int]]:
        staff, own = self._airport.staff, self.checkpoints[flow.checkpoint]
        starts = [window.start for window in flow.windows]
        limits = own.limits_at(starts)
        if staff.people is None and not staff.hours:
            return limits
        slots = {
            name: state.schedule.in_windows_of(flow.window_minutes).slots
            for name, state in self.states.items()
        }
        planned_first = self._links.order[: self._links.order.index(own.name)]
        staffed = staffed_lanes(own, starts, staff, self.checkpoints, slots, planned_first)
        return [
            (fewest, most if lanes is None else min(most, lanes))
            for (fewest, most), lanes in zip(limits, staffed, strict=True)
        ]
