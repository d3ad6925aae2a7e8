"""The cheapest lanes when each late passenger has a price, in lane-minutes.

The search is dynamic programming in a corridor. It goes forward through the windows, and for each lane
count near the plan in hand it keeps the best way of getting there, with that way's backlog on every path.
The corridor then moves to the result, until the result lies inside it.
"""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.queueing.planning.draws import Floats
from lanecast.queueing.planning.outcomes import ALL_BUSY
from lanecast.queueing.planning.simulation import Lanes, QueueSimulation, Start

NOT_PLANNED: Final = -1

_OFFSETS: Final[Lanes] = np.arange(-2, 3, dtype=np.int64)
_MOST_PASSES: Final = 24
# Someone already late must not be left for ever. This long overdue costs as much as serving them.
_OVERDUE_MINUTES: Final = 20
# The least saving, in lanes for one window, for which a published figure is changed.
_WORTH_A_CHANGE: Final = 0.35
_FORBIDDEN: Final = 1e9


@dataclass(frozen=True, kw_only=True)
class Rules:
    wait_minutes: float
    opening_cost_minutes: float = 0
    min_open_windows: int = 1

    @property
    def binds_windows(self) -> bool:
        """Whether a window's lanes bear on later ones in other ways than by the queue that they leave."""
        return self.min_open_windows > 1 or self.opening_cost_minutes > 0


@dataclass(frozen=True, slots=True)
class Solution:
    lanes: Lanes
    cost: float


