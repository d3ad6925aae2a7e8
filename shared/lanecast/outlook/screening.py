"""Setting aside the counts that say nothing of demand, and finding when the checkpoint is shut."""

import calendar as names
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Final

import numpy as np

from lanecast.outlook.calendar import Calendar
from lanecast.outlook.closures import shut_hours, shut_weekdays
from lanecast.outlook.counts import Counts, Days, Floats, Mask, runs, weekdays
from lanecast.outlook.outages import dead_counter, stuck_counter
from lanecast.outlook.slips import rare_openings, slips

_NAMED: Final = 5
_RECENT_DAYS: Final = 84
_DIP_DAYS: Final = 28
_OVER_THE_PEAK: Final = 1.5


@dataclass(frozen=True)
class Screened:
    """`shut` is by weekday and hour. `notes` says what was set aside, and why."""

    counts: Counts
    shut: Mask
    notes: tuple[str, ...]


def screen(history: Counts, calendar: Calendar) -> Screened:
    days = np.arange(history.days[0], history.days[-1] + 1)
    values, weekday = history.on(days), weekdays(days)
    faulty, notes = find_faults(values, days, calendar)
    values[faulty] = np.nan
    whole_days, hours = shut_weekdays(values, weekday), shut_hours(values, weekday)
    # What such a day had before it closed must not be taken for a level that has since fallen.
    values[whole_days[weekday]] *= 0
    if whole_days.any():
        notes.append(f"nobody has come for weeks on {_named_days(whole_days)}: taken as shut on those days")
    notes += _shut_notes(hours & ~whole_days[:, None], ~whole_days)
    counts = Counts.from_day(date.fromordinal(days[0]), values)
    return Screened(
        counts,
        hours | whole_days[:, None],
        tuple(notes),
    )


def find_faults(
    values: Floats, days: Days, calendar: Calendar, among: Mask | bool = True
) -> tuple[Mask, list[str]]:
    """`values` are for consecutive `days`. Only hours `among` those given are judged."""
    weekday = weekdays(days)
    shut = shut_hours(values, weekday) | shut_weekdays(values, weekday)[:, None]
    recent = days > days[-1] - _RECENT_DAYS
    dead = dead_counter(values, shut[weekday], calendar.days_off(days) > 0, recent) & among
    stuck = stuck_counter(values) & ~dead & among
    telling = _can_bend(values, recent) & among
    spikes, dips = (each & telling for each in slips(np.where(dead | stuck, np.nan, values)))
    # A dip can do less harm than a spike, and is more often real, as in an evacuation.
    slipped = spikes | (dips & (days > days[-1] - _DIP_DAYS)[:, None])
    rare = rare_openings(values) & ~(slipped | dead | stuck) & telling

    def when(place: int) -> str:
        return f"{date.fromordinal(days[place // 24])} {place % 24:02}:00"

    def spans(hours: Mask) -> list[str]:
        return [f"{when(start)} to {when(end - 1)}" for start, end in runs(hours.ravel())]

    found = {
        "outages, in which the counter stopped, or gave zeros, in hours that are usually busy": spans(dead),
        "outages, in which the counter stuck at one figure": spans(stuck),
        "counts in hours that are shut on nearly every other day": spans(rare),
        "lone counts far from the usual for their hour, as a typing slip is": [
            f"{values.flat[place]:.0f} at {when(place)}" for place in np.flatnonzero(slipped).tolist()
        ],
    }
    notes = [f"left out {why}: {_latest(each)}" for why, each in found.items() if each]
    return dead | stuck | slipped | rare, notes


def _can_bend(values: Floats, recent: Mask) -> Mask:
    """The last weeks set the profile. Before them, an odd count of ordinary size does no harm."""
    peak = np.quantile(np.nan_to_num(values).max(axis=1), 0.9)
    return np.asarray(recent[:, None] | (values > _OVER_THE_PEAK * peak))


def _latest(items: list[str]) -> str:
    return "; ".join(items[-_NAMED:]) + (f"; and {len(items) - _NAMED:,} earlier" if items[_NAMED:] else "")


def _shut_notes(shut: Mask, open_days: Mask) -> Iterator[str]:
    by_days: dict[str, list[int]] = {}
    for hour in np.flatnonzero(shut.any(axis=0)).tolist():
        every_day = (shut[:, hour] == open_days).all()
        by_days.setdefault("" if every_day else f" on {_named_days(shut[:, hour])}", []).append(hour)
    if by_days:
        hours = "; ".join(f"{', '.join(map(str, hours))}{days}" for days, hours in by_days.items())
        yield f"hours that are nearly always blank, or empty for weeks, are taken as closed: {hours}"


def _named_days(chosen: Mask) -> str:
    return ", ".join(f"{names.day_name[day]}s" for day in np.flatnonzero(chosen).tolist())
