"""The hours of the week in which a checkpoint has lately been shut. Arrays are by day and hour."""

from typing import Final

import numpy as np
from scipy.ndimage import convolve1d
from scipy.special import bdtr

from lanecast.outlook.counts import Floats, Mask

_WEEKS: Final = 8
_FEWEST_WEEKS: Final = 3
_FORTNIGHT: Final = 14
_RARELY: Final = 0.2
_BUSY_PEOPLE: Final = 20
# Staff and tests leave a few counts on a day with no passengers.
_ALL_BUT_EMPTY: Final = 0.02
_BY_CHANCE: Final = 0.001


def shut_weekdays(values: Floats, weekday: np.ndarray) -> Mask:
    """Those of the seven that have been empty, blank or absent for weeks, while other days had people."""
    people = np.nansum(values, axis=1)
    busy = people[-7 * _WEEKS :][people[-7 * _WEEKS :] > 0]
    shut = np.zeros(7, bool)
    if not len(busy) or (usual := np.quantile(busy, 0.75)) < _BUSY_PEOPLE:
        return shut
    used = people > _ALL_BUT_EMPTY * usual
    # A day in the middle of a gap or an outage says nothing of its weekday.
    week_in_use = convolve1d(used * 1, np.ones(13, int), mode="constant") > 0
    week_in_use[np.flatnonzero(used)[-1] + 3 :] = False
    for day in range(7):
        shut[day] = _lately_off(used[(weekday == day) & week_in_use], _FEWEST_WEEKS)
    return shut


def shut_hours(values: Floats, weekday: np.ndarray) -> Mask:
    """By weekday and hour: those that are blank nearly always, or were busy and have been empty for weeks."""
    in_use = np.nansum(values, axis=1) > 0
    values, weekday = values[in_use], weekday[in_use]
    shut = np.zeros((7, 24), bool)
    if not len(values):
        return shut
    known = ~np.isnan(values)
    recent = known[-7 * _WEEKS :]
    # Where even the best hours are often blank, a run of blanks may be chance.
    filled = min(np.sort(recent.mean(axis=0))[-2], 0.9)
    for hour in range(24):
        shut[:, hour] = not known[:, hour].any()
        rare = _unlikely(recent[:, hour], filled, _RARELY)
        if rare and known[-4:, hour].sum() >= 3:
            continue  # It has just opened.
        shut[:, hour] |= _unlikely(known[-_FORTNIGHT:, hour], filled, 0)
        for day in range(7):
            own, seen = values[weekday == day, hour], known[weekday == day, hour]
            weekly = len(seen) > 1 and seen[-2:].all()
            blank = _lately_off(seen, _FEWEST_WEEKS + 1) and (1 - filled) ** _FEWEST_WEEKS < 10 * _BY_CHANCE
            shut[day, hour] |= (rare and not weekly) or blank or _emptied(own[seen])
    return shut


def _lately_off(on: Mask, weeks: int) -> bool:
    """Off so many times running, or every time but one in twice as many."""
    if len(on) < _FEWEST_WEEKS:
        return False
    return not on[-weeks:].any() or (len(on) >= 2 * _FEWEST_WEEKS and on[-2 * weeks :].sum() == 1)


def _unlikely(known: Mask, filled: float, share: float) -> bool:
    return bool(known.mean() <= share and bdtr(known.sum(), len(known), filled) < _BY_CHANCE)


def _emptied(counts: Floats) -> bool:
    busy = np.flatnonzero(counts > 0)
    if not len(busy) or len(counts) - 1 - busy[-1] <= _FEWEST_WEEKS:
        return False
    return bool(np.median(counts[: busy[-1] + 1][-_WEEKS:]) >= _BUSY_PEOPLE)
