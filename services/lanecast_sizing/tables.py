"""Steady-state figures by the people in a window, remembered because the same counts come at every tick."""

from datetime import datetime
from functools import lru_cache
from typing import Any

from lanecast.queueing.calibration.model import Period
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.reserve.threshold import call_reserve_at

_MOST_FIGURES, _MOST_WINDOWS = 1024, 1024


class Table:
    """For one checkpoint, at times that have the limits and the rates of `start`."""

    def __init__(self, checkpoint: Checkpoint, start: datetime, window_minutes: int) -> None:
        self._checkpoint, self._start, self._minutes = checkpoint, start, window_minutes
        self.steady = lru_cache(_MOST_FIGURES)(self._steady)
        self.reserve_at = lru_cache(_MOST_FIGURES)(self._reserve_at)

    def _steady(self, people: float) -> dict[str, Any]:
        sizing = self._checkpoint.size(people / self._minutes, self._start)
        return {
            "lanes": sizing.lanes,
            "utilisation": sizing.queue.utilisation,
            "mean_wait_minutes": sizing.queue.mean_wait_minutes,
            "share_within_target": sizing.share_within_target,
            "feasible": sizing.feasible,
        }

    def _reserve_at(self, lanes: int, people: int) -> int:
        settings = self._checkpoint.settings
        return call_reserve_at(
            lanes,
            people / self._minutes,
            self._checkpoint.service_per_minute(self._start),
            call_up_minutes=settings.reserve_call_up_minutes,
            wait_minutes=settings.target_wait_minutes,
            share=settings.target_share,
        )


class Tables:
    def __init__(self, checkpoint: Checkpoint) -> None:
        self._checkpoint = checkpoint
        self._by_start: dict[tuple[datetime, int], Table] = {}
        self._alike: dict[tuple[object, ...], Table] = {}

    def at(self, start: datetime, window_minutes: int) -> Table:
        checkpoint, key = self._checkpoint, (start, window_minutes)
        if key not in self._by_start:
            if len(self._by_start) >= _MOST_WINDOWS:
                self._by_start, self._alike = {}, {}
            calibration, local = checkpoint.calibration, start.astimezone(checkpoint.zone)
            period = calibration and Period.of(local, calibration.weekend_days)
            kind = checkpoint.lane_limits(start), period, window_minutes
            if kind not in self._alike:
                self._alike[kind] = Table(checkpoint, start, window_minutes)
            self._by_start[key] = self._alike[kind]
        return self._by_start[key]
