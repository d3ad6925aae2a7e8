"""Flow records made to order, and a sizing stage to give them to."""

from datetime import UTC, datetime, timedelta

import numpy as np

from lanecast.aviation.clock import floor_time
from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.records.base import seal
from lanecast.records.forecasts import FlowForecast, FlowWindow, QueueReport
from lanecast.records.lanes import LanesForecast
from lanecast.records.paths import Paths
from lanecast.runtime.stage import Input
from lanecast.settings import AirportSettings
from lanecast_sizing.stage import SizingStage

NINE = datetime(2026, 1, 14, 9, tzinfo=UTC)
HALF_A_MINUTE_EACH = {"service_per_minute": 2, "service_variation": 0}


def at(minutes):
    return NINE + timedelta(minutes=minutes)


def airport(staff=None, others=None, tick_seconds=300, **security):
    checkpoints = {"security": security, **(others or {})}
    return AirportSettings.of("LHR", checkpoints=checkpoints, staff=staff or {}, tick_seconds=tick_seconds)


def report(minutes, *, lanes=None, queue=None):
    return QueueReport(
        open_lanes=lanes,
        open_lanes_time=None if lanes is None else at(minutes),
        queue_length=queue,
        queue_length_time=None if queue is None else at(minutes),
    )


def flow(
    minutes, counts, *, windows=8, checkpoint="security", window_minutes=15, observed=0, via=(), **fields
):
    """The record `minutes` after nine. `counts` has five-minute steps from nine, for one path or many."""
    start, per_window = floor_time(at(minutes), 60 * window_minutes), window_minutes // 5
    first, steps = (start - NINE) // timedelta(minutes=5), windows * per_window

    def cut(people):
        return np.pad(np.atleast_2d(people).astype(int), ((0, 0), (0, first + steps)))[
            :, first : first + steps
        ]

    paths = cut(counts)
    totals = paths.reshape(len(paths), windows, per_window).sum(axis=2)
    quantiles = np.quantile(totals, QUANTILE_LEVELS, axis=0, method="inverted_cdf")
    usual = {"recent": (), "report": None, "scan_feed": "none"}
    return FlowForecast(
        airport="LHR",
        as_of=at(minutes),
        seq=round(60 * minutes) + 1,
        checkpoint=checkpoint,
        model="made-to-order",
        window_minutes=window_minutes,
        windows=[
            FlowWindow(
                start=start + timedelta(minutes=place * window_minutes),
                mean=totals[:, place].mean(),
                quantiles=dict(zip(QUANTILE_KEYS, quantiles[:, place], strict=True)),
                observed=0 if place else observed,
                imputed_share=0,
            )
            for place in range(windows)
        ],
        paths=Paths.pack(paths, start=start, step_minutes=5),
        via={name: Paths.pack(cut(via[name]), start=start, step_minutes=5) for name in via},
        feeds_last_heard={},
        ptm_coverage=None,
        passengers_at_risk=0,
        unplaced_passengers=0,
        **usual | fields,
    )


def as_input(record):
    return Input(seal(record)[1], record.as_of)


def size(stage, record):
    (output,) = stage.apply(as_input(record))
    return LanesForecast.model_validate_json(output.value)


def sized(settings, *records):
    stage = SizingStage(settings)
    return [size(stage, record) for record in records]


def planned(lanes):
    return [window.planned_lanes for window in lanes.windows]


def waves(steps=48, *, paths=100, size=60, seed=0):
    """Poisson paths around a rate that peaks every 100 minutes."""
    rate = size * (1.1 + np.sin(np.arange(steps) * np.pi / 10))
    return np.random.default_rng(seed).poisson(rate, (paths, steps))
