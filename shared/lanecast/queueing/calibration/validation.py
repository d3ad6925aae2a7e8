"""Predicted against observed service levels, on the days fitted and on days held out."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from lanecast.errors import InputError, UsageError
from lanecast.queueing.calibration.blocks import Blocks
from lanecast.queueing.calibration.fitting import MIN_TIMED, by_period, fit_checkpoint
from lanecast.queueing.calibration.formulas import service_level
from lanecast.queueing.calibration.model import CheckpointCalibration, Period
from lanecast.queueing.mmc import steady_state


@dataclass(frozen=True)
class Comparison:
    """One period. Each list holds a share for each wait limit; `generalised` needs a fitted cluster.

    `predicted_lanes` is for the share observed at the first limit, and None if everyone was within it.
    """

    period: Period
    timed_passengers: int
    observed: list[float]
    generalised: list[float] | None
    regression: list[float]
    mmc: list[float]
    open_lanes: float
    predicted_lanes: float | None


def compare(
    calibration: CheckpointCalibration, blocks: Blocks, wait_limits_minutes: Sequence[float]
) -> list[Comparison]:
    """Each model is given the arrival rate and lanes that each period really had."""
    return [
        _compare_period(calibration, period, own, wait_limits_minutes)
        for period, own in by_period(blocks, calibration.weekend_days).items()
        if own.timed.sum() >= MIN_TIMED
    ]


def _compare_period(
    calibration: CheckpointCalibration, period: Period, blocks: Blocks, limits: Sequence[float]
) -> Comparison:
    arrivals, lanes, observed = blocks.arrivals_per_minute, blocks.mean_lanes, blocks.shares_within
    cluster, service = calibration.cluster(period), calibration.service_in(period)
    rate = None if cluster is None else cluster.generalised_per_minute
    regression_rate = calibration.line(period.quarter).rate(arrivals, lanes)
    predicted_lanes = None
    if observed[0] < 1:
        predicted_lanes = calibration.lanes_in(period, arrivals, wait_minutes=limits[0], share=observed[0])
    return Comparison(
        period=period,
        timed_passengers=int(blocks.timed.sum()),
        observed=observed,
        generalised=None if rate is None else [service_level(arrivals, rate, limit) for limit in limits],
        regression=[service_level(arrivals, regression_rate, limit) for limit in limits],
        mmc=[_mmc_share(arrivals, service, lanes, limit) for limit in limits],
        open_lanes=lanes,
        predicted_lanes=predicted_lanes,
    )


def _mmc_share(arrivals: float, service: float, mean_lanes: float, wait_minutes: float) -> float:
    fewer = math.floor(mean_lanes)
    low, high = (steady_state(arrivals, service, c).share_within(wait_minutes) for c in (fewer, fewer + 1))
    return low + (mean_lanes - fewer) * (high - low)


@dataclass(frozen=True)
class HeldOutErrors:
    """Mean absolute errors over each held-out day's periods, weighted by passengers with a known wait.

    `history` is the baseline: what the same period gave on the fitted days, whatever today's demand.
    """

    days: int
    periods: int
    share_error: dict[str, float | None]
    lanes_error: dict[str, float | None]


def held_out_errors(
    blocks: Blocks, *, days: int, weekend_days: Collection[int], wait_minutes: float
) -> HeldOutErrors:
    """Fit without the last `days` days, and score those at the first of the blocks' wait limits."""
    dates = blocks.days
    distinct = np.unique(dates)
    if not 0 < days < len(distinct):
        raise UsageError(f"cannot hold out {days} days and still fit: the scans cover {len(distinct)}")
    earlier = blocks[dates < distinct[-days]]
    try:
        calibration = fit_checkpoint(earlier, weekend_days=weekend_days, wait_minutes=wait_minutes)
    except InputError as error:
        raise InputError(f"without the {days} held-out days, {error}, or hold out fewer days") from error
    history = {then.period: then for then in compare(calibration, earlier, [wait_minutes])}
    pairs = [
        (now, history[now.period])
        for date in distinct[-days:]
        for now in compare(calibration, blocks[dates == date], [wait_minutes])
        if now.period in history
    ]
    # Every model is scored on the same periods.
    shares = [
        (
            now.timed_passengers,
            now.observed[0],
            (then.observed[0], now.generalised[0], now.regression[0], now.mmc[0]),
        )
        for now, then in pairs
        if now.generalised is not None
    ]
    lanes = [
        (now.timed_passengers, now.open_lanes, (then.open_lanes, now.predicted_lanes))
        for now, then in pairs
        if now.predicted_lanes is not None
    ]
    return HeldOutErrors(
        days=days,
        periods=len(shares),
        share_error=_mean_errors(("history", "generalised", "regression", "mmc"), shares),
        lanes_error=_mean_errors(("history", "departure"), lanes),
    )


def _mean_errors(
    models: Sequence[str], rows: Sequence[tuple[int, float, Sequence[float]]]
) -> dict[str, float | None]:
    if not rows:
        return dict.fromkeys(models)
    weights, observed, predicted = (np.array(column) for column in zip(*rows, strict=True))
    errors = np.average(np.abs(predicted - observed[:, None]), axis=0, weights=weights)
    return dict(zip(models, errors.tolist(), strict=True))
