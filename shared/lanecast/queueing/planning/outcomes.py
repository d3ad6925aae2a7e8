"""Waits, queues and the chance of missing the target, window by window, for given lanes."""

import math

import numpy as np
from numpy.typing import NDArray

from lanecast.queueing.planning.draws import Floats
from lanecast.queueing.planning.simulation import Lanes, QueueSimulation, Start
from lanecast.records.base import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.records.lanes import QueueOutcome

# A backlog above this means that no lane is idle. Backlogs are not always whole numbers.
ALL_BUSY = -0.5
_LEVELS = np.array(QUANTILE_LEVELS)


def waits_at_edges(simulation: QueueSimulation, lanes: Lanes, backlog: Floats, taken: Floats) -> Floats:
    """Edges by paths: the wait of someone who joins then. The last window's lanes are taken to stay open."""
    edges = simulation.arrivals.edges
    path, edge = np.nonzero(backlog.T > ALL_BUSY)
    turn = taken[edge, path] + (backlog[edge, path] + 1.0)
    # Lifting each path above the one before lets one search serve them all.
    lift = float(max(taken[-1].max(), turn.max(initial=0))) + 2
    ladder = (taken.T + lift * np.arange(taken.shape[1])[:, None]).ravel()
    reached = np.searchsorted(ladder, lift * path + turn + ALL_BUSY, side="left") - path * len(edges)
    reached = np.maximum(reached, edge + 1)

    step = np.minimum(reached, len(edges) - 1)
    before, after = taken[step - 1, path], taken[step, path]
    part = np.minimum((turn - before) / (after - before + 1), 1)
    served_at = edges[step - 1] + part * (edges[step] - edges[step - 1])
    beyond = reached >= len(edges)
    last_rate = lanes[-1] * simulation.service_per_minute[-1]
    served_at[beyond] = edges[-1] + (turn - after)[beyond] / last_rate if last_rate else np.inf

    waits = np.zeros_like(backlog)
    waits[edge, path] = served_at - edges[edge]
    return waits


def outcomes(
    simulation: QueueSimulation, lanes: Lanes, start: Start, *, wait_minutes: float, share: float
) -> list[QueueOutcome]:
    per_window, windows = simulation.arrivals.steps_per_window, len(lanes)
    backlog, taken = simulation.run(lanes, start)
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
    pairs = values.view(np.int32).astype(np.int64) << 32 | (2 * weights).astype(np.int64)
    pairs.sort(axis=1)
    running = np.cumsum(pairs & 0xFFFFFFFF, axis=1)
    columns = [np.searchsorted(row, _LEVELS * row[-1]) for row in running]
    chosen = (np.take_along_axis(pairs, np.array(columns), axis=1) >> 32).astype(np.int32).view(np.float32)
    return np.where(running[:, -1:] > 0, chosen.astype(np.float64), 0)
