"""A first-come, first-served queue with changing lanes, simulated on every path at once.

The state is the backlog: the people waiting or, below zero, the idle lanes. A step adds its arrivals and
takes off what busy lanes could serve, which is exact while anyone waits. Capacity that finds nobody to
serve is lost, so the backlog cannot end a step below a floor. This is Lindley's recursion on counts, and
its cost does not grow with the number of passengers.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.queueing.mmc import erlang_b
from lanecast.queueing.planning.arrivals import Arrivals
from lanecast.queueing.planning.curves import accumulate
from lanecast.queueing.planning.draws import Floats, poisson_strata

Lanes = NDArray[np.int64]


@dataclass(frozen=True, slots=True)
class Start:
    """The backlog on each path now, and the lanes that are open, if that is known."""

    backlog: Floats
    lanes: int | None = None


@lru_cache(maxsize=4096)
def busy_at_floor(lanes: int) -> float:
    """Lanes that are in effect still busy when a heavily loaded queue is at its floor.

    With this, the long-run chance of each queue length tends to that of M/M/c as utilisation tends to 1.
    """
    return lanes + 1 - 1 / erlang_b(lanes, lanes) if lanes else 0.0


def vary(poisson: Floats, mean: ArrayLike, variation: float) -> Floats:
    """Counts of services whose times have this coefficient of variation. Exponential times have 1."""
    if variation == 1:
        return poisson
    centre = np.asarray(mean, dtype=np.float32)
    return np.asarray(np.maximum(centre + np.float32(variation) * (poisson - centre), 0))


def rebound(arrived: Floats, served: Floats, exponential: Floats, variation: float) -> Floats:
    """How far a step ends above its lowest point, when its arrivals and services come in random order.

    This is the maximum of a Brownian bridge, drawn by inversion, in whole people.
    """
    net = arrived - served
    spread = (served * np.float32(variation**2) + (arrived + 1)) * (2 * exponential)
    spread += net * net
    np.sqrt(spread, out=spread)
    spread += net
    spread *= 0.5
    return np.asarray(np.minimum(np.floor(spread, out=spread), arrived, out=spread))


class QueueSimulation:
    """One forecast and one rate of service for each window, on which any lanes can be tried."""

    def __init__(self, arrivals: Arrivals, service_per_minute: ArrayLike, *, variation: float = 1) -> None:
        self.arrivals = arrivals
        self.variation = variation
        self.service_per_minute = np.full(arrivals.windows, service_per_minute, dtype=float)
        self.arrived = arrivals.cumulative[1:] - arrivals.cumulative[:-1]
        rates = self.service_per_minute.repeat(arrivals.steps_per_window)
        self._lane_capacity = rates * (arrivals.edges[1:] - arrivals.edges[:-1])
        # With lanes to spare, those being served are those who came in the last service time.
        self._in_service = arrivals.cumulative[1:] - arrivals.until(arrivals.edges[1:] - 1 / rates)

    def moves(self, lanes: Lanes, first_window: int = 0) -> tuple[Floats, Floats]:
        """Services and floors, steps by options by paths, for windows-by-options `lanes`."""
        draws, paths, per_window = self.arrivals.draws, self.arrivals.paths, self.arrivals.steps_per_window
        steps = slice(first_window * per_window, (first_window + len(lanes)) * per_window)
        by_step = lanes.repeat(per_window, axis=0)
        capacity = by_step * self._lane_capacity[steps, None]
        places: dict[float, int] = {}
        rows = np.array([places.setdefault(mean, paths * len(places)) for mean in capacity.ravel().tolist()])
        strata = np.concatenate([poisson_strata(mean, paths) for mean in places])
        served = strata.take(rows.reshape(*capacity.shape, 1) + draws.service_rank[steps, None])
        served = vary(served, capacity[..., None], self.variation)

        busy = np.array(list(map(busy_at_floor, lanes.ravel().tolist())), np.float32).reshape(*lanes.shape, 1)
        floors = np.minimum(self._in_service[steps, None], busy.repeat(per_window, axis=0))
        floors += draws.uniform[steps, None]
        np.floor(floors, out=floors)
        floors += rebound(self.arrived[steps, None], served, draws.exponential[steps, None], self.variation)
        floors -= by_step[..., None].astype(np.float32)
        return served, floors

    def run(self, lanes: Lanes, start: Start) -> tuple[Floats, Floats]:
        """The backlog at each edge, and the people whom the lanes could have taken by then.

        Both are edges by paths, for as many windows as `lanes` covers. A lane that opens takes someone at
        once, and one that closes first finishes with its passenger.
        """
        served, floors = (part[:, 0] for part in self.moves(lanes[:, None]))
        before = np.concatenate([lanes[:1] if start.lanes is None else [start.lanes], lanes[:-1]])
        taken = np.zeros((len(served) + 1, self.arrivals.paths), dtype=np.float32)
        taken[1:] = served
        taken[1 :: self.arrivals.steps_per_window] += np.maximum(lanes - before, 0, dtype=np.float32)[:, None]
        accumulate(np.add, taken)
        net = self.arrivals.cumulative[: len(taken)] - taken
        lifts = np.empty_like(net)
        lifts[0] = start.backlog
        np.subtract(floors, net[1:], out=lifts[1:])
        accumulate(np.maximum, lifts)
        return net + lifts, taken
