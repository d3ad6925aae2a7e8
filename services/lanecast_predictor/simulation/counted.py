"""Adds the crowds to a checkpoint's flow, and puts those who were counted in the place of draws."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Final, cast

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import STEP_MINUTES, from_minutes
from lanecast.local_passengers.counters import Tally
from lanecast.local_passengers.learner import SETTLE_MINUTES
from lanecast.records.base import JourneyKind
from lanecast.records.forecasts import CountedSpan, CounterStatus
from lanecast_predictor.board.counts import CheckpointLog, Count
from lanecast_predictor.simulation.crowd_flow import CrowdsAhead
from lanecast_predictor.simulation.simulation import FlowAhead

_SILENT_AFTER_SPANS: Final = 2
_SILENT_AFTER_MINUTES: Final = 15


class Counted:
    """What one checkpoint's counter and scanner have seen by a tick."""

    def __init__(self, name: str, log: CheckpointLog, tallies: Sequence[Tally], crowds: CrowdsAhead) -> None:
        self._name, self._log, self._crowds = name, log, crowds
        self._counter = crowds.counters.get(name)
        self._doubted = [one for one in crowds.doubted if one.checkpoint == name]
        self._tallies = [one for one in tallies if one not in self._doubted]

    @property
    def is_empty(self) -> bool:
        return not self._log.scans and not self._log.pieces()

    def status(self, now_minutes: float) -> CounterStatus:
        if self._counter is not None and self._counter.dead:
            return "dead"
        if not (pieces := self._log.pieces()):
            return "none" if self._log.scans or self._counter is None else "silent"
        start, end, *_ = pieces[-1]
        patience = _SILENT_AFTER_SPANS * (end - start) + _SILENT_AFTER_MINUTES
        return "silent" if now_minutes - end > patience else "live"

    def between(self, start: float, end: float) -> tuple[int, bool]:
        """The people counted, and whether whole counts cover the span."""
        pieces = self._believed(start, end)
        people = sum(one.people * _overlap(one, start, end) / _length(one) for one in pieces)
        whole = [one for one in pieces if one.start_minutes >= start and one.end_minutes <= end]
        return round(people), abs(sum(map(_length, whole)) - (end - start)) < 1e-6

    def spans(self, now_minutes: float, window_minutes: int) -> list[CountedSpan]:
        """Counts that have not settled. Of older ones it is no longer known which were doubted."""
        spans, first, reached, people = [], None, None, 0.0
        for start, end, counted, _ in self._believed(now_minutes - SETTLE_MINUTES, now_minutes):
            if first is None or start != reached:
                first, people = start if start % window_minutes == 0 else None, 0.0
            reached, people = end, people + counted
            if first is not None and end % window_minutes == 0:
                spans.append(_counted_span(first, end, round(people)))
                first = None
        return spans

    def scans_between(self, start: float, end: float) -> int:
        return self._log.scans_between(start, end)

    def scans_cover(self, start: float, end: float) -> bool:
        """Whether a feed that sees everyone was working from before the span until its end."""
        scans, whole = self._log.scans, self._counter is not None and self._counter.scan_share == 1
        sound = not any(one.start_minutes < end and one.end_minutes > start for one in self._doubted)
        return bool(scans) and whole and sound and min(scans) <= start and max(scans) >= end - 1

    def add_to(self, flow: FlowAhead, start_minutes: float, now_minutes: float) -> None:
        for (journey, name, via), counts in self._crowds.counts.items():
            if name == self._name:
                flow.drawn += counts
                flow.by_journey[cast(JourneyKind, journey)] += self._crowds.means[journey, name, via]
                if via is not None:
                    flow.via[via] += counts
        past = int(np.ceil((now_minutes - start_minutes) / STEP_MINUTES))
        if past and not self.is_empty:
            self._replace_past(flow, start_minutes + STEP_MINUTES * np.arange(past + 1.0))

    def _replace_past(self, flow: FlowAhead, edges: NDArray[np.float64]) -> None:
        past, (start, *_, end) = len(edges) - 1, edges.tolist()
        scans = np.array([self.scans_between(*span) for span in pairwise(edges.tolist())])
        pieces = [one for one in self._believed(start, end) if one.end_minutes <= end + 1]
        tallies = [one for one in self._tallies if one.end_minutes > start]
        if not (pieces or tallies or scans.any()):
            return
        drawn, observed = flow.drawn[:past].astype(float), flow.observed[:past].astype(float)
        before = drawn.mean(axis=1) + observed
        if scans.any():
            drawn -= self._scanned(edges, scans, drawn)
        covered, counted = _spread(pieces, [one.people for one in pieces], edges)
        _, queued = _spread(tallies, [one.queue_growth for one in tallies], edges)
        left = drawn * (1 - covered[:, None])
        if full := [one for one in tallies if one.at_capacity]:
            # Behind full lanes, the count is only the least who came.
            at_capacity = _spread(full, [0] * len(full), edges)[0][:, None] > 0
            left += np.maximum(drawn * covered[:, None] - counted[:, None], 0) * at_capacity
        drawn = left + queued.clip(0)[:, None]
        observed = np.rint(((observed + scans) * (1 - covered) + counted).cumsum())
        flow.drawn[:past], flow.observed[:past] = np.rint(drawn), np.diff(observed, prepend=0)
        flow.imputed[:past] *= 1 - covered
        changed = np.flatnonzero((covered > 0) | (scans > 0))
        _share_out(flow, changed, before[changed])

    def _scanned(
        self, edges: NDArray[np.float64], scans: NDArray[np.int64], drawn: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """The drawn people whom the scans have shown. The feed may miss a share of those who came."""
        own = [
            counts[: len(scans)] for (_, name, _), counts in self._crowds.counts.items() if name == self._name
        ]
        if not own:
            return np.minimum(drawn, scans[:, None])
        people = drawn if self._log.scans_of_anyone else sum(own)
        span = Count(min(self._log.scans), max(self._log.scans) + 0.5, 0, 0)
        share = self._counter.scan_share if self._counter else 1
        return np.asarray(people * share * _spread([span], [0], edges)[0][:, None])

    def _believed(self, start: float, end: float) -> list[Count]:
        pieces = self._log.pieces()
        first = len(pieces)
        while first and pieces[first - 1].end_minutes > start:
            first -= 1
        return [
            one
            for one in pieces[first:]
            if one.start_minutes < end
            and not any(bad.start_minutes <= one.start_minutes < bad.end_minutes for bad in self._doubted)
        ]


@lru_cache(maxsize=256)
def _counted_span(start: float, end: float, people: int) -> CountedSpan:
    return CountedSpan(start=from_minutes(start), minutes=round(end - start), passengers=people)


def _share_out(flow: FlowAhead, steps: NDArray[np.intp], before: NDArray[np.float64]) -> None:
    """A count does not say who was counted, so they are divided as the forecast had them."""
    everyone = flow.drawn[steps] + flow.observed[steps, None]
    for place, means in enumerate(flow.by_journey.values()):
        shares = np.divide(means[steps], before, out=np.full(len(steps), float(not place)), where=before > 0)
        means[steps] = shares * everyone.mean(axis=1)
    for counts in flow.via.values():
        counts[steps] = everyone * (counts[steps].mean(axis=1) / before.clip(1e-9))[:, None] + 1e-6


def _spread(
    spans: Sequence[Count | Tally], amounts: Sequence[float], edges: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The part of each step that the spans cover, and their amounts spread evenly over the steps."""
    starts, ends = (
        np.array([(one.start_minutes, one.end_minutes) for one in spans]).reshape(-1, 2).T[:, :, None]
    )
    inside = np.diff(edges.clip(starts, ends), axis=1)
    return inside.sum(axis=0) / STEP_MINUTES, np.array(amounts, float) @ (inside / (ends - starts))


def _length(count: Count) -> float:
    return count.end_minutes - count.start_minutes


def _overlap(count: Count, start: float, end: float) -> float:
    return min(count.end_minutes, end) - max(count.start_minutes, start)
