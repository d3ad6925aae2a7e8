"""Scores flow forecasts as they were issued against the passengers who came, by how far ahead they looked."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from datetime import datetime, timedelta
from math import inf
from typing import Final

import numpy as np

from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.numerics.scoring import pinball_loss, within_band
from lanecast.records.forecasts import CountedSpan, FlowForecast

# Scans trail the events that they report, so a window's count is not trusted the moment that it ends.
SETTLING_TIME: Final = timedelta(minutes=10)
# How long after a window's end `FlowForecast.counted` may still bring its count.
_COUNTS_AWAITED: Final = timedelta(hours=2)

# A row for each forecast: minutes ahead, mean, then the quantiles.
_Rows = list[tuple[float, ...]]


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
    windows: int = 1
    """More where one count covers several windows, and their sum was scored."""


class Scorecard:
    """One checkpoint's scores. Leads may overlap.

    Live, give each flow record to `observe`. Where the counts are known some other way, `issue` each record
    and `settle` each window.
    """

    def __init__(self, leads: Sequence[Lead] = LEADS) -> None:
        self._leads = leads
        self._issued: defaultdict[datetime, _Rows] = defaultdict(list)
        self._issued_sums: defaultdict[tuple[datetime, int], _Rows] = defaultdict(list)
        self._last_count: CountedSpan | None = None
        self._whole: dict[datetime, int] = {}
        self._as_of: datetime | None = None
        self.totals = {lead.name: Tally() for lead in leads}
        self.unscored_windows = 0
        """Windows given up, for want of a complete count."""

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
        return ScoredWindow(start, observed, self._score(self._issued.pop(start, []), observed))

    def observe(self, flow: FlowForecast) -> list[ScoredWindow]:
        """Issue a record, and settle the windows that counts or complete scans have covered."""
        if self._as_of is not None and flow.as_of <= self._as_of:
            return []
        self.issue(flow)
        self._issue_sums(flow)
        self._note_whole_windows(flow)
        length, settled = timedelta(minutes=flow.window_minutes), flow.as_of - SETTLING_TIME
        scored = self._settle_sums(flow, settled)
        recent = {window.start for window in flow.recent}
        awaited = timedelta() if flow.counter == "none" else _COUNTS_AWAITED
        for start in self.open_windows:
            if start + length > settled:
                break
            if start in self._whole:
                scored.append(self.settle(start, self._whole[start]))
            elif start not in recent and start + length + awaited <= flow.as_of:
                del self._issued[start]
                self.unscored_windows += 1
        self._whole = {start: people for start, people in self._whole.items() if start in self._issued}
        return scored

    def _note_whole_windows(self, flow: FlowForecast) -> None:
        """They are remembered, as with sparse ticks a window leaves `recent` before it has settled."""
        # `scan_feed` speaks of the scans of transfer passengers. Old records have no `by_journey`.
        local_only = "transfer" not in (flow.windows[0].by_journey or ("transfer",))
        believed = flow.scan_feed == "live" or flow.counter == "live" or local_only
        for window in flow.recent:
            if window.complete and believed:
                self._whole[window.start] = window.observed
            else:
                self._whole.pop(window.start, None)
        self._whole |= {
            one.start: one.passengers for one in flow.counted if one.minutes == flow.window_minutes
        }

    def _issue_sums(self, flow: FlowForecast) -> None:
        """Where counts are longer than windows, forecast the next ones, from the sums of the paths."""
        self._last_count = last = flow.counted[-1] if flow.counted else self._last_count
        if last is None or flow.counter == "none" or last.minutes <= flow.window_minutes:
            return
        paths, steps = flow.paths.unpack(), flow.window_minutes // flow.paths.step_minutes
        size, span = last.minutes // flow.window_minutes, timedelta(minutes=last.minutes)
        for place, window in enumerate(flow.windows):
            if (window.start - last.start) % span or (place + size) * steps > flow.paths.steps:
                continue
            sums = paths[:, place * steps : (place + size) * steps].sum(axis=1)
            ahead = (window.start - flow.as_of) / timedelta(minutes=1)
            mean = sum(one.mean for one in flow.windows[place : place + size])
            quantiles = np.quantile(sums, QUANTILE_LEVELS, method="inverted_cdf")
            self._issued_sums[window.start, last.minutes].append((ahead, mean, *quantiles))

    def _settle_sums(self, flow: FlowForecast, settled: datetime) -> list[ScoredWindow]:
        length, scored = timedelta(minutes=flow.window_minutes), []
        for count in flow.counted:
            key = count.start, count.minutes
            starts = [count.start + n * length for n in range(count.minutes // flow.window_minutes)]
            # Windows that scans have already scored are not scored again.
            is_open = key in self._issued_sums and all(start in self._issued for start in starts)
            if is_open and starts[-1] + length <= settled:
                by_lead = self._score(self._issued_sums.pop(key), count.passengers)
                scored.append(ScoredWindow(count.start, count.passengers, by_lead, len(starts)))
                for start in starts:
                    del self._issued[start]
        for key in [key for key in self._issued_sums if key[0] not in self._issued]:
            del self._issued_sums[key]
        return scored

    def _score(self, issued: _Rows, observed: int) -> dict[str, Tally]:
        rows = np.array(issued).reshape(-1, 2 + len(QUANTILE_KEYS))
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
        return by_lead
