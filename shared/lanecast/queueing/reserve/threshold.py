"""The queue length at which to call a reserve lane, without simulation."""

from functools import lru_cache

from scipy.special import chndtr

from lanecast.numerics.ranges import require
from lanecast.numerics.search import first_where
from lanecast.queueing.mmc import offered_load


@lru_cache(maxsize=16_384)
def call_reserve_at(
    lanes: int,
    arrivals_per_minute: float,
    service_per_minute: float,
    *,
    call_up_minutes: float,
    wait_minutes: float,
    share: float,
) -> int:
    """The fewest people waiting, at least 1, at which the open lanes put the target at risk.

    At that length, someone who joins now, or who joins as a reserve called now would open, has a chance
    below `share` of reaching one of the open lanes within `wait_minutes`.
    """
    offered_load(arrivals_per_minute, service_per_minute)
    require("lanes", lanes, at_least=0)
    require("call_up_minutes", call_up_minutes, at_least=0)
    require("wait_minutes", wait_minutes, at_least=0)
    require("share", share, above=0, below=1)
    capacity = lanes * service_per_minute

    def in_time(waiting: int, joins_after: float) -> float:
        # Services less arrivals, a difference of two Poisson counts, must exceed those waiting now.
        # The tail of that difference is a non-central chi-squared probability.
        services, arrivals = capacity * (joins_after + wait_minutes), arrivals_per_minute * joins_after
        return float(chndtr(2 * services, 2 * (waiting + 1), 2 * arrivals))

    def at_risk(waiting: int) -> bool:
        return not (in_time(waiting, 0) >= share and in_time(waiting, call_up_minutes) >= share)

    return first_where(at_risk, 1)
