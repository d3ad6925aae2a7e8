"""Adding terminals, checkpoints or lanes into one series: which are totals, closed, or missing."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Final

import numpy as np

from lanecast.counts.columns import SEPARATOR, name_of
from lanecast.errors import InputError
from lanecast.outlook.calendar import Calendar
from lanecast.outlook.counts import Floats, Mask, runs
from lanecast.outlook.screening import find_faults

_TOTAL: Final = re.compile(r"^(all|sum|overall|combined)\b|\b(sub|grand)?totals?\b", re.IGNORECASE)
_CLOSED_WEEKS: Final = 4
_OCCASIONAL_GAPS: Final = 4
_LARGE_SHARE: Final = 0.05
_AGREEING: Final = 0.9
_SPANS_NAMED: Final = 5


@dataclass(frozen=True)
class Part:
    """By day and hour. `empty` marks hours with no count at all, as against those with some of one."""

    values: Floats
    empty: Mask


def without_totals(parts: Mapping[str, Part], notes: list[str]) -> dict[str, Part]:
    """A total goes if its label and its counts both say that it is one. Either alone is an error."""
    plain = [key for key in parts if not any(map(_TOTAL.search, key.split(SEPARATOR)))]
    kept = dict(parts)
    # Labelled totals go first, so that they are in no other's sum.
    for key in sorted(parts, key=lambda key: (key in plain, key)):
        members = [one for one in plain if one != key and one in kept and _covers(key, one)]
        agrees = _is_sum(parts[key], [parts[one] for one in members])
        if agrees and (key not in plain or len(members) > 1):
            notes.append(f"rows of {name_of(key)} left out, as they are the total of other rows")
            del kept[key]
        elif agrees is False and key not in plain:
            raise InputError(
                f"{name_of(key)} is named as a total, but the other rows do not add up to it. "
                "Choose rows with --where COLUMN=VALUE."
            )
    if len(kept) > 2:
        largest = max(kept, key=lambda key: float(np.nansum(kept[key].values)))
        if _is_sum(kept[largest], [part for key, part in kept.items() if key != largest]):
            raise InputError(
                f"{name_of(largest)} equals the sum of the other rows, so it looks like their total. "
                "Choose rows with --where COLUMN=VALUE."
            )
    return kept


def without_faults(parts: Mapping[str, Part], first: date, notes: list[str]) -> dict[str, Part]:
    """One part's dead counter or typing slip would pass for a quiet or a busy hour in the sum."""
    by_day = np.sum([np.nansum(part.values, axis=1) for part in parts.values()], axis=0)
    days, sound = first.toordinal() + np.arange(len(by_day)), {}
    for key, part in parts.items():
        own = np.nansum(part.values, axis=1)
        # A small part cannot bend the sum by stopping, and days on which all stop are judged in the sum.
        large = own.sum() >= _LARGE_SHARE * by_day.sum()
        among = (by_day > own)[:, None] & large
        faulty, found = find_faults(part.values, days, Calendar(), among)
        notes += [f"{name_of(key)}: {one}" for one in found]
        sound[key] = Part(np.where(faulty, np.nan, part.values), part.empty)
    return sound


def add_up(parts: Mapping[str, Part], first: date, notes: list[str]) -> Floats:
    """A closed part adds nothing. One that is missing leaves the sum unknown."""
    counted = np.any([~part.empty for part in parts.values()], axis=0)
    by_day = np.sum([np.nansum(part.values, axis=1) for part in parts.values()], axis=0)
    total = np.where(counted, 0.0, np.nan)
    for key, part in parts.items():
        name, lacking = name_of(key), part.empty & counted
        if part.empty.all():
            notes.append(f"{name} has no count at all, and was left out")
            continue
        away = part.empty.all(axis=1) & counted.any(axis=1)
        shut, long_gap = _gaps(np.count_nonzero(~part.empty, axis=1) > 0)
        shut |= _all_but_shut(by_day - np.nansum(part.values, axis=1)) & ~long_gap
        regular = _regularly_closed(lacking, counted & ~(long_gap | shut)[:, None])
        closed = lacking & (shut[:, None] | regular)
        unknown = away & (lacking & ~closed).any(axis=1)
        for days, verdict in (
            (away & shut, "taken as closed then, so the sum is that of the others"),
            (unknown, "those days are unknown, not zero"),
        ):
            if days.any():
                notes.append(f"{name} has no count on {_spans(days, first)}: {verdict}")
        if regular.any():
            hours = ", ".join(map(str, np.flatnonzero(regular.any(axis=0))))
            notes.append(
                f"{name} has no count week after week in hours {hours} of {regular.any(axis=1).sum():,} "
                f"days from {first + timedelta(int(regular.any(axis=1).argmax()))}: taken as closed then"
            )
        if (odd := lacking & ~closed & ~unknown[:, None]).any():
            notes.append(
                f"{name} has no count in {odd.sum():,} hours on {_spans(odd.any(axis=1), first)}: "
                "those hours are unknown, not zero"
            )
        total += np.where(closed, 0, part.values)
    return total


def _covers(total: str, key: str) -> bool:
    """Whether each column of `total` is blank, says total, or is that of `key`."""
    pairs = zip(total.split(SEPARATOR), key.split(SEPARATOR), strict=True)
    return all(not wide or wide == narrow or _TOTAL.search(wide) for wide, narrow in pairs)


def _is_sum(total: Part, members: list[Part]) -> bool | None:
    """None if they share no busy hour."""
    if not members:
        return None
    added = np.nansum([part.values for part in members], axis=0)
    shared = (total.values > 0) & (added > 0)
    if not shared.any():
        return None
    return bool(np.isclose(added, total.values, rtol=0.01)[shared].mean() >= _AGREEING)


def _gaps(present: Mask) -> tuple[Mask, Mask]:
    """The days on which a part was not in use, and those in a gap of a week or more."""
    shut, long_gap = np.zeros_like(present), np.zeros_like(present)
    gaps = list(runs(~present))
    inner = [end - start for start, end in gaps if start > 0 and end < len(present)]
    occasional = len(inner) >= _OCCASIONAL_GAPS and sum(inner) > present.sum()
    for start, end in gaps:
        at_an_end = start == 0 or end == len(present)
        days = end - start
        shut[start:end] = (at_an_end and days >= 7 * _CLOSED_WEEKS) or (occasional and days <= max(inner))
        long_gap[start:end] = days >= 7
    return shut, long_gap


def _all_but_shut(others_by_day: Floats) -> Mask:
    """On a day that a storm takes most of the others' traffic, a part may well have had none."""
    busy = others_by_day[others_by_day > 0]
    return (others_by_day > 0) & (others_by_day < (np.median(busy) / 2 if len(busy) else 0))


def _regularly_closed(lacking: Mask, judged: Mask) -> Mask:
    """Hours that lack a count on the same weekday for weeks running, or in every week of a short series."""
    closed = np.zeros_like(lacking)
    for weekday, hour in np.ndindex(7, 24):
        days = weekday + 7 * np.flatnonzero(judged[weekday::7, hour])
        for start, end in runs(lacking[days, hour]):
            closed[days[start:end], hour] = end - start >= max(2, min(_CLOSED_WEEKS, len(days)))
    return closed


def _spans(days: Mask, first: date) -> str:
    """The latest are named, as they bear most on a forecast."""
    spans = [
        " to ".join(str(first + timedelta(day)) for day in sorted({start, end - 1}))
        for start, end in runs(days)
    ]
    more = len(spans) - _SPANS_NAMED
    return ", ".join(spans[-_SPANS_NAMED:]) + (f" and {more:,} earlier spans" if more > 0 else "")
