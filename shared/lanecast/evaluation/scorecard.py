"""Scores flow forecasts as they were issued against the passengers who came, by how far ahead they looked."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from datetime import datetime, timedelta
from math import inf
from typing import Final

import numpy as np

from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.numerics.scoring import pinball_loss, within_band
from lanecast.records.forecasts import FlowForecast

# Scans trail the events that they report, so a window's count is not trusted the moment that it ends.
SETTLING_TIME: Final = timedelta(minutes=10)


@dataclass(frozen=True, slots=True)
class Lead:
    """Forecasts issued more than `after_minutes` and at most `up_to_minutes` before their window starts."""

    name: str
    after_minutes: float
    up_to_minutes: float


LEADS: Final = (
    Lead("now", -inf, 0),
    Lead("0-15", 0, 15),
    Lead("15-90", 15, 90),
    Lead("90-180", 90, 180),
    Lead("180+", 180, inf),
)


@dataclass(frozen=True, slots=True)
class Tally:
    """Sums over forecasts, one for each tick and window. Tallies add up.

    A forecast of nobody that comes true is left out: quiet nights would fill the band and hide a bad day. It
    has no loss, so two methods' `pinball_sum` can be compared even though their `forecasts` differ.
    """

    forecasts: int = 0
    pinball_sum: float = 0
    """Of each forecast's mean loss over the five quantiles, in passengers."""
    absolute_error_sum: float = 0
    """Of the median."""
    within_50: int = 0
    within_90: int = 0
    forecast_sum: float = 0
    """Of the mean."""
    observed_sum: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    @property
    def pinball_loss(self) -> float | None:
        return self._mean(self.pinball_sum)

    @property
    def absolute_error(self) -> float | None:
        return self._mean(self.absolute_error_sum)

    @property
    def coverage_50(self) -> float | None:
        return self._mean(self.within_50)

    @property
    def coverage_90(self) -> float | None:
        return self._mean(self.within_90)

    @property
    def bias(self) -> float | None:
        """Passengers forecast beyond those who came, for each window."""
        return self._mean(self.forecast_sum - self.observed_sum)

    def _mean(self, total: float) -> float | None:
        return total / self.forecasts if self.forecasts else None


@dataclass(frozen=True, slots=True)
class ScoredWindow:
    start: datetime
    observed: int
    by_lead: dict[str, Tally]


class Scorecard:
    """One checkpoint's scores. Leads may overlap.

    Live, give each flow record to `observe`. Where the counts are known some other way, `issue` each record
    and `settle` each window.
    """

    def __init__(self, leads: Sequence[Lead] = LEADS) -> None:
        self._leads = leads
        # For each window, a row for each forecast: minutes ahead, mean, then the quantiles.
        self._issued: defaultdict[datetime, list[tuple[float, ...]]] = defaultdict(list)
        self._as_of: datetime | None = None
        self.totals = {lead.name: Tally() for lead in leads}
        self.unscored_windows = 0
        """Windows given up, for want of a complete count of their scans."""

    @property
    def open_windows(self) -> list[datetime]:
        """The starts of the windows that were forecast and are not yet settled."""
        return sorted(self._issued)

    def issue(self, flow: FlowForecast) -> None:
        """Remember a record's forecasts. A repeat, or any record no newer than the last, is ignored."""
        if self._as_of is not None and flow.as_of <= self._as_of:
            return
        self._as_of = flow.as_of
        for window in flow.windows:
            ahead = (window.start - flow.as_of) / timedelta(minutes=1)
            self._issued[window.start].append(
                (ahead, window.mean, *(window.quantiles[key] for key in QUANTILE_KEYS))
            )

    def settle(self, start: datetime, observed: int) -> ScoredWindow:
        """Score every forecast of one window, add it to the totals and forget it."""
        rows = np.array(self._issued.pop(start, [])).reshape(-1, 2 + len(QUANTILE_KEYS))
        if observed == 0:
            rows = rows[rows[:, -1] > 0]
        by_lead = {}
        for lead in self._leads:
            chosen = rows[(rows[:, 0] > lead.after_minutes) & (rows[:, 0] <= lead.up_to_minutes)]
            mean, quantiles = chosen[:, 1], chosen[:, 2:]
            lowest, low, median, high, highest = quantiles.T
            by_lead[lead.name] = Tally(
                forecasts=len(chosen),
                pinball_sum=float(pinball_loss(observed, quantiles).mean(axis=1).sum()),
                absolute_error_sum=float(np.abs(median - observed).sum()),
                within_50=int(within_band(observed, low, high).sum()),
                within_90=int(within_band(observed, lowest, highest).sum()),
                forecast_sum=float(mean.sum()),
                observed_sum=observed * len(chosen),
            )
            self.totals[lead.name] += by_lead[lead.name]
        return ScoredWindow(start, observed, by_lead)

    def observe(self, flow: FlowForecast) -> list[ScoredWindow]:
        """Issue a record, and settle the windows for which it carries a complete count of scans."""
        self.issue(flow)
        length = timedelta(minutes=flow.window_minutes)
        counts = {window.start: window for window in flow.recent}
        scored = []
        for start in self.open_windows:
            if start + length + SETTLING_TIME > flow.as_of:
                break
            if start not in counts:
                del self._issued[start]
                self.unscored_windows += 1
            elif counts[start].complete and flow.scan_feed == "live":
                scored.append(self.settle(start, counts[start].observed))
        return scored
