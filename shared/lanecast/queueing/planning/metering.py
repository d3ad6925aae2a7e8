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

    people: float = Field(default=0, description="Those who would have come by now, but for that queue.")
    share: float | None = Field(default=None, description="Of all whom it holds, those who are bound here.")


@dataclass(frozen=True, slots=True)
class Passage:
    """How people get through a checkpoint, from now on."""

    minutes: NDArray[np.float64]
    demand: Curves
    behind: Curves
    """Those of the demand who have not been through: waiting here, or held by a queue before."""


@dataclass(frozen=True, slots=True)
class Metering:
    """The people whom an earlier queue keeps from a later one, from now on."""

    passage: Passage
    walk_minutes: float
    minutes: NDArray[np.float64]
    held: Curves

    def at(self, minutes: NDArray[np.float64]) -> Curves:
        return read_at(minutes, self.minutes, self.held)

    def carried_to(self, minute: float) -> Held:
        now, after_walk = self.at(np.array([minute, minute + self.walk_minutes])).mean(axis=1).tolist()
        behind = float(read_at(minute, self.passage.minutes, self.passage.behind).mean())
        return Held(people=now, share=min(after_walk / behind, 1) if behind > 0 else None)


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
    # A count of the earlier queue may have found more people there than were thought to be held.
    now = np.maximum(kept[:1] - bound[:1], held.people)
    times = np.append(minutes[0], minutes + max(walk_minutes, 1e-3))
    return Metering(passage, walk_minutes, times, np.concatenate([now, kept]))


def reaching(demand: Curves, held: Curves) -> Curves:
    """Those who come from now on. `held` is by all the queues before, at the times of `demand`."""
    return np.maximum.accumulate(demand + held[0] - held, axis=0)
