"""What flow records said of each span that was later counted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.evaluation.passed import Floats, Passed
from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.records.forecasts import FlowForecast


@dataclass(frozen=True, slots=True)
class Issued:
    """A row for each tick and each span that lay wholly ahead of it. `spans` are places in a `Passed`."""

    spans: NDArray[np.intp]
    ahead_minutes: Floats
    """From the tick to the end of the span."""
    mean: Floats
    quantiles: Floats


class ForecastLog:
    """Gathers one checkpoint's forecasts of the spans in `passed`."""

    def __init__(self, passed: Passed) -> None:
        self._passed = passed
        self._rows = [np.empty((0, 3 + len(QUANTILE_KEYS)))]

    def take(self, flow: FlowForecast) -> None:
        """A span that is a window takes the published figures. Any other is added up along the paths."""
        now, passed = to_minutes(flow.as_of), self._passed
        windows = {to_minutes(window.start): window for window in flow.windows}
        spans = np.arange(
            passed.starts.searchsorted(now),
            passed.ends.searchsorted(max(windows) + flow.window_minutes, "right"),
        )
        starts, ends = passed.starts[spans], passed.ends[spans]
        figures = np.empty((len(spans), 1 + len(QUANTILE_KEYS)))
        whole = np.isin(starts, list(windows)) & (ends - starts == flow.window_minutes)
        for place in np.flatnonzero(whole):
            window = windows[starts[place]]
            figures[place] = window.mean, *(window.quantiles[key] for key in QUANTILE_KEYS)
        if not whole.all():
            people = _between(flow, starts[~whole], ends[~whole])
            figures[~whole] = np.column_stack(
                [people.mean(axis=0), *np.quantile(people, QUANTILE_LEVELS, axis=0)]
            )
        self._rows.append(np.column_stack([spans, ends - now, figures]))

    def issued(self) -> Issued:
        rows = np.concatenate(self._rows)
        return Issued(rows[:, 0].astype(np.intp), rows[:, 1], rows[:, 2], rows[:, 3:])


def _between(flow: FlowForecast, starts: Floats, ends: Floats) -> Floats:
    """Each path's people in each span. Within a step they come evenly."""
    counts = flow.paths.unpack()
    before = counts.cumsum(axis=1) - counts

    def by(minutes: Floats) -> Floats:
        steps = (minutes - to_minutes(flow.paths.start)) / flow.paths.step_minutes
        whole = np.minimum(steps.astype(np.intp), flow.paths.steps - 1)
        return np.asarray(before[:, whole] + counts[:, whole] * (steps - whole), dtype=np.float64)

    return by(ends) - by(starts)
