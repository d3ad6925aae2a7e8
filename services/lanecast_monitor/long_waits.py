"""When the plan itself expects real trouble. The page and the alert share this one rule."""

from datetime import datetime, timedelta
from typing import Final

from lanecast_monitor.watch import CheckpointWatch

# The plan lets single windows fall below the target on purpose, and a share of a few people means little.
_PART_OF_TARGET: Final = 0.5
_MANY_PASSENGERS: Final = 50
# Those who join the queue are counted over this time, so that the rule is the same for any window.
_JOINING_TIME: Final = timedelta(minutes=15)


def long_waits(watch: CheckpointWatch) -> dict[datetime, float]:
    """The share in time, by start, of each window that misses the target by far and for many people."""
    if watch.flow is None or watch.lanes is None:
        return {}
    length, as_of = timedelta(minutes=watch.flow.window_minutes), watch.flow.as_of
    demand = {one.start: one.mean for one in watch.flow.windows}
    shares = {}
    for window in watch.lanes.windows:
        if window.with_plan is None or window.start not in demand:
            continue
        share = window.with_plan.share_within_target
        reaching = demand[window.start] if window.reaching is None else window.reaching
        left = _JOINING_TIME if length < _JOINING_TIME else min(window.start + length - as_of, _JOINING_TIME)
        # A queue that is already there counts, even if nobody joins it.
        people = max((1 - share) * reaching * (left / length), window.with_plan.queue_quantiles["0.5"])
        if share < _PART_OF_TARGET * watch.settings.target_share and people >= _MANY_PASSENGERS:
            shares[window.start] = share
    return shares
