"""Sharing an airport's staff between its checkpoints."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime

from lanecast.numerics.ranges import ROUNDING
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.schedule import Slot
from lanecast.settings.checkpoint import StaffSettings


def staffed_lanes(
    name: str,
    start: datetime,
    staff: StaffSettings,
    checkpoints: Sequence[Checkpoint],
    slots: Mapping[str, Slot | None],
) -> int | None:
    """The most lanes that `name` can staff in the window at `start`. None if staff are not limited.

    Fixed lanes come first, then every checkpoint's minimum, then what each wants, in the order listed.
    `slots` holds each checkpoint's latest plan for the window.
    """
    place = [checkpoint.name for checkpoint in checkpoints].index(name)
    own = checkpoints[place]
    people = staff.on_duty(start.astimezone(own.zone).hour)
    if people is None:
        return None
    later_minimums = 0
    for other_place, other in enumerate(checkpoints):
        slot = slots.get(other.name)
        if other_place == place:
            continue
        if slot is not None and (slot.fixed or other_place < place):
            people -= other.people_for(slot.lanes)
        else:
            later_minimums += other.people_for(other.lane_limits(start)[0])
    own_minimum = min(own.lane_limits(start)[0], _lanes_for(people, own))
    return max(own_minimum, _lanes_for(people - later_minimums, own))


def _lanes_for(people: int, checkpoint: Checkpoint) -> int:
    settings = checkpoint.settings
    return math.floor(max(people, 0) * (1 - settings.shrinkage) / settings.staff_per_lane * (1 + ROUNDING))
