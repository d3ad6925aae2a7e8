"""What was simulated at a checkpoint's last review, and when it must be simulated again.

Between reviews a tick only carries the queue on, which is what makes most ticks cheap. Most reviews look
only at the near windows, and keep what the last whole review found for the others.
"""

from bisect import bisect_left
from datetime import datetime, timedelta
from typing import Final, Self

import numpy as np
from pydantic import BaseModel, Field

from lanecast.aviation.clock import STEP_MINUTES, to_minutes
from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.queueing.planning.draws import Floats
from lanecast.queueing.planning.metering import Held, HeldAhead
from lanecast.queueing.planning.situation import Situation
from lanecast.queueing.planning.tracking import Tracker
from lanecast.records.base import Time
from lanecast.records.lanes import QueueOutcome
from lanecast.records.paths import Paths

# The waits of the near windows are never as old as the first of these, nor any window's as the second.
_FRESH, _WHOLE_EVERY = timedelta(minutes=5), timedelta(minutes=15)
_NEAR: Final = timedelta(minutes=30)
_WAITS_SEEN_MINUTES: Final = 15
# A count has moved if it differs by this share of itself, and by what one lane serves in this long.
_MOVED_SHARE: Final = 0.25
_MOVED_LANE_MINUTES: Final = 15


class Prospects(BaseModel):
    """The waits and queues of one set of lanes."""

    as_of: Time
    outcomes: list[QueueOutcome]

    @classmethod
    def of(cls, situation: Situation, lanes: list[int], earlier: Self | None) -> Self:
        """`earlier` ends with the same window. Its later outcomes are kept where the lanes are the same."""
        now = situation.flow.as_of
        if earlier is None:
            return cls(as_of=now, outcomes=situation.outcomes(lanes))
        kept = earlier.outcomes[-len(lanes) :]
        changed = [place + 1 for place, outcome in enumerate(kept) if outcome.lanes != lanes[place]]
        if not changed and now - earlier.as_of < _FRESH:
            return earlier if len(kept) == len(earlier.outcomes) else cls(as_of=earlier.as_of, outcomes=kept)
        first = _first_outcomes(situation, lanes, max([bisect_left(situation.starts, now + _NEAR), *changed]))
        return cls(as_of=now, outcomes=first + kept[len(first) :])


def _first_outcomes(situation: Situation, lanes: list[int], windows: int) -> list[QueueOutcome]:
    """Of so many windows, or of all if their waits run on into other lanes than those simulated."""
    length = situation.flow.window_minutes
    seen = windows + max(_WAITS_SEEN_MINUTES // length, 1)
    outcomes = situation.first(seen).outcomes(lanes[:seen])
    if seen >= len(lanes):
        return outcomes
    longest = (outcome.wait_quantiles[QUANTILE_KEYS[-1]] for outcome in outcomes[:windows])
    runs_on = any(wait is None or wait > (seen - 1 - place) * length for place, wait in enumerate(longest))
    return situation.outcomes(lanes) if runs_on and len(set(lanes[seen - 1 :])) > 1 else outcomes[:windows]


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
    whole_as_of: Time | None = Field(default=None, description="When every window was last reviewed.")
    starts: list[Time] = []
    people: list[float] = Field(description="Those waiting at `as_of`, then each window's mean flow.")
    carried: dict[str, Held] = Field(description="What each earlier queue held back at `as_of`.")
    reach: Reach | None = Field(description="Null unless an earlier queue holds people back.")
    with_plan: Prospects | None = None
    with_open_lanes: Prospects | None = None

    @classmethod
    def of(cls, situation: Situation, tracker: Tracker, earlier: Self | None) -> Self:
        """It is a whole review unless an `earlier` one still holds for the later windows."""
        return cls(
            as_of=situation.flow.as_of,
            whole_as_of=earlier.whole_as_of if earlier else situation.flow.as_of,
            starts=situation.starts,
            people=_people(situation),
            carried=dict(situation.carried),
            reach=Reach.of(situation, tracker) if situation.meterings else None,
            with_plan=earlier.with_plan if earlier else None,
            with_open_lanes=earlier.with_open_lanes if earlier else None,
        )

    def carried_to(self, time: datetime) -> dict[str, Held]:
        if time == self.as_of or self.reach is None:
            return self.carried if time == self.as_of else {}
        return {name: ahead.at(to_minutes(time)) for name, ahead in self.reach.held.items()}

    def is_fresh(self, situation: Situation) -> bool:
        return situation.flow.as_of - self.as_of < _FRESH and self.starts[0] == situation.starts[0]

    def holds(self, situation: Situation) -> bool:
        """Whether it covers every window, is recent enough for the later ones, and no count has moved."""
        now, windows = situation.flow.as_of, len(situation.starts)
        if self.whole_as_of is None or now - self.whole_as_of >= _WHOLE_EVERY:
            return False
        least = _MOVED_LANE_MINUTES * situation.checkpoint.service_per_minute(now)
        return self.starts[-windows:] == situation.starts and all(
            count == then
            or (abs(count - then) <= max(least, _MOVED_SHARE * then) and (count or not round(then)))
            for count, then in zip(_people(situation), self.people[:1] + self.people[-windows:], strict=True)
        )


def _people(situation: Situation) -> list[float]:
    return [situation.queue.waiting, *(window.mean for window in situation.flow.windows)]
