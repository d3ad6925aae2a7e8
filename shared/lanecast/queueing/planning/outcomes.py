"""Waits, queues and the chance of missing the target, window by window, for given lanes."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.queueing.planning.draws import Floats
from lanecast.queueing.planning.simulation import Lanes, QueueSimulation
from lanecast.records.lanes import QueueOutcome

# A backlog above this means that no lane is idle. Backlogs are not always whole numbers.
ALL_BUSY = -0.5
_LEVELS = np.array(QUANTILE_LEVELS)


def waits_at_edges(simulation: QueueSimulation, lanes: Lanes, backlog: Floats, taken: Floats) -> Floats:
    """Edges by paths: the wait of someone who joins then. The last window's lanes are taken to stay open."""
    edges, paths = simulation.arrivals.edges, simulation.arrivals.paths
    # Someone's turn comes when the lanes have taken those before them. Services are spread evenly in a step.
    turns = taken.T + (np.maximum(backlog.T, ALL_BUSY) - ALL_BUSY).astype(np.float64)
    most = max(float(turns.max()), float(taken[-1].max())) + 1
    last_rate = lanes[-1] * simulation.service_per_minute[-1]
    # A last point on each path, at `most` services, covers the time after the last window.
    services, minutes = np.empty((2, paths, len(edges) + 1))
    services[:, :-1], services[:, -1] = taken.T, most
    minutes[:, :-1] = edges
    minutes[:, -1] = edges[-1] + (most - taken[-1]) / last_rate if last_rate else np.inf
    # Lifting each path above the one before lets one interpolation serve them all.
    lifts = (most + 1) * np.arange(paths)[:, None]
    served_at = np.interp(turns + lifts, (services + lifts).ravel(), minutes.ravel())
    return np.where(backlog > ALL_BUSY, (served_at - edges).T.astype(np.float32), np.float32(0))


def outcomes(
    simulation: QueueSimulation,
    lanes: Lanes,
    run: tuple[Floats, Floats],
    *,
    wait_minutes: float,
    share: float,
) -> list[QueueOutcome]:
    """`run` is what the simulation gives for these lanes."""
    per_window, windows = simulation.arrivals.steps_per_window, len(lanes)
    backlog, taken = run
    window_edges = np.arange(windows)[:, None] * per_window + np.arange(per_window + 1)
    waits = waits_at_edges(simulation, lanes, backlog, taken)[window_edges]
    weights = _passengers_at_edges(simulation, backlog[window_edges])

    people = weights.sum(axis=1)
    late = (weights * (waits > wait_minutes)).sum(axis=1)
    shares = 1 - late.sum(axis=1, dtype=float) / np.maximum(people.sum(axis=1, dtype=float), 1e-9)
    misses = (late > (1 - share) * people).mean(axis=1)
    wait_quantiles = _weighted_quantiles(waits.reshape(windows, -1), weights.reshape(windows, -1))
    queues = np.sort(np.rint(np.maximum(backlog[per_window::per_window], 0)).astype(np.int64), axis=1)
    queue_quantiles = queues[:, np.ceil(_LEVELS * queues.shape[1]).astype(np.intp) - 1]
    return [
        QueueOutcome(
            lanes=count,
            wait_quantiles={
                key: wait if math.isfinite(wait) else None
                for key, wait in zip(QUANTILE_KEYS, window_waits, strict=True)
            },
            queue_quantiles=dict(zip(QUANTILE_KEYS, window_queues, strict=True)),
            share_within_target=within,
            miss_probability=miss,
        )
        for count, window_waits, window_queues, within, miss in zip(
            lanes.tolist(),
            wait_quantiles.round(1).tolist(),
            queue_quantiles.tolist(),
            shares.round(4).tolist(),
            misses.round(3).tolist(),
            strict=True,
        )
    ]


@lru_cache(maxsize=256)
def no_waits(lanes: int) -> QueueOutcome:
    return QueueOutcome(
        lanes=lanes,
        wait_quantiles=dict.fromkeys(QUANTILE_KEYS, 0.0),
        queue_quantiles=dict.fromkeys(QUANTILE_KEYS, 0),
        share_within_target=1,
        miss_probability=0,
    )


def _passengers_at_edges(simulation: QueueSimulation, backlog: Floats) -> Floats:
    """Windows by edges by paths: half of each step's passengers are counted at either end of it."""
    halves = simulation.arrived.reshape(len(backlog), -1, backlog.shape[2]) / 2
    weights = np.zeros_like(backlog)
    weights[:, 1:] = halves
    weights[:, :-1] += halves
    # If nobody comes but people are waiting, the back of their queue stands for the window.
    quiet = ~halves.any(axis=(1, 2))
    weights[quiet] = backlog[quiet] > -ALL_BUSY
    return weights


def _weighted_quantiles(values: Floats, weights: Floats) -> NDArray[np.float64]:
    """Rows by levels. A row with no weight gives zeros."""
    # Floats that are not negative sort as their bits do, so one sort can carry each weight with its value.
    pairs = values.view(np.int32).astype(np.int64)
    pairs <<= 32
    pairs |= (2 * weights).astype(np.int32)
    pairs.sort(axis=1)
    running = np.cumsum(pairs & 0xFFFFFFFF)
    ends = running.reshape(pairs.shape)[:, -1:]
    totals = np.diff(ends, axis=0, prepend=0)
    places = np.searchsorted(running, ends - totals + np.ceil(_LEVELS * totals).astype(np.int64))
    chosen = (pairs.take(places) >> 32).astype(np.int32).view(np.float32)
    return np.where(totals > 0, chosen.astype(np.float64), 0)