class LaneSearch:
    """Chooses the lanes of the windows that follow the `fixed` ones.

    `earlier` holds the lanes of the windows before the first, oldest first. `published` has a figure to
    keep if that is nearly as good, or NOT_PLANNED, for each window to choose.
    """

    def __init__(
        self,
        simulation: QueueSimulation,
        start: Start,
        rules: Rules,
        *,
        fixed: Lanes,
        earlier: Lanes,
        published: Lanes,
    ) -> None:
        arrivals = simulation.arrivals
        self._simulation, self._rules, self._published = simulation, rules, published
        self._start, self._fixed, self._first = start, fixed, len(fixed)
        self._backlog = simulation.run(fixed, start)[0][-1] if len(fixed) else start.backlog
        self._lanes_before = int(fixed[-1]) if len(fixed) else start.lanes
        self._history = np.concatenate([earlier, fixed])[-rules.min_open_windows :]
        self._service = simulation.service_per_minute[self._first :]

        # Whoever came one target wait before an edge is late if the backlog then exceeds those behind them.
        first_step = self._first * arrivals.steps_per_window
        edges = arrivals.edges[first_step:]
        shape = (-1, arrivals.steps_per_window, arrivals.paths)
        behind = arrivals.cumulative[first_step + 1 :] - arrivals.until(edges[1:] - rules.wait_minutes)
        self._late_above = (behind + np.float32(ALL_BUSY)).reshape(shape)
        middles = np.append((edges[:-1] + edges[1:]) / 2, edges[-1])
        # Sums of eighths are exact in any order, so the plan does not depend on the machine's BLAS.
        eighths = np.rint(8 * arrivals.until(middles - rules.wait_minutes))
        self._due = ((eighths[1:] - eighths[:-1]) / 8).reshape(shape)
        self._arrived = simulation.arrived[first_step:].reshape(shape)

    def generous(self) -> Lanes:
        """Lanes that leave little backlog on most paths: a safe place to begin."""
        people = self._arrived.sum(axis=1)
        people[0] += np.maximum(self._backlog, 0)
        people.sort(axis=1)
        load = people[:, 4 * people.shape[1] // 5] / (
            self._service * self._simulation.arrivals.window_minutes
        )
        return np.asarray(np.ceil(load), dtype=np.int64)

    def cheapest(self, price: float, guess: Lanes, *, fewest: Lanes, most: Lanes) -> Solution:
        centre: Lanes = np.minimum(np.maximum(guess, fewest), most)
        strides: Lanes = np.maximum(centre // 16, 1)
        best = None
        for _ in range(_MOST_PASSES):
            options = np.clip(centre[:, None] + strides[:, None] * _OFFSETS, fewest[:, None], most[:, None])
            found = self._best_among(options, price)
            improved = best is None or found.cost < best.cost
            best = found if improved or best is None else best
            at_rim = np.abs(found.lanes - centre) >= strides * _OFFSETS[-1]
            if improved and at_rim.any():
                strides = np.where(at_rim, strides + strides // 2, strides)
            elif (strides > 1).any():
                strides = np.maximum(strides // 3, 1)
            else:
                break
            centre = best.lanes
        assert best is not None
        return best

    def lateness(self, lanes: Lanes, *, minutes: float) -> tuple[float, float]:
        """The passengers expected in `minutes` of `lanes`, and how many of them will be late.

        The first window is left out, as it may have a queue to clear that no plan has made.
        """
        per_window, paths = self._due.shape[1:]
        begin = per_window + math.ceil(self._rules.wait_minutes / STEP_MINUTES)
        steps = slice(begin, begin + round(minutes / STEP_MINUTES))
        played = np.concatenate([self._fixed, lanes[: math.ceil(steps.stop / per_window)]])
        backlog = self._simulation.run(played, self._start)[0][self._first * per_window + 1 :][steps]
        due, late_above = (each.reshape(-1, paths)[steps] for each in (self._due, self._late_above))
        return float(due.sum(dtype=float)) / paths, float(due[backlog > late_above].sum(dtype=float)) / paths

    def _best_among(self, options: Lanes, price: float) -> Solution:
        """The best plan that takes one of each window's options."""
        arrivals, rules = self._simulation.arrivals, self._rules
        width, each = options.shape[1], np.arange(options.shape[1])
        served, floors = self._simulation.moves(options, self._first)
        shape = (len(options), arrivals.steps_per_window, width, arrivals.paths)
        gains, floors = self._arrived[:, :, None] - served.reshape(shape), floors.reshape(shape)
        # Windows by the option before by the option taken. The first window has one way into it.
        before = np.concatenate([options[:1], options[:-1]])
        opened = np.maximum(options[:, None] - before[:, :, None], 0)
        opened[0] = 0 if self._lanes_before is None else np.maximum(options[0] - self._lanes_before, 0)
        own_costs = self._own_costs(options)[:, None] + rules.opening_cost_minutes * opened
        taken_at_once = opened[..., None].astype(np.float32)
        levels, prices = self._end_prices(options, price)
        nobody = np.zeros((len(levels[0]), width, width, arrivals.paths), np.float32)

        plans, backlog = self._history[None].repeat(width, axis=0), self._backlog[None]
        costs = np.zeros(width)
        for window, lanes in enumerate(options):
            ends, late = self._play(
                window, backlog[:, None] - taken_at_once[window], gains[window], floors[window]
            )
            excess = ends - levels[window]
            overdue, left, beyond_reach = np.maximum(excess, nobody, out=excess).sum(axis=-1) * prices[window]
            cost = costs[:, None] + own_costs[window] + price / arrivals.paths * late + overdue
            if rules.min_open_windows > 1:
                cost += _FORBIDDEN * np.maximum(self._held_open(plans)[:, None] - lanes, 0)
            outlook = cost + left + beyond_reach
            way = outlook.argmin(axis=0)
            plans = np.concatenate([plans[way], lanes[:, None]], axis=1)
            backlog, costs = ends[way, each], cost[way, each]
        totals = outlook[way, each]
        best = int(totals.argmin())
        return Solution(plans[best, len(self._history) :], float(totals[best]))

    def _play(
        self, window: int, backlog: Floats, gains: Floats, floors: Floats
    ) -> tuple[Floats, NDArray[np.float64]]:
        """Each way so far through each option: the backlog at the end, and the late on all paths."""
        trail = np.empty((len(gains), *backlog.shape), dtype=np.float32)
        for step, gain, floor in zip(trail, gains, floors, strict=True):
            backlog = np.maximum(np.add(backlog, gain, out=step), floor, out=step)
        is_late = trail.reshape(len(gains), -1, backlog.shape[2]) > self._late_above[window, :, None]
        late = (is_late.astype(np.float32) @ self._due[window, :, :, None]).sum(axis=0, dtype=float)
        return backlog, late.reshape(backlog.shape[:2])

    def _end_prices(self, options: Lanes, price: float) -> tuple[Floats, NDArray[np.float64]]:
        """For each window, three levels of the backlog at its end, and the cost of one person above each.

        Above the first they are overdue. The other two only choose between ways: what is left must still be
        served, and will be late unless these lanes reach it in time.
        """
        arrivals = self._simulation.arrivals
        levels = np.zeros((len(options), 3, 1, options.shape[1], arrivals.paths), np.float32)
        levels[:, 0, 0] = self._late_above[:, -1, None] - ALL_BUSY
        levels[:, 2, 0] = (options * self._service[:, None] * self._rules.wait_minutes)[..., None]
        prices = np.full((len(options), 3), price, dtype=float)
        prices[:, 0], prices[:, 1] = (
            arrivals.window_minutes / _OVERDUE_MINUTES / self._service,
            1 / self._service,
        )
        return levels, prices[..., None, None] / arrivals.paths

    def _own_costs(self, options: Lanes) -> NDArray[np.float64]:
        published = self._published[:, None]
        changed = (published != NOT_PLANNED) & (options != published)
        # A big checkpoint's forecast wavers by more lanes than a small one's.
        reluctance = _WORTH_A_CHANGE * np.maximum(published / 16, 1)
        return np.asarray((options + changed * reluctance) * self._simulation.arrivals.window_minutes)

    def _held_open(self, plans: Lanes) -> Lanes:
        """For each plan, the lanes that opened too recently to close in the next window."""
        recent = plans[:, -self._rules.min_open_windows :]
        return np.asarray(np.maximum(np.diff(recent, axis=1), 0).sum(axis=1))
