"""The people who have been seen, counted at the checkpoints that they pass."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from lanecast.flow.counting import STEP_MINUTES
from lanecast_predictor.board.scans import Sighting
from lanecast_predictor.cohorts.source import Source
from lanecast_predictor.routes.router import Router


class Observed:
    def __init__(self, source: Source, router: Router) -> None:
        self._source, self._router = source, router
        self._steps: dict[int, tuple[tuple[Sighting, ...], Counter[str]]] = {}

    def counts(self, checkpoint: str, first_step: int, steps: int) -> NDArray[np.int32]:
        self._steps = {
            step: one for step, one in self._steps.items() if step >= first_step - 120 // STEP_MINUTES
        }
        return np.array(
            [self._in(step)[checkpoint] for step in range(first_step, first_step + steps)], np.int32
        )

    def _in(self, step: int) -> Counter[str]:
        seen = self._source.seen_in(step)
        if step not in self._steps or self._steps[step][0] is not seen:
            routes = (self._router.routes(one.trip)[0][0] for one in seen)
            self._steps[step] = seen, Counter(stop.checkpoint for route in routes for stop in route)
        return self._steps[step][1]
