"""Cutting a checkpoint's scans into short blocks, each with a known number of open lanes.

Times are seconds since the Unix epoch.
"""

from dataclasses import dataclass, fields
from datetime import datetime, tzinfo
from typing import Final

import numpy as np
from scipy.ndimage import median_filter

from lanecast.errors import InputError
from lanecast.numerics.ranges import require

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

    While someone waits every lane is busy: `busy_exits` left the queue in `busy_lane_minutes` of such time.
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

    def __getitem__(self, chosen: np.ndarray) -> "Blocks":
        return Blocks(*(getattr(self, field.name)[chosen] for field in fields(self)))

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
    starts, ends, lanes = _spans(reports)
    order = np.argsort(scans.exits)
    exits, waits = scans.exits[order], scans.waits_minutes[order]
    timed = ~np.isnan(waits)

    def totals(values: np.ndarray) -> np.ndarray:
        running = np.concatenate([[0], np.cumsum(values)])
        return np.asarray(running[np.searchsorted(exits, ends)] - running[np.searchsorted(exits, starts)])

    queued = _Spells(exits, waits - walk_minutes)
    # A lane that opens takes someone from the queue without having served anyone.
    opened = np.maximum(0, lanes - np.roll(lanes, 1)) * (starts == np.roll(ends, 1)) * queued.hold(starts)
    blocks = Blocks(
        local_starts=np.array([datetime.fromtimestamp(start, timezone) for start in starts]),
        minutes=(ends - starts) / 60,
        lane_minutes=lanes * (ends - starts) / 60,
        passengers=totals(np.ones(len(exits), dtype=int)),
        timed=totals(timed),
        wait_minutes=totals(np.where(timed, waits, 0)),
        within=np.column_stack([totals(waits <= limit + 1e-9) for limit in wait_limits_minutes]),
        busy_exits=np.maximum(0, totals(queued.hold(exits)) - opened) * (lanes > 0),
        busy_lane_minutes=lanes * (queued.seconds_before(ends) - queued.seconds_before(starts)) / 60,
    )
    if not blocks.passengers.any():
        raise InputError(
            "no scan falls in a time that the open-lane reports cover; check dates and time zone"
        )
    days = blocks.days
    return blocks[np.isin(days, days[blocks.passengers > 0]) & (ends > exits[0]) & (starts <= exits[-1])]


def _spans(reports: LaneReports) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    starts, report = np.unique(reports.times, return_inverse=True)
    lanes = np.zeros(len(starts))
    np.maximum.at(lanes, report, reports.open_lanes)
    return starts, np.minimum(starts + reports.valid_minutes * 60, np.append(starts[1:], np.inf)), lanes


class _Spells:
    """The stretches of time in which someone is known to have been waiting."""

    def __init__(self, exits: np.ndarray, waits_minutes: np.ndarray) -> None:
        waited = waits_minutes > 0
        joins = exits[waited] - waits_minutes[waited] * 60
        order = np.argsort(joins)
        # An empty first spell, before all time, spares the look-ups a special case.
        self.starts = np.append(-1e12, joins[order])
        self.ends = np.maximum.accumulate(np.append(-1e12, exits[waited][order]))
        # Where waits overlap, each counts only up to the start of the next.
        self.lengths = np.minimum(self.ends, np.append(self.starts[1:], np.inf)) - self.starts

    def hold(self, times: np.ndarray) -> np.ndarray:
        """Whether someone was waiting just before each time."""
        return np.asarray(times <= self.ends[np.searchsorted(self.starts, times) - 1])

    def seconds_before(self, times: np.ndarray) -> np.ndarray:
        spell = np.searchsorted(self.starts, times) - 1
        earlier = (np.cumsum(self.lengths) - self.lengths)[spell]
        return np.asarray(earlier + np.minimum(times - self.starts[spell], self.lengths[spell]))
