"""The queue as it stands: followed from tick to tick, and set right by the checkpoint's own reports."""

from datetime import datetime, timedelta
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from lanecast.aviation.clock import from_minutes, to_minutes
from lanecast.queueing.planning.arrivals import played_paths
from lanecast.queueing.planning.carry import CarriedQueue, LanesAt, LastFlow, advance
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.ledger import Ledger
from lanecast.queueing.planning.simulation import Start
from lanecast.records.base import Time
from lanecast.records.forecasts import FlowForecast, QueueReport


def open_lanes(flow: FlowForecast, checkpoint: Checkpoint) -> int | None:
    """The lanes really open, if a report is recent enough to believe."""
    report = flow.report or QueueReport()
    return report.open_lanes if _is_recent(report.open_lanes_time, flow, checkpoint) else None


def _is_recent(time: datetime | None, flow: FlowForecast, checkpoint: Checkpoint) -> bool:
    valid = timedelta(minutes=checkpoint.settings.report_valid_minutes)
    return time is not None and flow.as_of - time <= valid


def _pace(flow: FlowForecast) -> float:
    return sum(window.mean for window in flow.windows) / len(flow.windows) / flow.window_minutes


class Tracker(BaseModel):
    last: LastFlow
    real: CarriedQueue = Field(description="On the lanes reported open, or else on the planned ones.")
    on_plan: CarriedQueue = Field(description="Had the plan been followed. The ledger is kept on this one.")
    came: list[tuple[float, float]] = Field(description="Epoch minutes, and the passengers until each.")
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
        tracker.ledger.count(passengers=0, minutes=0, expected_per_minute=_pace(flow))
        return tracker

    def follow(self, flow: FlowForecast, checkpoint: Checkpoint, planned_at: LanesAt, *, judge: bool) -> None:
        """Move on to `flow`'s tick. The ledger takes the interval if scans cover it and `judge` is true."""
        since, now, paths = to_minutes(self.last.as_of), to_minutes(flow.as_of), len(self.real.backlog)
        scanned = self.last.scanned_before(flow)
        arrived = (
            self.last.expected_before(flow, paths) if scanned is None else np.full(paths, float(scanned))
        )
        oldest = now - checkpoint.settings.report_valid_minutes
        passengers = float(arrived.mean())
        total = self.came[-1][1] + passengers
        self.came = [*(entry for entry in self.came[:-1] if entry[0] >= oldest), self.came[-1], (now, total)]

        reported = open_lanes(flow, checkpoint)
        real_at = planned_at if reported is None else lambda _: reported
        follows_plan = reported is None and (self.real is self.on_plan or self.real == self.on_plan)
        self.on_plan, late = _advance(
            self.on_plan.start(paths), arrived, since, now, planned_at, checkpoint, count_late=True
        )
        if follows_plan:
            self.real = self.on_plan
        else:
            self.real, _ = _advance(self.real.start(paths), arrived, since, now, real_at, checkpoint)
        self._take_report(flow, checkpoint, real_at)
        self.ledger.count(passengers=passengers, minutes=now - since, expected_per_minute=_pace(flow))
        if scanned is not None and judge:
            self.ledger.judge(passengers=scanned, late=late, target_share=checkpoint.settings.target_share)
        self.last = LastFlow.of(flow)

    def _take_report(self, flow: FlowForecast, checkpoint: Checkpoint, lanes_at: LanesAt) -> None:
        """Restart the real queue from a new count of it, and bring that count up to now."""
        report = flow.report or QueueReport()
        time, waiting = report.queue_length_time, report.queue_length
        if time is None or waiting is None or (time, waiting) == self.report_used:
            return
        if not _is_recent(time, flow, checkpoint):
            return
        self.report_used = time, waiting
        paths, now = len(self.real.backlog), to_minutes(flow.as_of)
        # Nothing is known of who came before the first tick, so an earlier count is taken as made then.
        since = min(max(to_minutes(time), self.came[0][0]), now)
        minutes, totals = np.array(self.came).T
        arrived = totals[-1] - np.interp(since, minutes, totals)
        idle = np.minimum(self.real.start(paths).backlog, 0)
        counted = Start(np.full(paths, waiting, dtype=np.float32) if waiting else idle, self.real.lanes)
        self.real, _ = _advance(counted, np.full(paths, arrived), since, now, lanes_at, checkpoint)


def _advance(
    start: Start,
    arrived: NDArray[np.float64],
    since: float,
    now: float,
    lanes_at: LanesAt,
    checkpoint: Checkpoint,
    *,
    count_late: bool = False,
) -> tuple[CarriedQueue, float]:
    return advance(
        start,
        arrived,
        from_minute=since,
        to_minute=now,
        lanes_at=lanes_at,
        service_per_minute=checkpoint.service_per_minute(from_minutes(since)),
        variation=checkpoint.service_variation,
        wait_minutes=checkpoint.settings.target_wait_minutes if count_late else None,
    )
