"""Drawn people, added up at each entrance to a checkpoint."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanecast.flow.counting import Routing, StepCounts, count_stops
from lanecast.flow.draws import deal, dealt
from lanecast.flow.flight import Drawn
from lanecast.flow.rolling import RollingFlow
from lanecast.layout.layout import Stop

Entrance = tuple[str, str | None]
"""A checkpoint, and the queue from which people come to it, if any."""


class Totals:
    def __init__(self, *, steps: int, paths: int) -> None:
        self._first_step, self._steps, self.paths = 0, steps, paths
        self._stops: dict[Hashable, tuple[Stop, ...]] = {}
        self._flows: dict[Entrance, RollingFlow] = {}
        self._guessed: dict[Entrance, RollingFlow] = {}

    def move_to(self, first_step: int) -> None:
        self._first_step = first_step
        for flow in (*self._flows.values(), *self._guessed.values()):
            flow.move_to(first_step)

    def add(self, key: Hashable, drawn: Drawn, routing: Routing, *, guessed: bool = False) -> None:
        counted = count_stops(drawn, routing)
        self._stops[key] = tuple(counted)
        draws = drawn.minutes.shape[1]
        hands = deal(drawn.name, draws, self.paths)
        for stop, (first_step, counts, _) in counted.items():
            self._flow_of(self._flows, stop, self.paths).put(
                (key, stop), StepCounts(first_step, counts, hands)
            )
            if guessed:
                sums = StepCounts(
                    first_step, dealt(counts, hands, self.paths).sum(axis=1, keepdims=True, dtype=np.int32)
                )
                self._flow_of(self._guessed, stop, 1).put((key, stop), sums)

    def remove(self, key: Hashable) -> None:
        for stop in self._stops.pop(key, ()):
            for flows in (self._flows, self._guessed):
                if (flow := flows.get((stop.checkpoint, stop.via))) is not None:
                    flow.put((key, stop), None)

    def counts(self) -> dict[Entrance, NDArray[Any]]:
        """People by step and path. They change with the next update."""
        return {entrance: flow.counts() for entrance, flow in self._flows.items()}

    def guessed_means(self) -> dict[Entrance, NDArray[np.float64]]:
        """Those of them who stand in for a list, by step."""
        return {entrance: flow.counts()[:, 0] / self.paths for entrance, flow in self._guessed.items()}

    def _flow_of(self, flows: dict[Entrance, RollingFlow], stop: Stop, paths: int) -> RollingFlow:
        if (entrance := (stop.checkpoint, stop.via)) not in flows:
            flows[entrance] = RollingFlow(
                first_step=self._first_step,
                steps=self._steps,
                draws=paths,
                dtype=np.int16 if paths > 1 else np.int64,
            )
        return flows[entrance]
