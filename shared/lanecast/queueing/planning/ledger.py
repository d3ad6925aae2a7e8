"""The plan's own record: how the passengers who really came would have fared on the planned lanes.

A forecast that is too sure of itself makes more people late than the plan expects. The ledger then tightens
the allowance until the target is met, and eases it again when the plan does better than it must.
"""

import math
from typing import Final

from pydantic import BaseModel, Field

# A plan that aimed at the target itself would miss it on every second day. So it keeps in hand this many
# times the root of the late passengers allowed in a day, which is a larger share at a small checkpoint.
_ROOTS_IN_HAND: Final = 2.5
_MOST_IN_HAND: Final = 0.5
# Whole lanes and the steps of the price leave part of any allowance unused.
_SHARE_USED: Final = 0.82
_DAY_MINUTES: Final = 1440
# A day with twice the lateness aimed at tightens the allowance by this many factors of e.
_GAIN: Final = 2.0
_MOST_STRICT, _LEAST_STRICT = math.log(10), -math.log(1.6)
# Fewer late passengers than this are luck, whatever share of the day they make.
_TELLING_LATE: Final = 100


class Ledger(BaseModel):
    strictness: float = 0
    came_a_day: float = Field(default=0, description="Passengers so far, fading over a day.")
    expected_a_day: float = Field(default=0, description="The flow ahead, at its pace for a whole day.")

    def late_share(self, target_share: float) -> float:
        """The share of the forecast's passengers that the plan may expect to be late."""
        return self._allowance(target_share) * math.exp(-self.strictness)

    def count(self, *, passengers: float, minutes: float, expected_per_minute: float) -> None:
        self.came_a_day = self.came_a_day * math.exp(-minutes / _DAY_MINUTES) + passengers
        self.expected_a_day = expected_per_minute * _DAY_MINUTES

    def judge(self, *, passengers: float, late: float, target_share: float) -> None:
        aim = _SHARE_USED * self._allowance(target_share)
        late_a_day = max(aim * self._a_day, _TELLING_LATE)
        strictness = self.strictness + _GAIN * (late - aim * passengers) / late_a_day
        self.strictness = min(max(strictness, _LEAST_STRICT), _MOST_STRICT)

    @property
    def _a_day(self) -> float:
        return max(self.came_a_day, self.expected_a_day, 1)

    def _allowance(self, target_share: float) -> float:
        in_hand = _ROOTS_IN_HAND / math.sqrt((1 - target_share) * self._a_day)
        return (1 - target_share) * (1 - min(in_hand, _MOST_IN_HAND))
