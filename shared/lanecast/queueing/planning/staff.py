"""Sharing an airport's staff between its checkpoints."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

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
    own_minimum = min(own.lane_limits(start)[0], int(lanes_for(people, own)))
    return max(own_minimum, int(lanes_for(people - later_minimums, own)))


def lanes_for(people: ArrayLike, checkpoint: Checkpoint) -> NDArray[np.float64]:
    """The whole lanes that these people can work."""
    return np.floor(np.maximum(people, 0) / checkpoint.people_per_lane * (1 + ROUNDING))
