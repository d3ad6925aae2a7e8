"""A simulated flow that is kept up to date cohort by cohort."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanecast.flow.counting import StepCounts
from lanecast.flow.draws import dealt


class RollingFlow:
    """The sum of the cohorts' counts over a span of steps.

    Cohorts are independent, so an update takes one cohort's old counts out and puts its new ones in. The
    counts are whole numbers, so any order of updates gives exactly what a rebuild would.
    """

    def __init__(
        self, *, first_step: int, steps: int, draws: int, dtype: type[np.signedinteger[Any]] = np.int32
    ) -> None:
        self._first_step = first_step
        self._totals = np.zeros((steps, draws), dtype)
        self._parts: dict[Hashable, StepCounts] = {}

    def put(self, key: Hashable, part: StepCounts | None) -> None:
        """Set a cohort's counts, or remove them."""
        if (old := self._parts.pop(key, None)) is not None:
            self._combine(old, np.subtract)
        if part is not None:
            self._parts[key] = part
            self._combine(part, np.add)

    def move_to(self, first_step: int) -> None:
        if first_step == self._first_step:
            return
        # What stays in the span is kept, and only the steps that enter it are added up.
        moved, self._first_step = first_step - self._first_step, first_step
        kept = max(len(self._totals) - moved, 0) if moved > 0 else 0
        self._totals[:kept] = self._totals[len(self._totals) - kept :]
        self._totals[kept:] = 0
        for part in self._parts.values():
            self._combine(part, np.add, kept)

    def counts(self) -> NDArray[Any]:
        """People by step and draw. It changes with the next update."""
        return self._totals

    def _combine(self, part: StepCounts, operation: np.ufunc, from_step: int = 0) -> None:
        offset = part.first_step - self._first_step
        start, stop = max(offset, from_step), min(offset + len(part.counts), len(self._totals))
        if start < stop:
            totals = self._totals[start:stop]
            counts = part.counts[start - offset : stop - offset].astype(totals.dtype)
            operation(
                totals, counts if part.deal is None else dealt(counts, part.deal, totals.shape[1]), out=totals
            )
