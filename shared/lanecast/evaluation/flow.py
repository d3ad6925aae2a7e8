"""Flow in each 15 minutes of the held-out days, as each method would have forecast it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np

from lanecast.connection.columns import Floats, Indices, local_minutes
from lanecast.connection.training.examples import Examples, Mask, Progress, full_days, quietly
from lanecast.evaluation.scores import Score, score_methods
from lanecast.flow.copulas import Copula
from lanecast.model.training.copula import (
    WINDOW_MINUTES,
    FlowDay,
    Forecasts,
    peak_windows,
    window_counts,
)
from lanecast.numerics.quantiles import QUANTILE_LEVELS

NAIVE: Final = "naive"
INDEPENDENT: Final = Copula(family="gaussian", parameter=0)
DRAWS: Final = 1000
# A day's last passengers come after midnight.
_SLOTS: Final = 2 * 1440 // WINDOW_MINUTES


@dataclass(frozen=True, slots=True)
class FlowTrial:
    """One row for each window. A day's windows count the durations that began on that day."""

    days: Indices
    # When the window opens on the hub's clocks, from the day's midnight.
    clock_minutes: Floats
    actual: Floats
    peak: Mask
    quantiles: dict[str, Floats]

    def scores(self, *, reference: str) -> list[Score]:
        """Over the peak windows."""
        quantiles = {method: rows[self.peak] for method, rows in self.quantiles.items()}
        return score_methods(self.actual[self.peak], quantiles, self.days[self.peak], reference=reference)


def try_flow(
    training: Examples,
    test: Examples,
    methods: Mapping[str, tuple[Forecasts, Copula]],
    zone: ZoneInfo,
    progress: Progress = quietly,
) -> FlowTrial:
    """Simulate each method's forecasts of the test rows, beside the naive forecast."""
    days = np.unique(test.days).tolist()
    clocks, counts = zip(*(_windows(test, day, zone) for day in days), strict=True)
    clock_minutes = np.concatenate(clocks)
    quantiles = {NAIVE: usual_flow(training, zone)[_slots(clock_minutes)]}
    for method, (forecasts, copula) in methods.items():
        progress(f"Simulating flow: {method}")
        simulated = [FlowDay(forecasts, day).quantiles(copula, DRAWS) for day in days]
        quantiles[method] = np.concatenate(simulated).astype(np.float64)
    return FlowTrial(
        days=np.repeat(days, [len(one) for one in counts]),
        clock_minutes=clock_minutes,
        actual=np.concatenate(counts).astype(np.float64),
        peak=peak_windows(counts),
        quantiles=quantiles,
    )


def usual_flow(training: Examples, zone: ZoneInfo) -> Floats:
    """For each window of the local day, the quantiles of its counts over the training days."""
    table = []
    for day in full_days(training.days).tolist():
        clock_minutes, counts = _windows(training, day, zone)
        table.append(np.bincount(_slots(clock_minutes), counts, minlength=_SLOTS))
    return np.asarray(np.quantile(table, QUANTILE_LEVELS, axis=0).T)


def _windows(examples: Examples, day: int, zone: ZoneInfo) -> tuple[Floats, Indices]:
    rows = examples.days == day
    first_minute, counts = window_counts(examples.starts[rows], examples.minutes[rows])
    opens = first_minute + WINDOW_MINUTES * np.arange(len(counts), dtype=np.float64)
    return local_minutes(opens, zone) - 1440 * day, counts


def _slots(clock_minutes: Floats) -> Indices:
    return np.asarray((clock_minutes // WINDOW_MINUTES).clip(0, _SLOTS - 1), dtype=np.intp)
