"""What other lanes, more passengers or slower service would do to a plan, and to the queues after it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from lanecast.errors import UsageError
from lanecast.numerics.ranges import require
from lanecast.queueing.planning.planner import Planned
from lanecast.queueing.planning.situation import Earlier, Situation
from lanecast.records.lanes import QueueOutcome
from lanecast.settings.checkpoint import MOST_LANES


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """`lanes` runs from the current window, and its last count stays. Without it, the plan's serve."""

    lanes: tuple[int, ...] = ()
    add_lanes: int = 0
    passenger_factor: float = 1
    service_factor: float = 1
    queue: int | None = None
    """People waiting now, in place of the tracked queue."""

    def __post_init__(self) -> None:
        for count in self.lanes:
            require("a lane count", count, at_least=0, at_most=MOST_LANES)
        require("the lanes to add", self.add_lanes, at_least=-MOST_LANES, at_most=MOST_LANES)
        require("the passenger factor", self.passenger_factor, at_least=0, at_most=10)
        require("the service factor", self.service_factor, at_least=0.1, at_most=10)
        require("the queue", self.queue, at_least=0, at_most=1_000_000)


@dataclass(frozen=True, slots=True)
class WhatIfWindow:
    start: datetime
    passengers: float
    """Still to reach the checkpoint in the scenario."""
    with_plan: QueueOutcome
    """The plan under the forecast as it is."""
    with_scenario: QueueOutcome
    replanned_lanes: int
    """What the planner would open in the scenario. Windows within the notice keep their lanes."""
    shortfall_lanes: int


def what_if(planned: Planned, scenario: Scenario) -> list[WhatIfWindow]:
    changed = _with_scenario(planned, scenario)
    return _windows(planned, changed.situation, changed.lanes)


def what_follows(
    planned: Planned, scenario: Scenario, others: Sequence[Planned]
) -> dict[str, list[WhatIfWindow]]:
    """What a scenario at one checkpoint does to each queue after it, which keeps its own planned lanes.

    `others` are the plans of the same tick, with the earlier queues first.
    """
    changed, found = {planned.situation.checkpoint.name: _with_scenario(planned, scenario)}, {}
    for later in others:
        earlier, name = later.situation.earlier, later.situation.checkpoint.name
        if earlier.keys() & changed.keys():
            situation = replace(later.situation, earlier={n: changed.get(n, earlier[n]) for n in earlier})
            changed[name] = Earlier(situation, [slot.lanes for slot in later.slots])
            found[name] = _windows(later, situation, changed[name].lanes)
    return found


def _with_scenario(planned: Planned, scenario: Scenario) -> Earlier:
    plan = [slot.lanes for slot in planned.slots]
    if len(scenario.lanes) > len(plan):
        raise UsageError(f"{len(scenario.lanes)} lane counts were given, and there are {len(plan)} windows.")
    chosen = [*scenario.lanes, *scenario.lanes[-1:] * (len(plan) - len(scenario.lanes))] or plan
    lanes = [max(count + scenario.add_lanes, 0) for count in chosen]
    return Earlier(_changed(planned.situation, scenario), lanes)


def _windows(planned: Planned, changed: Situation, lanes: list[int]) -> list[WhatIfWindow]:
    now, schedule = planned.situation, planned.state.schedule.model_copy(deep=True)
    if changed != now:
        schedule.slots = {time: slot for time, slot in schedule.slots.items() if slot.fixed}
        schedule.revise(changed, planned.state.tracker.ledger.model_copy(), tick=timedelta(0))
    rows = zip(
        now.starts,
        changed.to_come.round(1).tolist(),
        now.outcomes([slot.lanes for slot in planned.slots]),
        changed.outcomes(lanes),
        strict=True,
    )
    return [
        WhatIfWindow(*row, schedule.slots[row[0]].lanes, schedule.slots[row[0]].shortfall) for row in rows
    ]


def _changed(situation: Situation, scenario: Scenario) -> Situation:
    return replace(
        situation,
        queue=situation.queue if scenario.queue is None else situation.queue.counted(scenario.queue),
        passenger_factor=scenario.passenger_factor,
        service_factor=scenario.service_factor,
    )
