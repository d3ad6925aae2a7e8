"""Waits, queues and the chance of missing the target, window by window, for given lanes."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.queueing.planning.draws import Floats
from lanecast.queueing.planning.simulation import Lanes, QueueSimulation
from lanecast.records.lanes import QueueOutcome

# A backlog above this means that no lane is idle. Backlogs are not always whole numbers.
ALL_BUSY = -0.5
_LEVELS = np.array(QUANTILE_LEVELS)
_OUTCOMES = TypeAdapter(list[QueueOutcome])


def waits_at_edges(simulation: QueueSimulation, lanes: Lanes, backlog: Floats, taken: Floats) -> Floats:
    """Edges by paths: the wait of someone who joins then. The last window's lanes are taken to stay open."""
    edges, paths = simulation.arrivals.edges, simulation.arrivals.paths
    # Only the paths and times with a queue have a wait, and they are usually the fewer.
    path, edge = np.nonzero(backlog.T > ALL_BUSY)
    waits = np.zeros_like(backlog)
    if not len(edge):
        return waits
    # Someone's turn comes when the lanes have taken those before them. Services are spread evenly in a step.
    turns = (taken[edge, path] + backlog[edge, path]).astype(np.float64) - ALL_BUSY
    most = max(float(turns.max()), float(taken[-1].max())) + 1
    last_rate = lanes[-1] * simulation.service_per_minute[-1]
    # A last point on each path, at `most` services, covers the time after the last window.
    services, minutes = np.empty((2, paths, len(edges) + 1))
    services[:, :-1], services[:, -1] = taken.T, most
    minutes[:, :-1] = edges
    minutes[:, -1] = edges[-1] + (most - taken[-1]) / last_rate if last_rate else np.inf
    # Lifting each path above the one before lets one interpolation serve them all.
    services += (most + 1) * np.arange(paths)[:, None]
    waits[edge, path] = np.interp(turns + (most + 1) * path, services.ravel(), minutes.ravel()) - edges[edge]
    return waits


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
    rows = [
        {
            "lanes": count,
            "wait_quantiles": dict(zip(QUANTILE_KEYS, window_waits, strict=True)),
            "queue_quantiles": dict(zip(QUANTILE_KEYS, window_queues, strict=True)),
            "share_within_target": within,
            "miss_probability": miss,
        }
        for count, window_waits, window_queues, within, miss in zip(
            lanes.tolist(),
            np.where(np.isfinite(wait_quantiles), wait_quantiles.round(1), np.array(None)).tolist(),
            queue_quantiles.tolist(),
            shares.round(4).tolist(),
            misses.round(3).tolist(),
            strict=True,
        )
    ]
    return _OUTCOMES.validate_python(rows)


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
