"""The queue as it stands: followed from tick to tick, and set right by the checkpoint's own reports."""

import math
from datetime import datetime, timedelta
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel, Field

from lanecast.aviation.clock import STEP_MINUTES, to_minutes
from lanecast.queueing.planning.arrivals import has_only_transfers, played_paths
from lanecast.queueing.planning.audit import play, spread_out
from lanecast.queueing.planning.carry import (
    CarriedQueue,
    LanesAt,
    LastFlow,
    arrived_between,
    counted_between,
    step_edges,
)
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.ledger import Ledger
from lanecast.queueing.planning.schedule import KEPT_MINUTES, Schedule
from lanecast.records.base import Time
from lanecast.records.forecasts import FlowForecast, QueueReport
from lanecast.records.paths import Paths

# A window's last scans come this long after its end, which is worth a short tick's wait.
# A flow record tells of a window for an hour at most.
_SCANS_DUE_MINUTES, _COUNT_DUE_MINUTES = 2, 60


def open_lanes(flow: FlowForecast, checkpoint: Checkpoint) -> int | None:
    """The lanes really open, if a report is recent enough to believe."""
    report = flow.report
    return report.open_lanes if report and _is_recent(report.open_lanes_time, flow, checkpoint) else None


def _is_recent(time: datetime | None, flow: FlowForecast, checkpoint: Checkpoint) -> bool:
    valid = timedelta(minutes=checkpoint.settings.report_valid_minutes)
    return time is not None and flow.as_of - time <= valid


