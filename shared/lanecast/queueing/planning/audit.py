"""How many were late under the plan: the people who really came, played through the planned lanes."""

import math

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import from_minutes
from lanecast.queueing.planning.arrivals import Arrivals
from lanecast.queueing.planning.carry import CarriedQueue, LanesAt
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.curves import read_at
from lanecast.queueing.planning.draws import draws_for
from lanecast.queueing.planning.simulation import QueueSimulation

# How many come at a time: transfer passengers off one bus or shuttle, and others in parties.
_TRANSFER_GROUP, _LOCAL_GROUP = 10, 2


def spread_out(
    expected: NDArray[np.float64], known: dict[int, int], *, transfers: bool, paths: int, seed: int
) -> NDArray[np.float64]:
    """Minutes by paths: people in groups at random times, more of them where more were `expected`.

    `known` gives the people who had come by some of the minutes, the last among them.
    """
    ends = sorted(known)
    so_far = np.minimum.accumulate([*(known[minute] for minute in reversed(ends)), 0])[::-1]
    totals = so_far[1:] - so_far[:-1]
    if len(ends) == len(expected) or not so_far[-1]:
        return np.broadcast_to(np.resize(totals, len(expected))[:, None], (len(expected), paths)).astype(
            float
        )
    firsts = np.array([0, *ends[:-1]])
    lengths = ends - firsts

    def scaled(shares: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(
            shares * (totals[:, None] / np.add.reduceat(shares, firsts)).repeat(lengths, axis=0)
        )

    # Those who were not expected are as likely to have come in any minute.
    unexpected = np.maximum(totals - np.add.reduceat(expected, firsts), 1e-6) / lengths
    means = scaled((expected + unexpected.repeat(lengths))[:, None])
    groups = means / (_TRANSFER_GROUP if transfers else _LOCAL_GROUP)
    return scaled(np.random.default_rng(seed).gamma(groups + 0.01, size=(len(means), paths)) + 1e-300)


def play(
    queue: CarriedQueue, first_minute: int, came: NDArray[np.float64], lanes_at: LanesAt, at: Checkpoint
) -> tuple[CarriedQueue, float]:
    """The queue after `came` (minutes by paths) joined it, and how many of them wait beyond the target."""
    (minutes, paths), wait = came.shape, at.settings.target_wait_minutes
    if not queue.waiting and not came.any():
        return queue.empty(paths, lanes_at(first_minute + minutes - 1)), 0
    # The lanes run on for one target wait, to tell whether the last to come are in time.
    steps = minutes + math.ceil(wait)
    edges, cumulative = np.arange(steps + 1.0), np.zeros((steps + 1, paths), dtype=np.float32)
    cumulative[1:] = came.cumsum(axis=0)[np.minimum(np.arange(steps), minutes - 1)]
    arrivals = Arrivals(1, edges, cumulative, draws_for(first_minute, steps, paths), step_minutes=1)
    rate = at.service_per_minute(from_minutes(first_minute))
    simulation = QueueSimulation(arrivals.instead(cumulative), rate, variation=at.service_variation)
    lanes = np.array([lanes_at(first_minute + step) for step in range(0, steps, 5)]).repeat(5)[:steps]
    backlog, taken = simulation.run(lanes, queue.start(paths))

    played = slice(minutes + 1)
    too_many = backlog[played] - (read_at(edges[played] + wait, edges, taken) - taken[played])
    # The first to come in a minute joins the opening backlog, and the last is part of the closing one.
    first, last = too_many[:-1] + 0.5, too_many[1:] - 0.5
    late = (np.maximum(first, 0) + np.maximum(last, 0)) / np.maximum(np.abs(first) + np.abs(last), 1e-9)
    after = CarriedQueue(backlog[minutes].copy(), int(lanes[minutes - 1]))
    return after, float((late * simulation.arrived[:minutes]).sum(dtype=float)) / paths
