"""The published waits and queues of one set of lanes, and when they must be simulated again."""

from typing import Final, Self

from pydantic import BaseModel, Field

from lanecast.aviation.clock import floor_time
from lanecast.queueing.planning.situation import Situation
from lanecast.records.base import Time
from lanecast.records.lanes import QueueOutcome

_FRESH_SECONDS: Final = 300
# A count has moved if it differs by this share of itself, and by what one lane serves in this long.
_MOVED_SHARE: Final = 0.1
_MOVED_LANE_MINUTES: Final = 5


class Prospects(BaseModel):
    as_of: Time
    people: list[float] = Field(description="Those waiting at `as_of`, then each window's mean flow.")
    outcomes: list[QueueOutcome]

    @classmethod
    def of(cls, situation: Situation, lanes: list[int], earlier: Self | None) -> Self:
        """`earlier` if it still stands."""
        flow = situation.flow
        people = [situation.queue.waiting, *(window.mean for window in flow.windows)]
        if earlier is not None and earlier._stands(situation, lanes, people):
            return earlier
        return cls(as_of=flow.as_of, people=people, outcomes=situation.outcomes(lanes))

    def _stands(self, situation: Situation, lanes: list[int], people: list[float]) -> bool:
        least = _MOVED_LANE_MINUTES * float(situation.service_per_minute[0])
        return (
            self.as_of >= floor_time(situation.flow.as_of, _FRESH_SECONDS)
            and lanes == [outcome.lanes for outcome in self.outcomes]
            and all(
                abs(now - then) <= max(least, _MOVED_SHARE * then) and not now == 0 < round(then)
                for now, then in zip(people, self.people, strict=True)
            )
        )
