"""The airport's simulated flow, kept up to date flight by flight."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from lanecast.flow.flight import FlightFlow


class RollingFlow:
    """The sum of the flights' counts over a span of steps.

    Flights are independent, so an update takes one flight's old counts out and puts its new ones in. The
    counts are whole numbers, so any order of updates gives exactly what a rebuild would.
    """

    def __init__(self, *, first_step: int, steps: int, draws: int) -> None:
        self._first_step = first_step
        self._totals = np.zeros((2, steps, draws), dtype=np.int32)
        self._flights: dict[Hashable, FlightFlow] = {}

    def put(self, key: Hashable, flow: FlightFlow | None) -> None:
        """Set a flight's flow, or remove the flight."""
        if (old := self._flights.pop(key, None)) is not None:
            self._combine(old, np.subtract)
        if flow is not None:
            self._flights[key] = flow
            self._combine(flow, np.add)

    def move_to(self, first_step: int) -> None:
        if first_step == self._first_step:
            return
        self._first_step = first_step
        self._totals[:] = 0
        for flow in self._flights.values():
            self._combine(flow, np.add)

    def counts(self, *, domestic_only: bool = False) -> NDArray[np.int32]:
        """Passengers by step and draw, as a new array."""
        abroad, home = self._totals
        return np.array(home) if domestic_only else np.asarray(abroad + home)

    def _combine(self, flow: FlightFlow, operation: np.ufunc) -> None:
        channels, steps, _ = flow.counts.shape
        offset = flow.first_step - self._first_step
        start, stop = max(offset, 0), min(offset + steps, self._totals.shape[1])
        if start < stop:
            totals = self._totals[:channels, start:stop]
            operation(totals, flow.counts[:, start - offset : stop - offset], out=totals)
