"""A checkpoint's forecasts beside the four-week mean, scored on the same spans and by lead time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from lanecast.evaluation.four_weeks import FourWeeks
from lanecast.evaluation.issued import Issued
from lanecast.evaluation.passed import Floats, Passed
from lanecast.evaluation.truth import Against
from lanecast.numerics.scoring import pinball_loss, within_band

ALL_LEADS: Final = "all"
BUSY_PEOPLE_AN_HOUR: Final = 30
"""Bands are judged on busier spans than this. A night's zeros lie in any band, and would hide a bad day."""
_LEAD_HOURS: Final = (0, 1, 2, 3, 4, 8, 12, 25)


@dataclass(frozen=True, slots=True)
class Trial:
    checkpoint: str
    against: Against
    passed: Passed
    issued: Issued
    four_weeks: FourWeeks


@dataclass(frozen=True, slots=True)
class Accuracy:
    """Losses and errors are in people, for each forecast. Coverage is None if no span was busy."""

    pinball_loss: float
    absolute_error: float
    bias: float
    coverage_50: float | None
    coverage_90: float | None


@dataclass(frozen=True, slots=True)
class Comparison:
    """The four-week mean and the ratio are of the `compared` forecasts, for which it had a past to go on."""

    forecasts: int
    spans: int
    people: int
    lanecast: Accuracy
    compared: int
    four_week_mean: Accuracy | None
    loss_ratio: float | None


def accuracy(people: Floats, minutes: Floats, mean: Floats, quantiles: Floats) -> Accuracy:
    """Of forecasts of spans that last `minutes`, and in which `people` passed."""
    busy = people * 60 > BUSY_PEOPLE_AN_HOUR * minutes
    lowest, low, _, high, highest = quantiles[busy].T
    return Accuracy(
        pinball_loss=float(pinball_loss(people, quantiles).mean()),
        absolute_error=float(np.abs(quantiles[:, 2] - people).mean()),
        bias=float((mean - people).mean()),
        coverage_50=float(within_band(people[busy], low, high).mean()) if busy.any() else None,
        coverage_90=float(within_band(people[busy], lowest, highest).mean()) if busy.any() else None,
    )


def by_lead(trials: Sequence[Trial]) -> dict[str, Comparison]:
    """The trials pooled, by the hours from the tick to the end of the span, and then over all leads."""
    columns = zip(*map(_columns, trials), strict=True)
    ahead_minutes, span_ids, *figures = (np.concatenate(parts) for parts in columns)
    span_ids += np.repeat(np.arange(len(trials)) << 32, [len(trial.issued.spans) for trial in trials])
    leads = {
        f"{after} to {up_to} h": (ahead_minutes > after * 60) & (ahead_minutes <= up_to * 60)
        for after, up_to in pairwise(_LEAD_HOURS)
    }
    return {
        name: _compare(span_ids[chosen], *(column[chosen] for column in figures))
        for name, chosen in {**leads, ALL_LEADS: ahead_minutes > 0}.items()
        if chosen.any()
    }


def _columns(trial: Trial) -> tuple[NDArray[Any], ...]:
    issued, passed, usual = trial.issued, trial.passed, trial.four_weeks
    of_spans = passed.people, passed.ends - passed.starts, usual.mean, usual.quantiles
    ours = issued.mean, issued.quantiles
    return issued.ahead_minutes, issued.spans, *(column[issued.spans] for column in of_spans), *ours


def _compare(
    span_ids: NDArray[np.intp],
    people: Floats,
    minutes: Floats,
    usual_mean: Floats,
    usual_quantiles: Floats,
    mean: Floats,
    quantiles: Floats,
) -> Comparison:
    both = np.isfinite(usual_quantiles[:, 0])
    usual = ratio = None
    if both.any():
        usual = accuracy(people[both], minutes[both], usual_mean[both], usual_quantiles[both])
        ours = float(pinball_loss(people[both], quantiles[both]).mean())
        ratio = ours / usual.pinball_loss if usual.pinball_loss else None
    _, once = np.unique(span_ids, return_index=True)
    return Comparison(
        forecasts=len(people),
        spans=len(once),
        people=int(people[once].sum()),
        lanecast=accuracy(people, minutes, mean, quantiles),
        compared=int(both.sum()),
        four_week_mean=usual,
        loss_ratio=ratio,
    )
