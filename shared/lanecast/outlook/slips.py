"""Telling a count that was typed or sent wrongly from a real rush or lull. Arrays are by day and hour."""

from typing import Final

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lanecast.outlook.counts import Floats, Mask, shifted

_REACH_DAYS: Final = 28
# The same weekday nearby, and the same weekday and date in the years on each side.
_ALIKE_DAYS: Final = (7, 14, 364, 365, 366)
_FEWEST_DAYS: Final = 7
_FAR: Final = 4
_ABSURD: Final = 25
_FEW_PEOPLE: Final = 10
_MOST_IN_A_DAY: Final = 3


def slips(values: Floats) -> tuple[Mask, Mask]:
    """Lone counts several times above, and those several times below, what their hour has had lately.

    A holiday or a step moves many hours at once, and a new flight comes again, so none of those is a slip.
    """
    low, high = _usual_range(values)
    alike = _alike(values)
    low, high = np.fmin(low, np.fmin.reduce(alike[:4])), np.fmax(high, np.fmax.reduce(alike))
    enough = (~np.isnan(values)).sum(axis=0) >= _FEWEST_DAYS
    over, under = values / (high + _FEW_PEOPLE), low / (values + _FEW_PEOPLE)
    absurd = (over > _ABSURD) & (high >= _FEW_PEOPLE)
    # Two slips a week apart would vouch for each other, but no flight dwarfs the busiest hour of the series.
    ranked = np.sort(np.nan_to_num(values), axis=1)
    peak, rest_of_day = np.quantile(ranked[:, -1], 0.9), ranked[:, [-1 - _MOST_IN_A_DAY]]
    absurd |= (values > _ABSURD * (np.maximum(peak, rest_of_day) + _FEW_PEOPLE)) & (
        rest_of_day >= _FEW_PEOPLE
    )
    return enough & (_lone(over) | absurd), enough & _lone(under)


def rare_openings(values: Floats) -> Mask:
    """A crowd in an hour that is blank or empty on all the days around but one or two, as after a delay."""
    people = np.nan_to_num(values)
    high = np.fmax(_usual_range(people)[1], np.fmax.reduce(_alike(people)))
    # Where no hour is usual, the checkpoint has just opened.
    usual_day = ((high > 0) & (people > 0)).sum(axis=1) > ((high == 0) & (people > 0)).sum(axis=1)
    return np.asarray((high == 0) & (people > _FEW_PEOPLE) & usual_day[:, None])


def _alike(values: Floats) -> Floats:
    return np.stack([shifted(values, side * days) for days in _ALIKE_DAYS for side in (1, -1)])


def _lone(factors: Floats) -> Mask:
    far, odd = factors > _FAR, factors > np.sqrt(_FAR)
    # A rush rises and falls, so the hours beside it are odd too, if less so.
    slope = odd & ~far
    alone = ~(np.roll(slope, 1) | np.roll(slope, -1))
    return np.asarray(far & alone & (odd.sum(axis=1) <= _MOST_IN_A_DAY)[:, None])


def _usual_range(values: Floats) -> tuple[Floats, Floats]:
    """The third lowest and third highest count of each hour, in the four weeks on each side."""
    padded = np.pad(values, ((_REACH_DAYS, _REACH_DAYS), (0, 0)), constant_values=np.nan)
    around = np.sort(sliding_window_view(padded, 2 * _REACH_DAYS + 1, axis=0), axis=-1)
    last = np.maximum((~np.isnan(around)).sum(axis=-1, keepdims=True) - 1, 0)
    inward = np.minimum(2, last // 2)
    low, high = (np.take_along_axis(around, at, -1)[..., 0] for at in (inward, last - inward))
    return low, high
