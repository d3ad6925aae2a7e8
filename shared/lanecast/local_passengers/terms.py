"""The named corrections that counts can teach. Each adds to the logarithm of a load, a curve or a flow.

A name is a kind and its subjects, as in `route|departing|WN|LAX`. Every term starts at zero, so a route of
which little is known stays near its airline, and an airline near the airport. The figures were chosen on
Oakland's counts of 23 September to 17 November 2019.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from math import cos, inf, pi, sin
from typing import Final, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from scipy import sparse

from lanecast.aviation.clock import from_minutes

Weights = dict[str, float]


class Kind(NamedTuple):
    sd: float
    """How far from zero such a term is thought to lie before any count."""
    memory_days: float = inf
    """How long a lasting term takes to drift to another value."""
    hours: float = 0
    """A passing term belongs to one stretch of time of this length. The `sd` of those is learnt."""
    follows: str | None = None
    """A level wanders as fast as the passing terms of this kind are large, so it keeps up in a crisis."""
    ageing: float = 1
    """An idle hour counts as so many in choosing terms to shelve. It is high for kinds with many terms."""


KINDS: Final = {
    # How many people a seat brings.
    "level": Kind(0.4, follows="day"),
    "airline": Kind(0.2, 1200),
    "route": Kind(0.15, 600, ageing=20),
    "route_time": Kind(0.12, 300, ageing=20),
    "unseated": Kind(0.3, 1200),
    "hour": Kind(0.15, 600),
    "weekday": Kind(0.08, 600),
    "weekhour": Kind(0.08, 600),
    "day": Kind(0.04, hours=24),
    "spell": Kind(0.04, hours=4),
    "flights": Kind(0.15, hours=0.5),
    # How many come of those whom a flight's own figures give.
    "stated": Kind(0.03, 600),
    "partial": Kind(0.15, 600),
    # The curves.
    "median": Kind(0.2, 1200),
    "median_hour": Kind(0.1, 1200),
    "median_weekday": Kind(0.03, 1200),
    "median_airline": Kind(0.08, 1200),
    "median_abroad": Kind(0.15, 1200),
    "median_day": Kind(0.02, hours=24),
    "median_spell": Kind(0.02, hours=1),
    "walk": Kind(0.4, 1200),
    "walk_spell": Kind(0.15, hours=0.25),
    "spread": Kind(0.2, 1200),
    "spread_hour": Kind(0.15, 1200),
    # What a checkpoint counts of those whom the layout sends to it.
    "gain": Kind(0.15, follows="gain_day"),
    "gain_hour": Kind(0.08, 600, ageing=8),
    "gain_weekhour": Kind(0.04, 600, ageing=20),
    "gain_day": Kind(0.02, hours=24),
    "gain_spell": Kind(0.015, hours=2),
    # People who are counted just the other side of the hour.
    "gain_edge": Kind(0.04, hours=1),
    # People of no known flight: staff, and passengers whose flights the schedule lacks.
    "others": Kind(1.0, 1200),
    "others_hour": Kind(1.0, 600, ageing=8),
    "others_weekhour": Kind(0.7, 600, ageing=20),
    "others_spell": Kind(0.4, hours=1),
}


def kind_of(name: str) -> Kind:
    return KINDS[name.partition("|")[0]]


def family_of(name: str) -> str:
    """The kind and first subject. The passing terms of one family share a learnt variance."""
    return "|".join(name.split("|", 2)[:2])


def checkpoint_of(name: str) -> str | None:
    """The checkpoint that a term or a family belongs to, if any."""
    return name.split("|")[1] if name.startswith(("gain", "others", "noise")) else None


@lru_cache(maxsize=256)
def week_hour(minutes: float, zone: ZoneInfo) -> float:
    """The local time, in hours since Monday began."""
    local = from_minutes(minutes).astimezone(zone)
    return local.weekday() * 24 + local.hour + local.minute / 60


def around(stem: str, hour: float, *, every: float, period: float) -> Weights:
    """A smooth function of the hour of the day or week: the two nearest knots, by their nearness."""
    knot, part = divmod(hour % period / every, 1)
    after = (knot + 1) % round(period / every)
    return {f"{stem}|{knot * every:g}": 1 - part, f"{stem}|{after * every:g}": part}


def passing(kind: str, subject: str, minutes: float) -> Weights:
    """The two terms whose stretches overlap at a time. Their sum has the same variance at all times."""
    slot, part = divmod(minutes / (60 * KINDS[kind].hours), 1)
    stem = f"{kind}|{subject}"
    return {f"{stem}|{slot:.0f}": cos(part * pi / 2), f"{stem}|{slot + 1:.0f}": sin(part * pi / 2)}


def level_terms(journey: str, minutes: float) -> Weights:
    return {f"level|{journey}": 1.0, **passing("day", journey, minutes)}


def show_up_terms(journey: str, hour: float) -> tuple[Weights, Weights]:
    """The lasting terms of the median and the spread that all departures at a local hour share."""
    return (
        {f"median|{journey}": 1.0, **around(f"median_hour|{journey}", hour, every=2, period=24)},
        {f"spread|{journey}": 1.0, **around(f"spread_hour|{journey}", hour, every=4, period=24)},
    )


def others_by_hour(checkpoint: str, hour: float) -> str:
    return f"others_hour|{checkpoint}|{hour % 24 // 1:g}"


@lru_cache(maxsize=2048)
def checkpoint_terms(name: str, journey: str, minutes: float, hour: float) -> tuple[Weights, Weights]:
    """The terms of a checkpoint's gain at a time, and those of its people of no known flight."""
    gain = {
        f"gain|{name}": 1.0,
        f"gain_hour|{name}|{hour % 24 // 1:g}": 1.0,
        **around(f"gain_weekhour|{name}", hour, every=2, period=168),
        f"gain_edge|{name}|{minutes // 60:.0f}": -1.0,
        f"gain_edge|{name}|{minutes // 60 + 1:.0f}": 1.0,
        **passing("gain_day", name, minutes),
        **passing("gain_spell", name, minutes),
    }
    others = {
        f"others|{name}": 1.0,
        others_by_hour(name, hour): 1.0,
        **around(f"others_weekhour|{name}", hour, every=2, period=168),
        **passing("others_spell", name, minutes),
        **level_terms(journey, minutes),
    }
    return gain, others


def design(rows: Sequence[Weights]) -> tuple[list[str], sparse.csr_array]:
    """The names in the rows, and a matrix of the rows by those names."""
    every = list(chain.from_iterable(rows))
    columns = {name: column for column, name in enumerate(dict.fromkeys(every))}
    places = np.fromiter(map(columns.__getitem__, every), np.int32, len(every))
    weights = np.fromiter(chain.from_iterable(map(dict.values, rows)), float, len(every))
    ends = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    return list(columns), sparse.csr_array((weights, places, ends), shape=(len(rows), len(columns)))
