"""One checkpoint from scans to calibration, with the evidence of how well that fits."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import tzinfo
from functools import partial
from typing import Final

import numpy as np

from lanecast.numerics.ranges import require
from lanecast.queueing.calibration.blocks import LaneReports, Scans, cut_into_blocks
from lanecast.queueing.calibration.fitting import fit_checkpoint
from lanecast.queueing.calibration.model import CheckpointCalibration, Period
from lanecast.queueing.calibration.replaying import clock_step_seconds
from lanecast.queueing.calibration.validation import Comparison, HeldOutErrors, compare, held_out_errors
from lanecast.queueing.calibration.variation import fit_service

CURVE_MINUTES: Final = (5.0, 10.0, 15.0, 20.0, 25.0, 30.0)
# A longer stretch could be a whole season, of which the fit would then know nothing.
MOST_HELD_OUT_DAYS: Final = 14


@dataclass(frozen=True)
class CalibrationReport:
    """The calibration uses every day. `held_out` comes from a second fit, without the last days.

    `wait_limits_minutes` names the shares in each comparison; the first is the one that was fitted.
    `short_wait_minutes` is the 5th percentile of the waits, which is the walk if the queue often empties.
    `service_rate_error` is roughly the standard error of one lane's rate, as a share of it.
    """

    calibration: CheckpointCalibration
    days: int
    scans: int
    scans_without_report: int
    waits_known: int
    waits_set_aside: int
    short_wait_minutes: float
    wait_limits_minutes: tuple[float, ...]
    comparisons: list[Comparison]
    held_out: HeldOutErrors | None
    service_rate_error: float | None = None
    clock_step_seconds: int = 0

    def lanes_needed(self, share: float) -> dict[Period, float]:
        """To keep `share` within the first wait limit, at each period's own arrivals."""
        fitted, wait = self.calibration, self.wait_limits_minutes[0]
        return {
            one.period: fitted.lanes_in(one.period, one.arrivals_per_minute, wait_minutes=wait, share=share)
            for one in fitted.clusters
        }


def calibrate(
    scans: Scans,
    reports: LaneReports,
    *,
    timezone: tzinfo,
    weekend_days: Collection[int] = (5, 6),
    wait_minutes: float = 5,
    walk_minutes: float = 0,
    outlier_minutes: float = 30,
    held_out_days: int | None = None,
    service_variation: float | None = None,
) -> CalibrationReport:
    """Monday is day 0. By default the last fourth of the days is held out, a fortnight at most.

    `service_variation` is measured unless it is given. 1 takes service times to be exponential.
    """
    require("wait_minutes", wait_minutes, at_least=0)
    require("held_out_days", held_out_days, at_least=0)
    require("service_variation", service_variation, at_least=0, at_most=2)
    limits = (wait_minutes, *(limit for limit in CURVE_MINUTES if limit != wait_minutes))
    sound = scans.without_outliers(outlier_minutes)
    blocks = cut_into_blocks(
        sound, reports, timezone=timezone, wait_limits_minutes=limits, walk_minutes=walk_minutes
    )
    fit = partial(fit_service, spans=reports.spans(), walk_minutes=walk_minutes, variation=service_variation)
    service = fit(sound)
    calibration = fit_checkpoint(
        blocks.less_surplus(service.surplus), weekend_days=weekend_days, wait_minutes=wait_minutes
    ).model_copy(update={"service_variation": service.variation})
    days = len(np.unique(blocks.days))
    last = min(days // 4, MOST_HELD_OUT_DAYS) if held_out_days is None else held_out_days
    held_out = None
    if last:
        first = blocks.local_starts[blocks.days >= np.unique(blocks.days)[-min(last, days)]][0]
        earlier = sound.exits < first.timestamp()
        surplus = fit(Scans(sound.exits[earlier], sound.waits_minutes[earlier])).surplus
        held_out = held_out_errors(
            blocks.less_surplus(surplus), days=last, weekend_days=weekend_days, wait_minutes=wait_minutes
        )
    return CalibrationReport(
        calibration=calibration,
        days=days,
        scans=len(scans.exits),
        scans_without_report=len(scans.exits) - int(blocks.passengers.sum()),
        waits_known=sound.timed,
        waits_set_aside=scans.timed - sound.timed,
        short_wait_minutes=float(np.nanquantile(sound.waits_minutes, 0.05)),
        wait_limits_minutes=limits,
        comparisons=compare(calibration, blocks, limits),
        held_out=held_out,
        service_rate_error=service.error,
        clock_step_seconds=clock_step_seconds(scans.exits),
    )
