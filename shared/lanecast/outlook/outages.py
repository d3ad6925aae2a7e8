"""Telling a counter or a scan feed that has stopped from a checkpoint that nobody came to."""

from typing import Final

import numpy as np

from lanecast.outlook.counts import Floats, Mask, runs, shifted

_WEEK_HOURS: Final = 7 * 24
_BUSY_PEOPLE: Final = 20
# One late flight can empty one hour.
_BUSY_HOURS: Final = 2
_USUAL_WEEKS: Final = 4
_TRICKLE: Final = 0.01
_NEW_HOURS_DAYS: Final = 4
_STUCK_HOURS: Final = 10


def outage_hours(people: Floats) -> Mask:
    """Which of these consecutive hours lie in an outage, or next to one and so may be cut short.

    An outage is a silence through hours that were busy both a week before and a week after, as far as those
    are known. So hours that have closed for good are not one.
    """
    padded = np.pad(people, _WEEK_HOURS, constant_values=np.nan)
    busy = np.fmin(padded[: len(people)], padded[2 * _WEEK_HOURS :]) >= _BUSY_PEOPLE
    out = np.zeros(len(people), bool)
    for start, end in runs(~(people > 0)):
        if busy[start:end].sum() >= _BUSY_HOURS:
            out[max(start - 1, 0) : end + 1] = True
    return out


def dead_counter(values: Floats, shut: Mask, holiday: Mask, recent: Mask) -> Mask:
    """By day and hour: zeros through hours that were busy in the weeks before, and the hour on each side.

    Real closures are not outages: hours that are `shut`, or empty day after day; a holiday, or a day that is
    empty in another year too; and a silence of over four weeks, or of a week that has not ended. Before the
    `recent` days, only a whole day with nobody at all is one: a storm leaves a few, and is part of history.
    """
    usual = _usual(values, 1)
    # A weekday that was shut for a time has opened again, so its empty days say nothing of the next.
    nobody = np.nansum(values, axis=1) == 0
    alone = nobody & (np.convolve(nobody, np.ones(5))[2:-2] <= 2)
    usual[alone] = np.maximum(usual, _usual(values, -1))[alone]
    trickle = _TRICKLE * usual * recent[:, None]
    silent, heard = values <= trickle, values > trickle
    empty = np.where(silent.any(axis=1), ~heard.any(axis=1), np.nan)
    yearly = np.any([shifted(empty, side * days) == 1 for days in (365, 366) for side in (1, -1)], axis=0)
    closed = shut | _shortened(silent, heard) | ((holiday | yearly) & (empty == 1))[:, None]
    missed = np.where(silent & ~closed, usual, 0).ravel()
    out, last = np.zeros(values.size, bool), np.flatnonzero(heard).max(initial=-1)
    for start, end in runs(~heard.ravel()):
        hours, people = end - start, missed[start:end]
        if hours >= (_WEEK_HOURS if start > last else _USUAL_WEEKS * _WEEK_HOURS):
            continue
        busy_hours = (people >= _BUSY_PEOPLE).sum() * recent[(end - 1) // 24]
        if busy_hours > _BUSY_HOURS or (hours >= 24 and people.sum() > 2 * _BUSY_PEOPLE):
            first, final = start + np.flatnonzero(people)[[0, -1]]
            out[max(first - 1, 0) : final + 2] = True
    return out.reshape(values.shape)


def _usual(values: Floats, side: int) -> Floats:
    """The upper median of the same weekday and hour in the weeks before (1) or after (-1)."""
    weeks = np.sort([shifted(values, side * 7 * week) for week in range(1, _USUAL_WEEKS + 1)], axis=0)
    middle = (~np.isnan(weeks)).sum(axis=0) // 2
    return np.asarray(np.nan_to_num(np.take_along_axis(weeks, middle[None], 0)[0]))


def _shortened(silent: Mask, heard: Mask) -> Mask:
    """Hours that are empty day after day while the rest of the day is not: the opening hours have changed."""
    working, shortened = np.flatnonzero(heard.any(axis=1)), np.zeros_like(silent)
    for hour in range(24):
        for start, end in runs(silent[working, hour]):
            shortened[working[start:end], hour] = end - start >= _NEW_HOURS_DAYS
    return shortened


def stuck_counter(values: Floats) -> Mask:
    """One figure for hour after hour, in a series that otherwise varies."""
    flat = values.ravel()
    same = (flat == shifted(flat, 1)) & (flat >= _BUSY_PEOPLE)
    out = np.zeros(values.size, bool)
    for start, end in runs(same):
        out[start:end] = end - start >= _STUCK_HOURS
    return out.reshape(values.shape) & bool(same.sum() < (flat > 0).sum() / 2)
