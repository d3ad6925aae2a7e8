"""The price of a late passenger, and the record from which it is set.

Lane-hours are fewest when one price holds all day, so that a lane saves as many people from being late at
one hour as at another. The forecasts say what that price should be. The passengers who really came,
played through the planned lanes, say whether the forecasts were right.
"""

import math
from typing import Final

from pydantic import BaseModel, Field

_DAY_MINUTES: Final = 1440
# Before any forecast is seen: the bill for each passenger, and how many passengers that guess counts for.
_FIRST_BILL, _FIRST_PASSENGERS = 0.15, 20
_LOWEST_PRICE: Final = 0.25
# The highest price is this many times the work of serving all who may be in time for each one who is late.
_HIGHEST_PRICE_TIMES: Final = 4
# A plan that aimed at the target itself would miss it on every second day. So it keeps in hand a share of the
# lateness allowed: this many times the bill for each passenger, which is high where surges decide a day.
_BILLS_IN_HAND: Final = 3.5
_LEAST_IN_HAND, _MOST_IN_HAND = 0.2, 0.6
# A day with twice the lateness aimed at raises the price by this many factors of e.
_GAIN: Final = 2.0
# Lanes opened after a surge save few people. So beyond double, only lateness that goes on raises the price.
_SLOW_ABOVE, _SLOW_SHARE = math.log(2), 0.1
_MOST_STRICT, _LEAST_STRICT = math.log(10), -math.log(2)
# Fewer late passengers than this are luck, whatever share of the day they make.
_TELLING_LATE: Final = 60


class Ledger(BaseModel):
    strictness: float = Field(
        default=0, description="Log of the factor that real lateness puts on the price."
    )
    came_a_day: float = Field(default=0, description="Passengers so far, fading over a day.")
    expected_a_day: float = Field(default=0, description="The flow ahead, at its pace for a whole day.")
    planned_for: float = Field(default=0, description="Passengers whom the plans expected, fading likewise.")
    bill: float = Field(default=0, description="Those of them expected to be late, times their price.")

    def price(self, target_share: float) -> float:
        """What one late passenger is worth, in the lane time that serves one passenger.

        The late fall in about inverse proportion to their price, so the bill is nearly the same at any price.
        """
        price = self._bill_each / self.aim(target_share) * math.exp(self.strictness)
        return min(max(price, _LOWEST_PRICE), _HIGHEST_PRICE_TIMES / (1 - target_share))

    def aim(self, target_share: float) -> float:
        """The share of passengers that the plan means to be late."""
        in_hand = min(max(_BILLS_IN_HAND * self._bill_each, _LEAST_IN_HAND), _MOST_IN_HAND)
        return (1 - target_share) * (1 - in_hand)

    def expect(self, *, passengers: float, late: float, price: float) -> None:
        self.planned_for += passengers
        self.bill += price * late

    def count(self, *, passengers: float, minutes: float, expected_per_minute: float) -> None:
        kept = math.exp(-minutes / _DAY_MINUTES)
        self.came_a_day = self.came_a_day * kept + passengers
        self.expected_a_day = expected_per_minute * _DAY_MINUTES
        self.planned_for *= kept
        self.bill *= kept

    def judge(self, *, passengers: float, late: float, target_share: float) -> None:
        aim = self.aim(target_share)
        late_a_day = max(aim * max(self.came_a_day, self.expected_a_day), _TELLING_LATE)
        strictness = self.strictness + _GAIN * (late - aim * passengers) / late_a_day
        strictness -= (1 - _SLOW_SHARE) * max(strictness - max(self.strictness, _SLOW_ABOVE), 0)
        self.strictness = min(max(strictness, _LEAST_STRICT), _MOST_STRICT)

    @property
    def _bill_each(self) -> float:
        return (self.bill + _FIRST_BILL * _FIRST_PASSENGERS) / (self.planned_for + _FIRST_PASSENGERS)
