"""From drawn people to counts: how many reach each stop, in each step of time, in each draw."""

from collections.abc import Callable, Sequence
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.flow import draws as seeded
from lanecast.flow.copulas import Floats
from lanecast.flow.flight import Drawn
from lanecast.layout.layout import Route, Routes, Stop

STEP_MINUTES: Final = 5
_MOST_STEPS: Final = 2 * 24 * 60 // STEP_MINUTES


class StepCounts(NamedTuple):
    first_step: int
    """Steps are numbered from the Unix epoch."""
    counts: NDArray[np.signedinteger[Any]]
    """Steps by draws."""
    deal: NDArray[np.int16] | None = None
    """The draw that each path takes, where there are more paths than draws."""


class Routing:
    """The routes of each group of a cohort, as tables."""

    def __init__(self, groups: Sequence[Routes], is_scanned: Callable[[Route], bool] = bool) -> None:
        options = [route for routes in groups for route, _ in routes]
        sizes = np.array([len(routes) for routes in groups], dtype=np.intp)
        self._first_option = sizes.cumsum() - sizes
        self._shares, self._scanned = np.zeros((2, max(sizes, default=1), len(groups)), dtype=np.float32)
        for group, routes in enumerate(groups if len(self._shares) > 1 else ()):
            for place, (route, share) in enumerate(routes):
                self._shares[place, group], self._scanned[place, group] = share, is_scanned(route)
        stops = dict.fromkeys(stop for route in options for stop in route)
        self.passes = {stop: np.array([stop in route for route in options]) for stop in stops}

    def choose(self, drawn: Drawn) -> NDArray[np.intp]:
        """Each person's route in each draw, as an index into `passes`. One column, if chance has no say."""
        first: NDArray[np.intp] = self._first_option[drawn.groups, None]
        if len(self._shares) == 1:
            return first
        levels = seeded.choices(drawn.seeds, drawn.minutes.shape[1])
        places = _places(levels, self._shares[:, drawn.groups])
        if drawn.missed is not None:
            # Whoever has passed unscanned is likelier to have gone where there is no scanner.
            shares = self._shares * (1.001 - drawn.capture * self._scanned)
            places = np.where(drawn.missed, _places(levels, shares[:, drawn.groups]), places)
        return first + places


def _places(levels: Floats, shares: Floats) -> NDArray[np.int16]:
    """Which of each person's routes their levels fall on. `shares` is routes by people."""
    bounds = shares.cumsum(axis=0)
    return np.asarray((levels >= (bounds[:-1] / bounds[-1])[..., None]).sum(axis=0, dtype=np.int16))


def count_stops(drawn: Drawn, routing: Routing) -> dict[Stop, StepCounts]:
    options, counted = routing.choose(drawn), {}
    for stop, passes in routing.passes.items():
        passing, origin_minutes = passes.take(options), drawn.origin_minutes + stop.offset_minutes
        if passing.all():
            counted[stop] = count_steps(drawn.minutes, origin_minutes, drawn.present)
        elif len(rows := np.flatnonzero(passing.any(axis=1))):
            present = passing[rows] if drawn.present is None else passing[rows] & drawn.present[rows]
            counted[stop] = count_steps(drawn.minutes[rows], origin_minutes, present)
    return counted


def count_steps(
    minutes: Floats, origin_minutes: float, present: NDArray[np.bool_] | None = None
) -> StepCounts:
    """Count a people-by-draws matrix of minutes after `origin_minutes`, where they are `present`."""
    draws = minutes.shape[1]
    first_step = int((origin_minutes + float(minutes.min())) // STEP_MINUTES)
    places = minutes + (origin_minutes - first_step * STEP_MINUTES)
    places *= 1 / STEP_MINUTES
    if present is not None:
        places *= present
    if (steps := int(places.max()) + 1) > _MOST_STEPS:
        steps = _MOST_STEPS
        places.clip(0, steps - 1, out=places)
    cells = places.astype(np.intp)
    cells *= draws
    # Cell 0 takes the absent, which is far quicker than leaving them out.
    cells += np.arange(1, draws + 1)
    if present is not None:
        cells *= present
    counts = np.bincount(cells.ravel(), minlength=1 + steps * draws)[1:]
    return StepCounts(first_step, counts.astype(np.int16).reshape(steps, draws))