class Tracker(BaseModel):
    last: LastFlow
    real: CarriedQueue = Field(description="On the lanes reported open, or else on the planned ones.")
    on_plan: CarriedQueue = Field(description="Had the plan been followed. The ledger is kept on this one.")
    audited_until: int | None = Field(default=None, description="The epoch minute of `on_plan`.")
    came: list[tuple[float, float]] = Field(description="Epoch minutes, and the passengers until each.")
    scanned: dict[int, int] = Field(
        default={}, description="By unaudited minute: the scans of the window that runs to it."
    )
    report_used: tuple[Time, int] | None = None
    ledger: Ledger = Field(default_factory=Ledger)

    @classmethod
    def begin(cls, flow: FlowForecast, checkpoint: Checkpoint) -> Self:
        paths = played_paths(flow.paths.draws)
        tracker = cls(
            last=LastFlow.of(flow),
            real=CarriedQueue.empty(paths, open_lanes(flow, checkpoint)),
            on_plan=CarriedQueue.empty(paths),
            came=[(to_minutes(flow.as_of), 0)],
        )
        tracker._take_report(flow, checkpoint, lambda _: 0)
        return tracker

    def follow(self, flow: FlowForecast, checkpoint: Checkpoint, plan: Schedule, reach: Paths | None) -> None:
        """Move on to `flow`'s tick. `reach` is who was expected, where an earlier queue held people back."""
        since, now, latest = to_minutes(self.last.as_of), to_minutes(flow.as_of), LastFlow.of(flow)
        scanned = None
        if plan.window_minutes == flow.window_minutes:
            scanned = latest.scanned_since(self.last, window_minutes=flow.window_minutes)
        total = counted_between(since, flow) if scanned is None else scanned
        edges = step_edges(since, now)
        arrived = arrived_between(edges, reach or self.last.paths, total)
        for minute, people in zip(edges[1:], arrived.sum(axis=1).tolist(), strict=True):
            self.came.append((minute, round(self.came[-1][1] + people / arrived.shape[1], 3)))

        reported = open_lanes(flow, checkpoint)
        lanes_at = plan.lanes_at if reported is None else lambda _: reported
        self.real = self.real.advanced(edges, arrived, lanes_at, checkpoint)
        self._take_report(flow, checkpoint, lanes_at)
        if self.audited_until is None:
            self.audited_until = flow.window_minutes * math.ceil(since / flow.window_minutes)
        if flow.scan_feed not in ("none", "off") and has_only_transfers(flow):
            self._note_scans(flow, since, now, self.audited_until)
        while self._audit_next(flow, checkpoint, plan, self.audited_until):
            pass
        oldest = now - max(checkpoint.settings.report_valid_minutes, KEPT_MINUTES)
        while self.came[1][0] < oldest:
            del self.came[0]
        self.last = latest

    def came_until(self, minutes: ArrayLike) -> NDArray[np.float64]:
        known_minutes, totals = zip(*self.came, strict=True)
        return np.asarray(np.interp(np.asarray(minutes), known_minutes, totals))

    def _note_scans(self, flow: FlowForecast, since: float, now: float, audited_until: int) -> None:
        """A silence is a time when nobody came, unless scans of that time turn up afterwards."""
        length = flow.window_minutes
        for window in flow.recent if now >= audited_until + length else ():
            end = round(to_minutes(window.start)) + length
            if end > audited_until and since < end + _SCANS_DUE_MINUTES:
                self.scanned[end] = window.observed
            elif window.observed > self.scanned.get(end, math.inf):
                self.scanned = {}
        if now % 1 == 0 and now % length:
            self.scanned[int(now)] = flow.windows[0].observed

    def _audit_next(self, flow: FlowForecast, checkpoint: Checkpoint, plan: Schedule, start: int) -> bool:
        """Play the next window through the planned lanes, once its count is in or will not come."""
        length, now = flow.window_minutes, to_minutes(flow.as_of)
        end = (start // length + 1) * length
        next_tick = 2 * now - to_minutes(self.last.as_of)
        if now < end or (now < end + _SCANS_DUE_MINUTES and next_tick <= end + STEP_MINUTES):
            return False
        window = next((one for one in flow.recent if to_minutes(one.start) == start), None)
        # Scans pause when nobody comes. A window with a pause counts when they are back, or else at the last.
        is_last_chance = next_tick >= end + _COUNT_DUE_MINUTES
        is_scanned = flow.scan_feed == "live" or (flow.scan_feed == "silent" and is_last_chance)
        is_known = window is not None and (window.complete or (is_scanned and has_only_transfers(flow)))
        if not is_known and not is_last_chance:
            return False

        expected = np.diff(self.came_until(np.arange(start, end + 1)))
        passengers = window.observed if window and is_known else round(expected.sum())
        # Where counts made the total, silent scanners may have missed people, whose times are then unknown.
        is_timed = is_known and (flow.scan_feed == "live" or flow.counter == "none")
        known = {minute - start: n for minute, n in self.scanned.items() if is_timed and start < minute < end}
        came = spread_out(
            expected,
            known | {end - start: passengers},
            transfers=has_only_transfers(flow),
            paths=len(self.real.backlog),
            seed=abs(start),
        )
        self.on_plan, late = play(self.on_plan, start, came, plan.lanes_at, checkpoint)
        self.audited_until = end
        self.scanned = {minute: scans for minute, scans in self.scanned.items() if minute > end}
        pace = sum(one.mean for one in flow.windows) / len(flow.windows) / length
        self.ledger.age(minutes=end - start, expected_per_minute=pace)
        if is_known:
            self.ledger.judge(passengers=passengers, late=late, target_share=checkpoint.settings.target_share)
        return True

    def _take_report(self, flow: FlowForecast, checkpoint: Checkpoint, lanes_at: LanesAt) -> None:
        """Restart the real queue from a new count of it, and bring that count up to now."""
        report = flow.report or QueueReport()
        time, waiting = report.queue_length_time, report.queue_length
        if time is None or waiting is None or (time, waiting) == self.report_used:
            return
        if not _is_recent(time, flow, checkpoint):
            return
        self.report_used = time, waiting
        now = to_minutes(flow.as_of)
        self.real = self.real.counted(waiting)
        # Nothing is known of who came before the first tick, so an earlier count is taken as made then.
        if (since := max(to_minutes(time), self.came[0][0])) < now:
            edges = step_edges(since, now)
            arrived = np.diff(self.came_until(edges))[:, None].repeat(len(self.real.backlog), axis=1)
            self.real = self.real.advanced(edges, arrived, lanes_at, checkpoint)
