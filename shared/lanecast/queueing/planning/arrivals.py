"""The passengers still to come on each simulated path, in the steps of the queue simulation."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Final, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.queueing.planning.draws import Draws, Floats, draws_for
from lanecast.records.forecasts import FlowForecast
from lanecast.records.paths import Paths

STEP_MINUTES: Final = 2.5
PATH_STEP_MINUTES: Final = 5
_FEWEST_PATHS: Final = 200


def played_paths(draws: int) -> int:
    """Service is random too, so a few draws of the flow are each played several times."""
    return draws * -(-_FEWEST_PATHS // draws)


@lru_cache(maxsize=8)
def unpacked(paths: Paths) -> NDArray[np.int64]:
    """Draws by steps. A record's paths are read to check them, to plan, and again at the next tick."""
    counts = paths.unpack()
    counts.flags.writeable = False
    return counts


@dataclass(frozen=True, slots=True)
class Arrivals:
    """Times are minutes from the start of the first window. A step that has passed has no length."""

    window_minutes: int
    edges: NDArray[np.float64]
    cumulative: Floats
    """Edges by paths: the passengers from now until each edge."""
    draws: Draws

    @classmethod
    def of(
        cls,
        counts: ArrayLike,
        *,
        window_minutes: int,
        start_minute: float = 0,
        elapsed_minutes: float = 0,
        observed: int = 0,
        scans_complete: bool = False,
    ) -> Self:
        """From paths-by-steps counts in five-minute steps, for whole windows from epoch `start_minute`.

        The counts include the `observed` scans. If those are complete, they are all that has come so far.
        """
        whole = np.asarray(counts, dtype=np.float32).T
        whole = np.tile(whole, played_paths(whole.shape[1]) // whole.shape[1])
        steps, paths = 2 * whole.shape[0], whole.shape[1]
        draws = draws_for(round(start_minute / STEP_MINUTES), steps, paths)
        grid = np.arange(steps + 1) * STEP_MINUTES

        ends = np.cumsum(whole, axis=0)
        halves = np.rint((whole + np.sqrt(whole) * draws.normal[::2]) / 2)
        cumulative = np.zeros((steps + 1, paths), dtype=np.float32)
        cumulative[2::2] = ends
        cumulative[1::2] = ends - np.minimum(np.maximum(halves, 0), whole)

        current = int(elapsed_minutes // PATH_STEP_MINUTES)
        first, last = 2 * current, 2 * current + 2
        gone = np.float32(elapsed_minutes / PATH_STEP_MINUTES - current)
        expected = cumulative[first] + np.floor(gone * whole[current] + draws.uniform[first])
        so_far = np.minimum(observed if scans_complete else np.maximum(expected, observed), cumulative[last])
        cumulative[: first + 1] = 0
        if gone:
            before_middle = max(0.0, float((0.5 - gone) / (1 - gone)))
            cumulative[first + 1] = so_far + np.rint(before_middle * (cumulative[last] - so_far))
        cumulative = np.maximum(cumulative - so_far, 0)
        return cls(window_minutes, np.maximum(grid, elapsed_minutes), cumulative, draws)

    @classmethod
    def of_flow(cls, flow: FlowForecast) -> Self:
        steps = len(flow.windows) * flow.window_minutes // PATH_STEP_MINUTES
        return cls.of(
            unpacked(flow.paths)[:, :steps],
            window_minutes=flow.window_minutes,
            start_minute=to_minutes(flow.paths.start),
            elapsed_minutes=(flow.as_of - flow.paths.start).total_seconds() / 60,
            observed=flow.windows[0].observed,
            scans_complete=flow.scan_feed == "live",
        )

    @property
    def paths(self) -> int:
        return int(self.cumulative.shape[1])

    @property
    def steps_per_window(self) -> int:
        return round(self.window_minutes / STEP_MINUTES)

    @property
    def windows(self) -> int:
        return (len(self.edges) - 1) // self.steps_per_window

    def scaled(self, factor: float) -> Self:
        """With `factor` times the passengers on every path, still in whole people."""
        if factor == 1:
            return self
        return replace(
            self, cumulative=np.floor(self.cumulative * np.float32(factor) + self.draws.uniform[0])
        )

    def widened(self, factor: float) -> Self:
        """With every path `factor` times as far from the mean in each step, still in whole people."""
        arrived = np.diff(self.cumulative, axis=0)
        mean = arrived.mean(axis=1, keepdims=True)
        cumulative = np.zeros_like(self.cumulative)
        np.cumsum(np.maximum(mean + np.float32(factor) * (arrived - mean), 0), axis=0, out=cumulative[1:])
        return replace(self, cumulative=np.rint(cumulative))

    def until(self, minutes: NDArray[np.float64]) -> Floats:
        """Times by paths: the passengers from now until each time, spread evenly within a step."""
        now = int(np.searchsorted(self.edges, self.edges[0], side="right")) - 1
        position = np.interp(minutes, self.edges[now:], np.arange(now, len(self.edges)))
        row = np.minimum(position.astype(np.intp), len(self.edges) - 2)
        before = self.cumulative[row]
        part = (position - row).astype(np.float32)[:, None]
        return np.asarray(before + part * (self.cumulative[row + 1] - before))
