"""The passengers still to come on each simulated path, in the steps of the queue simulation."""

import zlib
from base64 import b64decode
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Final, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.aviation.clock import STEP_MINUTES, to_minutes
from lanecast.queueing.planning.curves import Curves, accumulate, read_at
from lanecast.queueing.planning.draws import Draws, Floats, draws_for
from lanecast.records.forecasts import FlowForecast
from lanecast.records.paths import Paths

_FEWEST_PATHS: Final = 200


def played_paths(draws: int) -> int:
    """Service is random too, so a few draws of the flow are each played several times."""
    return draws * -(-_FEWEST_PATHS // draws)


@lru_cache(maxsize=64)
def unpacked(paths: Paths) -> NDArray[np.uint16]:
    """Steps by draws. A record's paths are read to check them, to plan, and again at the next tick."""
    return np.frombuffer(zlib.decompress(b64decode(paths.counts)), "<u2").reshape(paths.steps, paths.draws)


def has_only_transfers(flow: FlowForecast) -> bool:
    """Every window names the journeys that the checkpoint takes."""
    return flow.windows[0].by_journey.keys() <= {"transfer"}


def scans_see_everyone(flow: FlowForecast) -> bool:
    """Scans are of transfer passengers, so they do not count a queue that others join too."""
    return flow.scan_feed == "live" and has_only_transfers(flow)


@dataclass(frozen=True, slots=True)
class Arrivals:
    """Times are minutes from the start of the first window. A step that has passed has no length."""

    window_minutes: int
    edges: NDArray[np.float64]
    cumulative: Floats
    """Edges by paths: the passengers from now until each edge."""
    draws: Draws
    step_minutes: int = STEP_MINUTES

    @classmethod
    def of(
        cls,
        counts: ArrayLike,
        *,
        window_minutes: int,
        first_step: int = 0,
        elapsed_minutes: float = 0,
        observed: int = 0,
        scans_complete: bool = False,
    ) -> Self:
        """From paths-by-steps counts in five-minute steps, for whole windows. `first_step` picks the draws.

        The counts include the `observed` scans. If those are complete, they are all that has come so far.
        """
        whole = np.asarray(counts).T
        if (times := played_paths(whole.shape[1]) // whole.shape[1]) > 1:
            whole = np.tile(whole, times)
        steps, paths = whole.shape
        draws = draws_for(first_step, steps, paths)
        cumulative = np.zeros((steps + 1, paths), dtype=np.float32)
        cumulative[1:] = whole
        accumulate(np.add, cumulative)

        current = int(elapsed_minutes // STEP_MINUTES)
        gone = np.float32(elapsed_minutes / STEP_MINUTES - current)
        expected = cumulative[current] + np.floor(gone * whole[current] + draws.uniform[current])
        so_far = observed if scans_complete else np.maximum(expected, observed)
        cumulative -= np.minimum(so_far, cumulative[current + 1])
        cumulative[: current + 1] = 0
        edges = np.maximum(np.arange(steps + 1.0) * STEP_MINUTES, elapsed_minutes)
        return cls(window_minutes, edges, cumulative, draws)

    @classmethod
    def of_flow(cls, flow: FlowForecast, *, via: str | None = None, luck: int = 0) -> Self:
        """Everyone, or those who first pass the checkpoint `via`."""
        steps = len(flow.windows) * flow.window_minutes // STEP_MINUTES
        paths = flow.paths if via is None else flow.via.get(via)
        return cls.of(
            np.zeros((flow.paths.draws, steps)) if paths is None else unpacked(paths)[:steps].T,
            window_minutes=flow.window_minutes,
            first_step=round(to_minutes(flow.paths.start) / STEP_MINUTES) + luck,
            elapsed_minutes=(flow.as_of - flow.paths.start).total_seconds() / 60,
            observed=0 if via else flow.windows[0].observed,
            scans_complete=via is None and scans_see_everyone(flow),
        )

    @property
    def paths(self) -> int:
        return int(self.cumulative.shape[1])

    @property
    def steps_per_window(self) -> int:
        return self.window_minutes // self.step_minutes

    @property
    def windows(self) -> int:
        return (len(self.edges) - 1) // self.steps_per_window

    @property
    def now(self) -> int:
        """The first edge that begins a step of some length."""
        return int(self.edges[0] // self.step_minutes)

    def by_window(self) -> Floats:
        """Windows by paths."""
        return np.diff(self.cumulative[:: self.steps_per_window], axis=0)

    def instead(self, cumulative: Curves) -> Self:
        """Other passengers at the same times, rounded to whole people with no bias."""
        return replace(self, cumulative=np.floor(cumulative.astype(np.float32) + self.draws.uniform[0]))

    def scaled(self, factor: float) -> Self:
        return self if factor == 1 else self.instead(self.cumulative * factor)

    def widened(self, factor: float) -> Self:
        """With every path `factor` times as far from the mean in each step, still in whole people."""
        arrived = self.cumulative[1:] - self.cumulative[:-1]
        mean = arrived.sum(axis=1, keepdims=True) / np.float32(self.paths)
        cumulative = np.zeros_like(self.cumulative)
        np.maximum(mean + np.float32(factor) * (arrived - mean), cumulative[1:], out=cumulative[1:])
        accumulate(np.add, cumulative)
        return replace(self, cumulative=np.rint(cumulative))

    def until(self, minutes: NDArray[np.float64]) -> Floats:
        """Times by paths: the passengers from now until each time, spread evenly within a step."""
        return read_at(minutes, self.edges[self.now :], self.cumulative[self.now :])
