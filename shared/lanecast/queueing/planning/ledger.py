"""The plan's own record: how the passengers who really came would have fared on the planned lanes.

A forecast that is too sure of itself makes more people late than the plan expects. The ledger then tightens
the allowance until the target is met, and eases it again when the plan does better than it must.
"""

import math
from typing import Final

from pydantic import BaseModel

# The plan aims to use this much of the lateness that the target allows. A plan that aimed at the target
# itself would miss it on every second day.
AIM: Final = 0.8
_DAY_MINUTES: Final = 1440
# A day with twice the lateness aimed at tightens the allowance by this many factors of e.
_GAIN: Final = 1.0
_MOST_STRICT, _LEAST_STRICT = math.log(10), math.log(AIM)
# Fewer late passengers than this are luck, whatever share of the day they make.
_TELLING_LATE: Final = 100


class Ledger(BaseModel):
    strictness: float = 0
    passengers_a_day: float = 0

    def late_share(self, target_share: float) -> float:
        """The allowance to plan for. It is never more than the target allows."""
        return AIM * (1 - target_share) * math.exp(-self.strictness)

    def enter(
        self, *, passengers: float, late: float, minutes: float, target_share: float, expected_a_day: float
    ) -> None:
        self.passengers_a_day = self.passengers_a_day * math.exp(-minutes / _DAY_MINUTES) + passengers
        aim = AIM * (1 - target_share)
        late_a_day = max(aim * max(self.passengers_a_day, expected_a_day), _TELLING_LATE)
        strictness = self.strictness + _GAIN * (late - aim * passengers) / late_a_day
        self.strictness = min(max(strictness, _LEAST_STRICT), _MOST_STRICT)
