"""How much service times vary, and what that does to the count of exits from a queue.

A spell of waiting starts in the middle of every lane's service and ends as one is finished. With exponential
times that does not matter. With regular ones each spell holds a part of an exit more than its length pays
for, and with erratic ones a part less. There is no formula for that part, so it is found by playing the
log's own arrivals and lanes with service times that are known: indirect inference (Gourieroux, Monfort and
Renault, 1993).
"""

import math
from typing import Final, NamedTuple

import numpy as np

from lanecast.queueing.calibration.blocks import Scans
from lanecast.queueing.calibration.replaying import Played, Replay, share_waiting, unevenness
from lanecast.queueing.calibration.spells import LaneSpans

_MORE_REGULAR: Final = (0.75, 0.5, 0.3, 0.15, 0.0)
_MORE_ERRATIC: Final = (1.25, 1.5, 1.75, 2.0)
_FEWEST_TURNS: Final = 100
_MOST_ROUNDS: Final = 6
# All three are shares of the rate.
_SETTLED: Final = 0.02
_NUDGE: Final = 0.05
# The share who wait hangs on the shape of service times and on the true number of lanes.
_DOUBT_OF_SHARE: Final = 0.025


class Service(NamedTuple):
    """`surplus` is to be taken off the exits of each spell. `error` is the rate's standard error, as a share.

    `variation` is None if too few waited to tell, and times are then taken to be exponential.
    """

    variation: float | None
    surplus: float
    error: float | None


def fit_service(scans: Scans, spans: LaneSpans, *, walk_minutes: float, variation: float | None) -> Service:
    """A `variation` that is given is not measured. With 1, the exits are counted as they stand."""
    order = np.argsort(scans.exits, kind="stable")
    order = order[spans.lanes_at(scans.exits[order]) > 0]
    log = Replay(scans.exits[order], np.maximum(scans.waits_minutes[order] - walk_minutes, 0), spans)
    turns, seen = unevenness(log.exits, log.waits_minutes, spans)
    if variation == 1 or not turns or (variation is None and turns < _FEWEST_TURNS):
        return Service(variation, 0, 1 / math.sqrt(exits) if (exits := log.busy.exits.sum()) else None)
    played = _settled(log, 1 if variation is None else variation, Played(1, 0, math.nan, math.nan))
    return _with_share_waiting(log, _as_uneven_as(log, seen, played) if variation is None else played)


def _exits_per_spell(log: Replay, surplus: float) -> float:
    return max(float(log.busy.exits.sum() / max(log.busy.spells.sum(), 1)) - surplus, 0.1)


def _settled(log: Replay, variation: float, before: Played) -> Played:
    """The surplus sets the rate that is played, and the play gives the surplus."""
    guess = before.surplus + (before.variation**2 - variation**2) / 3
    for _ in range(_MOST_ROUNDS):
        played = log.play(variation, guess)
        if abs(played.surplus - guess) < _SETTLED * _exits_per_spell(log, guess):
            break
        guess = played.surplus
    return played


def _as_uneven_as(log: Replay, seen: float, near: Played) -> Played:
    for variation in _MORE_REGULAR if seen < near.unevenness else _MORE_ERRATIC:
        far = _settled(log, variation, near)
        if (near.unevenness - seen) * (far.unevenness - seen) < 0:
            share = (seen - near.unevenness) / (far.unevenness - near.unevenness)
            return Played(*(a + share * (b - a) for a, b in zip(near, far, strict=True)))
        near = far
    return near


def _with_share_waiting(log: Replay, fitted: Played) -> Service:
    """Where few wait, their exits say little of the rate, but how few they are says more."""
    each = _exits_per_spell(log, fitted.surplus)
    # Twice a sample mean's variance, as the variation is an estimate too.
    error = math.sqrt(2 * max(fitted.variation, 0.5) ** 2 / (each * max(log.busy.spells.sum(), 1)))
    if error < _SETTLED / 2:
        return Service(fitted.variation, fitted.surplus, error)
    slow, fast = (log.play(fitted.variation, fitted.surplus + side * _NUDGE * each) for side in (1, -1))
    if not slow.share_waiting > fast.share_waiting > 0:
        return Service(fitted.variation, fitted.surplus, error)
    below_slow = math.log(slow.share_waiting / share_waiting(log.waits_minutes))
    faster = _NUDGE * (2 * below_slow / math.log(slow.share_waiting / fast.share_waiting) - 1)
    weight = error**2 / (error**2 * 1.2 + _DOUBT_OF_SHARE**2)
    # A share that is far from the play's says that the queue is unlike it, as when people give up.
    shift = weight * faster if abs(faster) < 3 * math.hypot(error, _DOUBT_OF_SHARE) else 0
    return Service(fitted.variation, fitted.surplus - shift * each, error)
