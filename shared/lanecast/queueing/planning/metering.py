"""Queues in a row: how a queue holds back the people who are bound for a later one.

Demand is people as they would come with no queue before. Those who reach the later checkpoint are its
demand less those who are held, so nobody is made or lost. The earlier queue is first come, first served.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from lanecast.queueing.planning.curves import Curves, read_at, read_each


class Held(BaseModel):
    """What one earlier queue keeps from a later one, at one moment."""

    walking: float = Field(default=0, description="How many more are on the walk than would be without it.")
    share: float | None = Field(default=None, description="Of all whom it holds, those who are bound here.")


class HeldAhead(BaseModel):
    """The same at each time ahead, as a mean over the paths."""

    minutes: list[float]
    walking: list[float]
    bound: list[float] = Field(description="Those whom the earlier queue holds, and who are bound here.")
    behind: list[float] = Field(description="All whom it holds.")

    def at(self, minute: float) -> Held:
        curves = self.walking, self.bound, self.behind
        walking, bound, behind = (float(np.interp(minute, self.minutes, curve)) for curve in curves)
        # A queue that was expected to be empty says nothing of who is in it.
        return Held(walking=round(walking, 3), share=min(bound / behind, 1) if behind > 0.1 else None)


@dataclass(frozen=True, slots=True)
class Passage:
    """How people get through a checkpoint, from now on."""

    minutes: NDArray[np.float64]
    demand: Curves
    behind: Curves
    """Those of the demand who have not been through: waiting here, or held by a queue before."""

    def at(self, minutes: NDArray[np.float64], *, paths: int) -> "Passage":
        """As seen by a later queue whose record has other times or another number of paths."""
        if np.array_equal(minutes, self.minutes) and paths == self.demand.shape[1]:
            return self
        chosen = np.arange(paths) % self.demand.shape[1]
        demand, behind = (
            read_at(minutes, self.minutes, one)[:, chosen] for one in (self.demand, self.behind)
        )
        return Passage(minutes, demand - demand[0], behind)


@dataclass(frozen=True, slots=True)
class Metering:
    """The people whom an earlier queue keeps from a later one, from now on."""

    passage: Passage
    minutes: NDArray[np.float64]
    held: Curves

    def at(self, minutes: NDArray[np.float64]) -> Curves:
        return read_at(minutes, self.minutes, self.held)

    def ahead(self) -> HeldAhead:
        minutes, held = self.passage.minutes, self.held.mean(axis=1, dtype=float)
        return HeldAhead(
            minutes=minutes.tolist(),
            walking=(np.interp(minutes, self.minutes, held) - held[1:]).round(3).tolist(),
            bound=held[1:].round(3).tolist(),
            behind=self.passage.behind.mean(axis=1, dtype=float).round(3).tolist(),
        )


def meter(passage: Passage, via: Curves, held: Held, *, walk_minutes: float) -> Metering:
    """`via` is the later checkpoint's demand that comes by way of `passage`, at the passage's times."""
    minutes, demand, behind = passage.minutes, passage.demand, passage.behind
    bound = read_at(minutes + walk_minutes, minutes, via)
    share = held.share
    if share is None:
        # Nothing is known of those who wait, so they are taken to be like those who follow them.
        share = min(float(via[-1].sum()) / max(float(demand[-1].sum()), 1e-9), 1)
    # People leave in the order in which they came, so a place in the queue says how many have gone on.
    places = np.concatenate([-behind[:1], demand])
    bound_by_place = np.concatenate([bound[:1] - share * behind[:1], bound])
    kept = np.clip(bound - read_each(demand - behind, places, bound_by_place), 0, behind)
    now = np.maximum(kept[:1] + np.maximum(held.walking, -bound[:1]), 0)
    times = np.append(minutes[0], minutes + max(walk_minutes, 1e-3))
    return Metering(passage, times, np.concatenate([now, kept], dtype=via.dtype))


def reaching(demand: Curves, held: Curves) -> Curves:
    """Those who come from now on. `held` is by all the queues before, at the times of `demand`."""
    return np.asarray(np.maximum.accumulate(demand + (held[0] - held), axis=0))
