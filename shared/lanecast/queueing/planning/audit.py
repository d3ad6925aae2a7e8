"""How many were late under the plan: the people who really came, played through the planned lanes."""

import math
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import from_minutes
from lanecast.queueing.planning.arrivals import Arrivals, unpacked
from lanecast.queueing.planning.carry import CarriedQueue, LanesAt
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.curves import read_at
from lanecast.queueing.planning.draws import draws_for
from lanecast.queueing.planning.simulation import QueueSimulation
from lanecast.records.paths import Paths

# People come together in parties at the least, and in bus loads at the most.
_LEAST_GROUP, _MOST_GROUP = 1.0, 30.0
_STEPS_THAT_TELL: Final = 6


def group_size(paths: Paths) -> float:
    """How many come at a time, going by how much more the next steps vary than a Poisson flow would."""
    counts = unpacked(paths)[:_STEPS_THAT_TELL].astype(np.float64)
    if len(counts) < 3:
        return _LEAST_GROUP
    # Second differences leave out what is smooth, such as a busy day, and have six times the variance.
    spread = float(np.diff(counts, 2, axis=0).var(axis=1).mean()) / 6
    return min(max(spread / max(float(counts.mean()), 1e-9), _LEAST_GROUP), _MOST_GROUP)


def spread_out(
    means: NDArray[np.float64], known: NDArray[np.intp], *, group: float, paths: int, seed: int
) -> NDArray[np.float64]:
    """Minutes by paths: people in groups at random times, as many as `means` between each `known` minute."""
    if len(known) == len(means):
        return means[:, None].repeat(paths, axis=1)
    shares = np.random.default_rng(seed).gamma(means[:, None] / group + 1e-9, size=(len(means), paths))
    shares += 1e-12 * (means[:, None] + 1e-9)
    scales = np.add.reduceat(means, known)[:, None] / np.add.reduceat(shares, known)
    return np.asarray(shares * scales.repeat(np.diff(known, append=len(means)), axis=0))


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
    after = CarriedQueue(backlog=backlog[minutes].tolist(), lanes=int(lanes[minutes - 1]))
    return after, float((late * simulation.arrived[:minutes]).sum(dtype=float)) / paths
