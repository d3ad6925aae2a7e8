"""How much later a departure leaves than was last said. A slip saves a late passenger, as a hold does."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.flow.copulas import Floats
from lanecast.records.forecasts import HOLD_MINUTES

SLIP_MINUTES: Final = np.array([*HOLD_MINUTES, 45, 65, 90, 130, 180], dtype=np.float64)
"""A slip is shared between the two of these that are nearest to it."""
_MIDDLES: Final = (SLIP_MINUTES[1:] + SLIP_MINUTES[:-1]) / 2
_HOLDS: Final = SLIP_MINUTES[: len(HOLD_MINUTES)]
# Slips by grid by holds. A flight that is held leaves at the later of its slip and its hold.
_LEAVES: Final = np.maximum.outer(SLIP_MINUTES, _HOLDS)[:, None, :] == SLIP_MINUTES[:, None]

# Slips go by how far ahead the time lies, and by which of these stages the flight is in.
ON_SCHEDULE, DELAYED, LEFT = _STAGES = range(3)
_LEAD_EDGES_MINUTES: Final = (30, 60)
_LEAD_EDGES: Final = np.array(_LEAD_EDGES_MINUTES, np.float64)
_TYPICAL_LEADS_MINUTES: Final = (15, 45, 90)
_KINDS: Final = len(_STAGES) * len(_TYPICAL_LEADS_MINUTES)
_FEWEST_FLIGHTS: Final = 5
_MEMORY_FLIGHTS: Final = 400

Word = tuple[float, float]
"""When a time of departure was heard, and that time, in minutes."""


def kind_of(lead_minutes: float, stage: int) -> int:
    return len(_STAGES) * bisect_right(_LEAD_EDGES_MINUTES, lead_minutes) + stage


def kinds_of(lead_minutes: ArrayLike, stages: ArrayLike) -> NDArray[np.intp]:
    bands = _LEAD_EDGES.searchsorted(np.asarray(lead_minutes), side="right")
    return np.asarray(len(_STAGES) * bands + np.asarray(stages, dtype=np.intp))


class Slips:
    """Departures counted by kind and by slip. Older ones fade, and too few are taken to leave on time."""

    def __init__(self, flights: Sequence[Sequence[float]] = ()) -> None:
        self.flights = np.array(flights) if flights else np.zeros((_KINDS, len(SLIP_MINUTES)))
        totals = self.flights.sum(axis=1, keepdims=True)
        known = totals >= _FEWEST_FLIGHTS
        shares = np.where(known, self.flights / totals.clip(1), SLIP_MINUTES == 0)
        self._below = shares.cumsum(axis=1)[:, :-1]
        self._weights = np.einsum("ks,sgh->kgh", shares, _LEAVES)

    def after(self, words: Sequence[Word], *, scheduled_minutes: float) -> "Slips":
        """With one more departure. The last of its `words` is when it left."""
        flights, left = self.flights.copy(), words[-1][1]
        for (heard, expected), (replaced, _) in pairwise(words):
            for lead in _TYPICAL_LEADS_MINUTES:
                if heard <= expected - lead < replaced:
                    row = flights[kind_of(lead, DELAYED if expected > scheduled_minutes else ON_SCHEDULE)]
                    row *= 1 - 1 / _MEMORY_FLIGHTS
                    row += [np.interp(left - expected, SLIP_MINUTES, one) for one in np.eye(len(row))]
        return Slips(flights.round(4).tolist())

    def by_hold(self, late: Floats, kinds: NDArray[np.intp]) -> NDArray[np.float64]:
        """From rows of chances of being late at each of SLIP_MINUTES, the chances at each hold."""
        return np.asarray(np.einsum("pg,pgh->ph", late, self._weights[kinds]))

    def less_than(self, minutes: float, kind: int) -> float:
        return float(np.interp(minutes, _MIDDLES, self._below[kind]))
