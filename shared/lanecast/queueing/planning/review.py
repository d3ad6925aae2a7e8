"""What was simulated at a checkpoint's last review, and when it must be simulated again.

Between reviews a tick only carries the queue on, which is what makes most ticks cheap.
"""

from datetime import datetime
from typing import Final, Self

import numpy as np
from pydantic import BaseModel, Field

from lanecast.aviation.clock import STEP_MINUTES, floor_time, to_minutes
from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast.queueing.planning.draws import Floats
from lanecast.queueing.planning.metering import Held, HeldAhead
from lanecast.queueing.planning.situation import Situation
from lanecast.queueing.planning.tracking import Tracker
from lanecast.records.base import Time
from lanecast.records.lanes import QueueOutcome
from lanecast.records.paths import Paths

_FRESH_SECONDS: Final = 300
# A count has moved if it differs by this share of itself, and by what one lane serves in this long.
_MOVED_SHARE: Final = 0.25
_MOVED_LANE_MINUTES: Final = 15


class Prospects(BaseModel):
    """The waits and queues of one set of lanes."""

    as_of: Time
    outcomes: list[QueueOutcome]


class Reach(BaseModel):
    """How the queues before a checkpoint change what comes to it."""

    paths: Paths = Field(description="Those who reach it. The first step is given at its pace from now on.")
    shifts: list[list[float]] = Field(
        description="By window: what to add to the flow's mean, its sizing quantile and its five quantiles."
    )
    held: dict[str, HeldAhead]

    @classmethod
    def of(cls, situation: Situation, tracker: Tracker) -> Self:
        flow, demand, arrivals = situation.flow, situation.demand, situation.arrivals
        lengths = np.maximum(np.diff(arrivals.edges), 1e-9)[:, None]
        pace = np.rint(np.diff(arrivals.cumulative, axis=0) * (STEP_MINUTES / lengths)).clip(0, 65_535)

        wanted, reaching = demand.by_window(), arrivals.by_window()
        start, now = to_minutes(flow.paths.start), to_minutes(flow.as_of)
        if tracker.came[0][0] <= start:
            # The current window includes those who have come already.
            wanted[0] += max(flow.windows[0].mean - float(wanted[0].mean()), 0)
            reaching[0] += float(np.diff(tracker.came_until([start, now]))[0])
        levels = np.array([situation.checkpoint.settings.quantile, *QUANTILE_LEVELS])

        def figures(people: Floats) -> Floats:
            places = np.ceil(levels * people.shape[1]).astype(np.intp) - 1
            return np.column_stack([people.mean(axis=1, dtype=float), np.sort(people, axis=1)[:, places]])

        return cls(
            paths=Paths.pack(pace.T, start=flow.paths.start, step_minutes=STEP_MINUTES),
            shifts=(figures(reaching) - figures(wanted)).round(2).tolist(),
            held={name: metering.ahead() for name, metering in situation.meterings.items()},
        )


class Review(BaseModel):
    as_of: Time
    people: list[float] = Field(description="Those waiting at `as_of`, then each window's mean flow.")
    carried: dict[str, Held] = Field(description="What each earlier queue held back at `as_of`.")
    reach: Reach | None = Field(description="Null unless an earlier queue holds people back.")
    with_plan: Prospects | None = None
    with_open_lanes: Prospects | None = None

    @classmethod
    def of(cls, situation: Situation, tracker: Tracker) -> Self:
        reach = Reach.of(situation, tracker) if situation.meterings else None
        carried = dict(situation.carried)
        return cls(as_of=situation.flow.as_of, people=_people(situation), carried=carried, reach=reach)

    def carried_to(self, time: datetime) -> dict[str, Held]:
        if time == self.as_of or self.reach is None:
            return self.carried if time == self.as_of else {}
        return {name: ahead.at(to_minutes(time)) for name, ahead in self.reach.held.items()}

    def stands(self, situation: Situation) -> bool:
        people = _people(situation)
        least = _MOVED_LANE_MINUTES * situation.checkpoint.service_per_minute(situation.flow.as_of)
        return (
            self.as_of >= floor_time(situation.flow.as_of, _FRESH_SECONDS)
            and len(people) == len(self.people)
            and all(
                abs(now - then) <= max(least, _MOVED_SHARE * then) and not now == 0 < round(then)
                for now, then in zip(people, self.people, strict=True)
            )
        )


def _people(situation: Situation) -> list[float]:
    return [situation.queue.waiting, *(window.mean for window in situation.flow.windows)]
