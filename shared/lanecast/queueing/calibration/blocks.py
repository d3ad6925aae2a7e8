"""Cutting a checkpoint's scans into short blocks, each with a known number of open lanes.

Times are seconds since the Unix epoch.
"""

from dataclasses import dataclass, fields, replace
from datetime import datetime, tzinfo
from functools import partial
from typing import Final

import numpy as np
from scipy.ndimage import median_filter

from lanecast.errors import InputError
from lanecast.numerics.ranges import require
from lanecast.queueing.calibration.spells import LaneSpans, busy_totals

BLOCK_MINUTES: Final = 15
NEIGHBOURS: Final = 10


@dataclass(frozen=True)
class Scans:
    """One entry a passenger: when they left the queue, and their wait, NaN without an entry scan."""

    exits: np.ndarray
    waits_minutes: np.ndarray

    @property
    def timed(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.waits_minutes)))

    def without_outliers(self, outlier_minutes: float) -> "Scans":
        """Forget waits that are negative, or `outlier_minutes` above the median of their neighbours.

        Someone who scans in and goes for a coffee would otherwise pass for an hour of busy lanes.
        They still count as a passenger.
        """
        require("outlier_minutes", outlier_minutes, above=0)
        order = np.argsort(self.exits, kind="stable")
        waits = np.where(self.waits_minutes >= 0, self.waits_minutes, np.nan)[order]
        known = np.flatnonzero(~np.isnan(waits))
        if len(known) > NEIGHBOURS:
            usual = median_filter(waits[known], size=NEIGHBOURS + 1, mode="mirror")
            waits[known[waits[known] > usual + outlier_minutes]] = np.nan
        return Scans(self.exits[order], waits)


@dataclass(frozen=True)
class LaneReports:
    """Each report holds until the next one, and for at most `valid_minutes`."""

    times: np.ndarray
    open_lanes: np.ndarray
    valid_minutes: float = BLOCK_MINUTES

    def __post_init__(self) -> None:
        require("the minutes that a report holds", self.valid_minutes, above=0, at_most=240)

    def spans(self) -> LaneSpans:
        starts, report = np.unique(self.times, return_inverse=True)
        lanes = np.zeros(len(starts))
        np.maximum.at(lanes, report, self.open_lanes)
        ends = np.minimum(starts + self.valid_minutes * 60, np.append(starts[1:], np.inf))
        return LaneSpans(starts, ends, lanes)


def lanes_seen(exits: np.ndarray, lane_names: np.ndarray) -> LaneReports:
    """Stand in for missing reports by counting the lanes that served anyone in each block."""
    seconds = BLOCK_MINUTES * 60
    _, lanes = np.unique(lane_names, return_inverse=True)
    in_use = np.unique(np.column_stack([exits // seconds, lanes]), axis=0)
    blocks, counts = np.unique(in_use[:, 0], return_counts=True)
    return LaneReports(blocks * seconds, counts)


@dataclass(frozen=True)
class Blocks:
    """Totals for each block. A passenger belongs to the block in which they leave the queue.

    While someone waits every lane is busy: `busy_exits` left the queue in `busy_lane_minutes` of such time,
    which came in so many `spells`.
    """

    local_starts: np.ndarray
    minutes: np.ndarray
    lane_minutes: np.ndarray
    passengers: np.ndarray
    timed: np.ndarray
    wait_minutes: np.ndarray
    within: np.ndarray  # blocks by wait limits
    busy_exits: np.ndarray
    busy_lane_minutes: np.ndarray
    spells: np.ndarray

    def __getitem__(self, chosen: np.ndarray) -> "Blocks":
        return Blocks(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def less_surplus(self, exits_per_spell: float) -> "Blocks":
        """With `busy_exits` brought to what the time spent is worth. See `variation`."""
        return replace(self, busy_exits=self.busy_exits - exits_per_spell * self.spells)

    @property
    def days(self) -> np.ndarray:
        return np.array([start.toordinal() for start in self.local_starts], dtype=int)

    @property
    def arrivals_per_minute(self) -> float:
        """People leave a steady queue as fast as they join it, so no entry scan is needed."""
        return float(self.passengers.sum() / self.minutes.sum())

    @property
    def mean_lanes(self) -> float:
        return float(self.lane_minutes.sum() / self.minutes.sum())

    @property
    def mean_wait_minutes(self) -> float | None:
        return float(self.wait_minutes.sum() / self.timed.sum()) if self.timed.any() else None

    @property
    def shares_within(self) -> list[float]:
        return [float(count / self.timed.sum()) for count in self.within.sum(axis=0)]


def cut_into_blocks(
    scans: Scans,
    reports: LaneReports,
    *,
    timezone: tzinfo,
    wait_limits_minutes: tuple[float, ...],
    walk_minutes: float = 0,
) -> Blocks:
    """`walk_minutes` is the time between the two scans when there is no queue.

    Scans that no report covers are left out. So are days with no scan and the time before the first scan
    and after the last, which would otherwise pass for time without passengers.
    """
    require("walk_minutes", walk_minutes, at_least=0)
    starts, ends, lanes = spans = reports.spans()
    order = np.argsort(scans.exits)
    exits, waits = scans.exits[order], scans.waits_minutes[order]
    timed = ~np.isnan(waits)

    totals = partial(spans.totals, exits)

    busy = busy_totals(exits, waits - walk_minutes, spans)
    blocks = Blocks(
        local_starts=np.array([datetime.fromtimestamp(start, timezone) for start in starts]),
        minutes=(ends - starts) / 60,
        lane_minutes=lanes * (ends - starts) / 60,
        passengers=totals(np.ones(len(exits), dtype=int)),
        timed=totals(timed),
        wait_minutes=totals(np.where(timed, waits, 0)),
        within=np.column_stack([totals(waits <= limit + 1e-9) for limit in wait_limits_minutes]),
        busy_exits=busy.exits,
        busy_lane_minutes=busy.lane_minutes,
        spells=busy.spells,
    )
    if not blocks.passengers.any():
        raise InputError(
            "no scan falls in a time that the open-lane reports cover; check dates and time zone"
        )
    days = blocks.days
    return blocks[np.isin(days, days[blocks.passengers > 0]) & (ends > exits[0]) & (starts <= exits[-1])]
