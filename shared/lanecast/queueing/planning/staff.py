"""Sharing an airport's staff between its checkpoints."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.numerics.ranges import ROUNDING
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.schedule import Slot
from lanecast.settings.checkpoint import StaffSettings


def staffed_lanes(
    own: Checkpoint,
    starts: Sequence[datetime],
    staff: StaffSettings,
    checkpoints: Mapping[str, Checkpoint],
    slots: Mapping[str, Mapping[datetime, Slot]],
    planned_first: Collection[str],
) -> list[int | None]:
    """The most lanes that `own` can staff in each window. None where staff are not limited.

    Fixed lanes come first, then every checkpoint's minimum, then what each wants, in the order listed.
    `slots` holds each checkpoint's latest plan. Those `planned_first` have published theirs for this tick.
    """
    hours = [start.astimezone(own.zone).hour for start in starts]
    taken, minimums, is_listed_first = [0] * len(starts), [0] * len(starts), True
    for name, other in checkpoints.items():
        if name == own.name:
            is_listed_first = False
            continue
        plan, has_published = slots.get(name, {}), name in planned_first
        for place, (start, hour) in enumerate(zip(starts, hours, strict=True)):
            slot, (fewest, most) = plan.get(start), other.limits_by_hour[hour]
            if slot is not None and (slot.fixed or has_published):
                taken[place] += other.people_for(slot.lanes)
            elif slot is not None and is_listed_first:
                # It is planned after this one, yet served before, so room is left for all that it wanted.
                minimums[place] += other.people_for(min(slot.lanes + slot.shortfall, most))
            else:
                minimums[place] += other.people_for(fewest)
    on_duty = [staff.on_duty(hour) for hour in hours]
    left = np.array([people or 0 for people in on_duty]) - taken
    own_minimum = np.minimum([own.limits_by_hour[hour][0] for hour in hours], lanes_for(left, own))
    lanes = np.maximum(own_minimum, lanes_for(left - minimums, own)).tolist()
    return [None if people is None else int(count) for people, count in zip(on_duty, lanes, strict=True)]


def lanes_for(people: ArrayLike, checkpoint: Checkpoint) -> NDArray[np.float64]:
    """The whole lanes that these people can work."""
    return np.floor(np.maximum(people, 0) / checkpoint.people_per_lane * (1 + ROUNDING))
