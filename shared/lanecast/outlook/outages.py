"""Telling a scan feed that has stopped from a checkpoint that nobody came to."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.outlook.counts import Floats
from lanecast.outlook.parts import runs

_WEEK_HOURS: Final = 7 * 24
_BUSY_PEOPLE: Final = 20
# One late flight can empty one hour.
_BUSY_HOURS: Final = 2


def outage_hours(people: Floats) -> NDArray[np.bool_]:
    """Which of these consecutive hours lie in an outage, or next to one and so may be cut short.

    An outage is a silence through hours that were busy both a week before and a week after, as far as those
    are known. So hours that have closed for good are not one.
    """
    padded = np.pad(people, _WEEK_HOURS, constant_values=np.nan)
    busy = np.fmin(padded[: len(people)], padded[2 * _WEEK_HOURS :]) >= _BUSY_PEOPLE
    out = np.zeros(len(people), bool)
    for start, end in runs(~(people > 0)):
        if busy[start:end].sum() >= _BUSY_HOURS:
            out[max(start - 1, 0) : end + 1] = True
    return out
