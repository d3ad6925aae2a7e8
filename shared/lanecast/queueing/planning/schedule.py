"""The published plan of one checkpoint, and the rules for when it may change."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import Final

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from lanecast.aviation.clock import STEP_MINUTES, floor_time, from_minutes, to_minutes
from lanecast.queueing.planning.ledger import Ledger
from lanecast.queueing.planning.plan import Limits, Plan, make_plan
from lanecast.queueing.planning.search import NOT_PLANNED, LaneSearch, Rules
from lanecast.queueing.planning.simulation import Lanes
from lanecast.queueing.planning.situation import Situation
from lanecast.records.base import Time

Flags = NDArray[np.bool_]

# Between decisions the plan is reopened only for news: a window's work has moved by a lane and by this share.
_NEWS_SHARE: Final = 0.2
# Windows that will be decided later than this waver more, and it matters less. They need bigger news.
_NEAR, _FAR_TIMES = timedelta(minutes=30), 2
# Windows that start more than this after one that is being decided hardly bear on it.
_FORESIGHT: Final = timedelta(minutes=60)
# Small news and a new price add up, so the whole plan is made again this often.
_ROUTINE_MINUTES: Final = 30
KEPT_MINUTES: Final = 180
"""Past windows stay this long, as they are audited when their counts come."""
_HALF_SECOND: Final = 1 / 120
# The ledger is told of this much of each plan. Later windows will be better known before they are decided.
_ENTERED_MINUTES: Final = 60


@dataclass(slots=True)
class Slot:
    """One window of the plan, with what it was made for."""

    lanes: int
    shortfall: int
    fixed: bool
    work: float
    """Lanes that the expected passengers would keep busy."""
    limits: tuple[int, int]

    def is_upset_by(self, limits: tuple[int, int]) -> bool:
        return limits != self.limits and bool(self.shortfall or not limits[0] <= self.lanes <= limits[1])


class Schedule(BaseModel):
    window_minutes: int
    slots: dict[Time, Slot] = Field(default_factory=dict)

    def slot_at(self, minute: float) -> Slot:
        """The window that holds an epoch minute, or the nearest that has a plan."""
        start = from_minutes((minute + _HALF_SECOND) // self.window_minutes * self.window_minutes)
        return self.slots.get(start) or self.slots[min(self.slots, key=lambda other: abs(other - start))]

    def lanes_at(self, minute: float) -> int:
        return self.slot_at(minute).lanes

    def in_windows_of(self, minutes: int) -> "Schedule":
        """In other windows. Each takes the most lanes of its parts, and is fixed if they all are."""
        if minutes == self.window_minutes:
            return self
        parts: dict[datetime, list[Slot]] = {}
        for start, slot in sorted(self.slots.items()):
            for offset in range(0, self.window_minutes, STEP_MINUTES):
                parts.setdefault(floor_time(start + timedelta(minutes=offset), 60 * minutes), []).append(slot)
        slots = {
            start: replace(max(each, key=lambda slot: slot.lanes), fixed=all(slot.fixed for slot in each))
            for start, each in parts.items()
        }
        return Schedule(window_minutes=minutes, slots=slots)

    def is_upset(self, situation: Situation) -> bool:
        """Whether a window is new, or has limits that upset its plan."""
        return any(
            slot is None or (limits != slot.limits and not slot.fixed and slot.is_upset_by(limits))
            for slot, limits in zip(map(self.slots.get, situation.starts), situation.limits, strict=True)
        )

    def is_due(self, situation: Situation, *, tick: timedelta) -> bool:
        """Whether a window must be decided now."""
        decided = bisect_left(situation.starts, _last_decided(situation, tick))
        return not all(self.slots[time].fixed for time in situation.starts[:decided])

    def revise(
        self, situation: Situation, ledger: Ledger, *, tick: timedelta, near_only: bool = False
    ) -> None:
        """Bring the plan up to this tick at the ledger's price. Each decision is entered in the ledger."""
        flow, settings = situation.flow, situation.checkpoint.settings
        rules = Rules(
            wait_minutes=settings.target_wait_minutes,
            opening_cost_minutes=settings.opening_cost_minutes,
            min_open_windows=max(math.ceil(settings.min_open_minutes / self.window_minutes), 1),
        )
        last_decided, last = _last_decided(situation, tick), len(situation.starts)
        seen = max(
            bisect_left(situation.starts, last_decided + _FORESIGHT),
            bisect_left(situation.starts, last_decided) + 1,
        )
        if near_only and seen < last and not rules.binds_windows:
            # The last window in sight knows nothing of what follows it, so it keeps its plan.
            situation, last = situation.first(seen), seen - 1
        starts, limits = situation.starts, situation.limits
        oldest = starts[0] - timedelta(
            minutes=max(self.window_minutes * rules.min_open_windows, KEPT_MINUTES)
        )
        self.slots = {time: slot for time, slot in self.slots.items() if time >= oldest}
        slots = [self.slots.get(time) for time in starts]
        fixed = self._fixed_lanes(starts, flow.as_of + timedelta(minutes=settings.notice_minutes))
        first = len(fixed)
        if first >= last:
            return

        deciding = [time < last_decided for time in starts[first:]]
        work = _work(situation, fixed)
        sizes = [1 if time < last_decided + _NEAR else _FAR_TIMES for time in starts[first:]]
        news = [_is_news(*each) for each in zip(slots[first:], work, limits[first:], sizes, strict=True)]
        if not any(deciding) and not any(news[: last - first]):
            return

        if not any(deciding):
            # News bears on the window before it and on those after it. The others stay as they are.
            is_routine = slots[-1] is None and to_minutes(starts[-1]) % _ROUTINE_MINUTES == 0
            kept = 0 if is_routine else max(news.index(True) - 1, 0)
            fixed = np.append(fixed, [self.slots[time].lanes for time in starts[first : first + kept]])
            fixed, first = fixed.astype(np.int64), first + kept
            deciding, news, work = deciding[kept:], news[kept:], work[kept:]
        fewest, most = np.array(limits[first:]).T
        if situation.is_quiet and all(slot.lanes <= slot.limits[0] for slot in self.slots.values()):
            plan = Plan(np.minimum(fewest, most), np.maximum(fewest - most, 0), fewest)
        else:
            plan = self._search(situation, ledger, rules, fixed, np.array(deciding), np.array(news))
        for place, time in enumerate(starts[first:last]):
            self.slots[time] = Slot(
                lanes=int(plan.lanes[place]),
                shortfall=int(plan.shortfall[place]),
                fixed=deciding[place],
                work=work[place],
                limits=limits[first + place],
            )

    def _search(
        self, situation: Situation, ledger: Ledger, rules: Rules, fixed: Lanes, deciding: Flags, news: Flags
    ) -> Plan:
        starts, first = situation.starts, len(fixed)
        slots = [self.slots.get(time) for time in starts[first:]]
        planned = np.array([NOT_PLANNED if slot is None else slot.lanes for slot in slots])
        earlier = [slot.lanes for time, slot in sorted(self.slots.items()) if time < starts[0]]
        share = situation.checkpoint.settings.target_share
        search_after = partial(
            LaneSearch,
            situation.cautious_simulation(ledger.widening(share)),
            situation.start,
            rules,
            earlier=np.array(earlier, dtype=np.int64),
            published=np.where(deciding | news, NOT_PLANNED, planned),
        )
        denied = np.array([self.slots[time].shortfall for time in starts[:first]], dtype=np.int64)
        search = search_after(fixed=fixed)
        granted = search_after(fixed=fixed + denied) if denied.any() else search
        wanted = planned + np.array([0 if slot is None else slot.shortfall for slot in slots])
        guess = np.where(news, granted.generous(), wanted) if news.any() else wanted
        price = ledger.price(share)
        lane_minutes = price / float(situation.service_per_minute[first])
        plan = make_plan(search, granted, lane_minutes, Limits(*np.array(situation.limits[first:]).T), guess)
        if deciding.any():
            # Without the upper limits, so that a peak beyond them does not raise the price of other hours.
            passengers, late = granted.lateness(plan.wanted, minutes=_ENTERED_MINUTES)
            part = int(deciding.sum()) * self.window_minutes / _ENTERED_MINUTES
            ledger.expect(passengers=part * passengers, late=part * late, price=price)
        return plan

    def _fixed_lanes(self, starts: Sequence[datetime], notice_ends: datetime) -> Lanes:
        """The leading windows that may not change. If ticks were missed, what was last published stands."""
        lanes = []
        for time in starts:
            slot = self.slots.get(time)
            if slot is None or not (slot.fixed or time < notice_ends):
                break
            slot.fixed = True
            lanes.append(slot.lanes)
        return np.array(lanes, dtype=np.int64)


def _last_decided(situation: Situation, tick: timedelta) -> datetime:
    """A window is decided at the last tick that gives the notice."""
    return situation.flow.as_of + tick + timedelta(minutes=situation.checkpoint.settings.notice_minutes)


def _work(situation: Situation, fixed: Lanes) -> list[float]:
    """For each window after the fixed ones, with what those will leave behind added to the first."""
    people, left = situation.to_come.tolist(), situation.queue.waiting
    per_lane, first = (situation.minutes_left * situation.service_per_minute).tolist(), len(fixed)
    for window, lanes in enumerate(fixed.tolist()):
        left = max(left + people[window] - lanes * per_lane[window], 0)
    people[first] += left
    return [round(count / each, 3) for count, each in zip(people[first:], per_lane[first:], strict=True)]


def _is_news(slot: Slot | None, work: float, limits: tuple[int, int], size: int) -> bool:
    if slot is None:
        return True
    if (work == 0 < slot.work and slot.lanes > limits[0]) or (slot.work == 0 < work and slot.lanes == 0):
        return True
    return slot.is_upset_by(limits) or abs(work - slot.work) > size * max(1, _NEWS_SHARE * slot.work)
