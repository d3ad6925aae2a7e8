"""From blocks to a checkpoint's calibration."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Final

import numpy as np

from lanecast.errors import InputError
from lanecast.queueing.calibration.blocks import Blocks
from lanecast.queueing.calibration.formulas import fit_departure_factor, fit_rate_line, generalised_rate
from lanecast.queueing.calibration.model import CheckpointCalibration, Cluster, Period, RateLine

MIN_TIMED: Final = 20
MIN_BUSY_EXITS: Final = 30
MIN_CLUSTERS_FOR_LINE: Final = 3
# A period's own service rate and the checkpoint's weigh the same at this many exits (a 7% standard error).
PRIOR_EXITS: Final = 200


def by_period(blocks: Blocks, weekend_days: Collection[int]) -> dict[Period, Blocks]:
    rows = defaultdict(list)
    for row, start in enumerate(blocks.local_starts):
        rows[Period.of(start, weekend_days)].append(row)
    return {period: blocks[np.array(rows[period])] for period in sorted(rows)}


def fit_checkpoint(
    blocks: Blocks, *, weekend_days: Collection[int], wait_minutes: float
) -> CheckpointCalibration:
    """`wait_minutes`, the first of the blocks' wait limits, is where the departure factor is fitted."""
    service = _overall_service_rate(blocks)
    periods = by_period(blocks, weekend_days)
    clusters = [_measure(period, own, service) for period, own in periods.items()]
    usable = [cluster for cluster in clusters if cluster.generalised_per_minute and cluster.mean_lanes]
    if not usable:
        raise InputError(f"no four-hour period has {MIN_TIMED} passengers with a known wait and an open lane")
    overall = _line(usable) or _line_through_origin(usable)
    lines = {
        quarter: line
        for quarter in range(1, 5)
        if (line := _line([cluster for cluster in usable if cluster.quarter == quarter]))
    }
    predicted, actual = [], []
    for cluster in usable:
        share = periods[cluster.period].shares_within[0]
        if share < 1:  # a perfect service level implies no finite number of lanes
            line = lines.get(cluster.quarter, overall)
            predicted.append(line.lanes(cluster.arrivals_per_minute, wait_minutes=wait_minutes, share=share))
            actual.append(cluster.mean_lanes)
    return CheckpointCalibration(
        weekend_days=tuple(sorted(weekend_days)),
        overall_service_per_minute=service,
        overall_line=overall,
        lines_by_quarter=lines,
        departure_factor=fit_departure_factor(predicted, actual) if predicted else 1,
        clusters=tuple(clusters),
    )


def _overall_service_rate(blocks: Blocks) -> float:
    exits, lane_minutes = blocks.busy_exits.sum(), blocks.busy_lane_minutes.sum()
    if exits < MIN_BUSY_EXITS or lane_minutes == 0:
        raise InputError(
            f"only {exits:.0f} passengers left the queue while someone is known to have waited, "
            f"and a service rate needs {MIN_BUSY_EXITS}; give more scans with an entry time"
        )
    return float(exits / lane_minutes)


def _measure(period: Period, blocks: Blocks, overall_service: float) -> Cluster:
    wait, timed, arrivals = blocks.mean_wait_minutes, int(blocks.timed.sum()), blocks.arrivals_per_minute
    exits = max(blocks.busy_exits.sum(), 0) + PRIOR_EXITS
    lane_minutes = blocks.busy_lane_minutes.sum() + PRIOR_EXITS / overall_service
    return Cluster(
        **period._asdict(),
        hours=blocks.minutes.sum() / 60,
        passengers=int(blocks.passengers.sum()),
        timed_passengers=timed,
        arrivals_per_minute=arrivals,
        mean_lanes=blocks.mean_lanes,
        mean_wait_minutes=wait,
        generalised_per_minute=generalised_rate(arrivals, wait) if wait and timed >= MIN_TIMED else None,
        service_per_minute=exits / lane_minutes,
    )


def _line(clusters: Sequence[Cluster]) -> RateLine | None:
    """None unless the fit says that lanes help and that arrivals cannot serve themselves."""
    if len(clusters) < MIN_CLUSTERS_FOR_LINE:
        return None
    fit = fit_rate_line(
        [cluster.mean_lanes for cluster in clusters],
        [cluster.arrivals_per_minute for cluster in clusters],
        [cluster.generalised_per_minute or 0 for cluster in clusters],
        [cluster.passengers for cluster in clusters],
    )
    return RateLine(a=fit[0], b=fit[1]) if fit and fit[0] > 0 and fit[1] < 1 else None


def _line_through_origin(clusters: Sequence[Cluster]) -> RateLine:
    per_lane = [(cluster.generalised_per_minute or 0) / cluster.mean_lanes for cluster in clusters]
    return RateLine(a=np.average(per_lane, weights=[cluster.passengers for cluster in clusters]), b=0)
