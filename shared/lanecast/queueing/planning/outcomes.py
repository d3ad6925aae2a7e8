"""Waits, queues and the chance of missing the target, window by window, for given lanes."""

from functools import lru_cache
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.queueing.planning.draws import Floats
from lanecast.queueing.planning.simulation import Lanes, QueueSimulation
from lanecast.records.lanes import QueueOutcome

Places = NDArray[np.intp]

# A backlog above this means that no lane is idle. Backlogs are not always whole numbers.
ALL_BUSY = -0.5
_LEVELS = np.array(QUANTILE_LEVELS)
# One sort orders windows and waits, and carries the weights along, if all three share an integer.
_BITS: Final = 27
_FOR_EVER: Final = 2**_BITS - 1


def outcomes(
    simulation: QueueSimulation,
    lanes: Lanes,
    run: tuple[Floats, Floats],
    *,
    wait_minutes: float,
    share: float,
) -> list[QueueOutcome]:
    """`run` is what the simulation gives for these lanes."""
    per_window, paths, windows = simulation.arrivals.steps_per_window, simulation.arrivals.paths, len(lanes)
    window_edges = np.arange(windows)[:, None] * per_window + np.arange(per_window + 1)
    backlog = run[0][window_edges]
    weights = _passengers_at_edges(simulation, backlog)
    people = weights.sum(axis=1)
    totals = people.sum(axis=1, dtype=float)

    # Only those who find a queue have a wait, and they are usually the fewer.
    found = np.flatnonzero(((backlog > ALL_BUSY) & (weights > 0)).reshape(-1, paths).T)
    path = found // window_edges.size
    row = found - path * window_edges.size
    window, weight = row // (per_window + 1), weights.take(row * paths + path)
    waits = _waits(simulation, lanes, run, window_edges.take(row), path)

    late = np.bincount(window * paths + path, weight * (waits > wait_minutes), people.size).reshape(-1, paths)
    queues = np.sort(backlog[:, -1], axis=1)[:, np.ceil(_LEVELS * paths).astype(np.intp) - 1]
    return list(
        map(
            _outcome,
            lanes.tolist(),
            map(tuple, _quantiles_in_tenths(waits, weight, window, totals).tolist()),
            map(tuple, np.rint(np.maximum(queues, 0)).astype(np.int64).tolist()),
            (1 - late.sum(axis=1) / np.maximum(totals, 1e-9)).round(4).tolist(),
            ((late > (1 - share) * people).sum(axis=1) / paths).round(3).tolist(),
        )
    )


def no_waits(lanes: int) -> QueueOutcome:
    nothing = (0,) * len(QUANTILE_KEYS)
    return _outcome(lanes, nothing, nothing, 1.0, 0.0)


@lru_cache(maxsize=256)
def _outcome(
    lanes: int, wait_tenths: tuple[int, ...], queues: tuple[int, ...], within: float, miss: float
) -> QueueOutcome:
    waits = [None if tenths == _FOR_EVER else tenths / 10 for tenths in wait_tenths]
    return QueueOutcome(
        lanes=lanes,
        wait_quantiles=dict(zip(QUANTILE_KEYS, waits, strict=True)),
        queue_quantiles=dict(zip(QUANTILE_KEYS, queues, strict=True)),
        share_within_target=within,
        miss_probability=miss,
    )


def _passengers_at_edges(simulation: QueueSimulation, backlog: Floats) -> Floats:
    """Windows by edges by paths: half of each step's passengers are counted at either end of it."""
    halves = simulation.arrived.reshape(len(backlog), -1, backlog.shape[2]) / 2
    weights = np.zeros(backlog.shape, np.float32)
    weights[:, 1:] = halves
    weights[:, :-1] += halves
    # If nobody comes but people are waiting, the back of their queue stands for the window.
    quiet = halves.reshape(len(halves), -1).max(axis=1) == 0
    weights[quiet] = backlog[quiet] > -ALL_BUSY
    return weights


def _waits(
    simulation: QueueSimulation, lanes: Lanes, run: tuple[Floats, Floats], edge: Places, path: Places
) -> NDArray[np.float64]:
    """Of someone who joins at each of these edges and paths. The last window's lanes stay open."""
    edges, paths, (backlog, taken) = simulation.arrivals.edges, simulation.arrivals.paths, run
    # Someone's turn comes when the lanes have taken those before them. Services are spread evenly in a step.
    turns = (taken + backlog).take(edge * paths + path).astype(np.float64) - ALL_BUSY
    most = max(float(turns.max(initial=0)), float(taken[-1].max())) + 1
    last_rate = lanes[-1] * simulation.service_per_minute[-1]
    # A last point on each path, at `most` services, covers the time after the last window.
    services, minutes = np.empty((2, paths, len(edges) + 1))
    services[:, :-1], services[:, -1] = taken.T, most
    minutes[:, :-1] = edges
    minutes[:, -1] = edges[-1] + (most - taken[-1]) / last_rate if last_rate else np.inf
    # Lifting each path above the one before lets one interpolation serve them all.
    services += (most + 1) * np.arange(paths)[:, None]
    return np.interp(turns + (most + 1) * path, services.ravel(), minutes.ravel()) - edges.take(edge)


def _quantiles_in_tenths(
    waits: NDArray[np.float64], weights: Floats, window: Places, totals: NDArray[np.float64]
) -> NDArray[np.int64]:
    """Windows by levels. The rest of each window's total weight has no wait. Weights are whole halves."""
    keys = window << _BITS | np.rint(np.minimum(10 * waits, _FOR_EVER)).astype(np.int64)
    keys = keys << _BITS | (2 * weights).astype(np.int64)
    keys.sort()
    running = np.zeros(len(keys) + 1, np.int64)
    np.cumsum(keys & _FOR_EVER, out=running[1:])
    bounds = running[keys.searchsorted(np.arange(len(totals) + 1) << 2 * _BITS)][:, None]
    halves = 2 * totals[:, None]
    ranks = bounds[1:] - (halves - np.ceil(_LEVELS * halves)).astype(np.int64)
    tenths = np.zeros(ranks.shape, np.int64)
    has_wait = ranks > bounds[:-1]
    tenths[has_wait] = keys[running.searchsorted(ranks[has_wait]) - 1] >> _BITS & _FOR_EVER
    return tenths
