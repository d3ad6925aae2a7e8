"""The price of a late passenger, and the record from which it is set.

Lane-hours are fewest when one price holds all day, so that a lane saves as many people from being late at
one hour as at another. The forecasts say what that price should be. The passengers who really came,
played through the planned lanes, are an account: lateness beyond the target is a debt, which raises the
price until it is repaid, and lateness short of the target is a credit, which lowers it.
"""

import math
from typing import Any, Final

from pydantic import BaseModel, Field, model_validator

_DAY_MINUTES: Final = 1440
# Before any forecast is seen: the bill for each passenger, and how many passengers that guess counts for.
_FIRST_BILL, _FIRST_PASSENGERS = 0.15, 20
_LOWEST_PRICE: Final = 0.1
# The highest price is this many times the work of serving all who may be in time for each one who is late.
_HIGHEST_PRICE_TIMES: Final = 4
# Real passengers are late more often than the forecasts' paths are, and a surge can be repaid only after it.
# So the price begins this much higher.
_CAUTION: Final = 1.75
# A debt of one day's allowed lateness raises the price by this many factors of e. A higher gain holds the
# share hardly any closer, and the swings of the price then cost more lanes than the plan saves.
_GAIN: Final = 1.6
# The price rises no further than this, as lanes opened after a surge save few people.
_HIGHEST_FACTOR: Final = 3.5
# People come in bus loads and flights come early, more often than the paths hold, so those are spread wider.
# A credit of one day's allowed lateness takes the second figure off the first. Debt adds to it, to a limit.
_WIDENING, _WIDENING_A_DAY, _MOST_WIDENING = 1.4, 0.3, 1.45
# With neither scans nor counts there is no credit to take back what is too much.
_UNCHECKED_WIDENING: Final = 1.15
# Beyond so many days' allowed lateness the account is written off: one day must not set a week's lanes.
_MOST_CREDIT_DAYS, _MOST_DEBT_DAYS = 1, 2
# Scans miss a few people and blur bursts, so this share of the allowed lateness is kept in hand.
_IN_HAND: Final = 0.03
# Fewer late passengers than this are luck, whatever share of the day they make.
_TELLING_LATE: Final = 20
# The size of a day is judged from this long, so that it does not swing with the hour.
_USUAL_MINUTES: Final = 3 * _DAY_MINUTES


class Ledger(BaseModel):
    debt: float = Field(
        default=0, description="Late passengers beyond the target's share. Credit is negative."
    )
    people_a_day: float = Field(default=0, description="The usual flow.")
    known_minutes: float = Field(default=0, description="How much time that rests on.")
    planned_for: float = Field(default=0, description="Passengers whom the plans expected, fading over days.")
    bill: float = Field(default=0, description="Those of them expected to be late, times their price.")

    @model_validator(mode="before")
    @classmethod
    def _from_strictness(cls, stored: Any) -> Any:
        """The first release stored the log of the price's factor, and a day's passengers."""
        if not isinstance(stored, dict) or "strictness" not in stored:
            return stored
        people = max(stored["came_a_day"], stored["expected_a_day"])
        # It did not store the target, so the usual one stands in.
        debt = stored["strictness"] * _late_a_day(0.05, people) / _GAIN
        return {**stored, "debt": debt, "people_a_day": people}

    def price(self, target_share: float) -> float:
        """What one late passenger is worth, in the lane time that serves one passenger.

        The late fall in about inverse proportion to their price, so the bill is nearly the same at any price.
        """
        bill_each = (self.bill + _FIRST_BILL * _FIRST_PASSENGERS) / (self.planned_for + _FIRST_PASSENGERS)
        allowed = 1 - target_share
        strictness = _GAIN * self._debt_days(target_share)
        factor = _CAUTION * math.exp(min(strictness, math.log(_HIGHEST_FACTOR)))
        return min(max(factor * bill_each / allowed, _LOWEST_PRICE), _HIGHEST_PRICE_TIMES / allowed)

    def widening(self, target_share: float) -> float:
        """How much further from their mean the paths are spread when lanes are chosen."""
        if not self.debt:
            return _UNCHECKED_WIDENING
        return min(_WIDENING + _WIDENING_A_DAY * self._debt_days(target_share), _MOST_WIDENING)

    def _debt_days(self, target_share: float) -> float:
        return max(self.debt / _late_a_day(1 - target_share, self.people_a_day), -_MOST_CREDIT_DAYS)

    def expect(self, *, passengers: float, late: float, price: float) -> None:
        self.planned_for += passengers
        self.bill += price * late

    def age(self, *, minutes: float, expected_per_minute: float) -> None:
        self.known_minutes = min(self.known_minutes + minutes, _USUAL_MINUTES)
        news = expected_per_minute * _DAY_MINUTES - self.people_a_day
        self.people_a_day += news * minutes / self.known_minutes
        kept = math.exp(-minutes / _USUAL_MINUTES)
        self.planned_for *= kept
        self.bill *= kept

    def judge(self, *, passengers: float, late: float, target_share: float) -> None:
        allowed = 1 - target_share
        a_day = _late_a_day(allowed, self.people_a_day)
        debt = self.debt + late - (1 - _IN_HAND) * allowed * passengers
        self.debt = min(max(debt, -_MOST_CREDIT_DAYS * a_day), _MOST_DEBT_DAYS * a_day)


def _late_a_day(allowed: float, people_a_day: float) -> float:
    return max(allowed * people_a_day, _TELLING_LATE)
