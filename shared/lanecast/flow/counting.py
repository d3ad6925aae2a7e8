"""From drawn people to counts: how many reach each stop, in each step of time, on each path."""

from collections.abc import Sequence
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.flow import draws as seeded
from lanecast.flow.copulas import Floats
from lanecast.flow.flight import Drawn
from lanecast.layout.layout import Routes, Stop

STEP_MINUTES: Final = 5
_MOST_STEPS: Final = 2 * 24 * 60 // STEP_MINUTES


class StepCounts(NamedTuple):
    first_step: int
    """Steps are numbered from the Unix epoch."""
    counts: NDArray[np.unsignedinteger[Any]]
    """Steps by draws."""


class Routing:
    """The routes of each group of a cohort, as tables."""

    def __init__(self, groups: Sequence[Routes]) -> None:
        options = [route for routes in groups for route, _ in routes]
        sizes = np.array([len(routes) for routes in groups], dtype=np.intp)
        self._first_option = sizes.cumsum() - sizes
        # A draw above a bound moves on to the group's next route.
        self._bounds = np.full((max(sizes, default=1) - 1, len(groups)), 2, dtype=np.float32)
        for group in np.flatnonzero(sizes > 1).tolist():
            self._bounds[: sizes[group] - 1, group] = np.cumsum([share for _, share in groups[group][:-1]])
        stops = dict.fromkeys(stop for route in options for stop in route)
        self.passes = {stop: np.array([stop in route for route in options]) for stop in stops}

    def choose(self, drawn: Drawn) -> NDArray[np.intp]:
        """Each person's route on each path, as an index into `passes`. One column, if chance has no say."""
        options: NDArray[np.intp] = self._first_option[drawn.groups, None]
        if len(self._bounds):
            levels = seeded.uniforms(drawn.seeds, drawn.minutes.shape[1])
            for bounds in self._bounds:
                options = options + (levels >= bounds[drawn.groups, None])
        return options


def count_stops(drawn: Drawn, routing: Routing) -> dict[Stop, StepCounts]:
    options, counted = routing.choose(drawn), {}
    for stop, passes in routing.passes.items():
        passing = passes.take(options)
        rows: slice | NDArray[np.intp] = slice(None)
        if passing.all():
            present = drawn.present
        elif len(rows := np.flatnonzero(passing.any(axis=1))):
            present = passing[rows] if drawn.present is None else passing[rows] & drawn.present[rows]
        else:
            continue
        origin_minutes = drawn.origin_minutes + stop.offset_minutes
        counted[stop] = count_steps(drawn.minutes[rows], origin_minutes, present, drawn.minutes)
    return counted


def count_steps(
    minutes: Floats,
    origin_minutes: float,
    present: NDArray[np.bool_] | None = None,
    everyone: Floats | None = None,
) -> StepCounts:
    """Count a people-by-draws matrix of minutes after `origin_minutes`, where they are `present`."""
    people, draws = minutes.shape
    first_step = int(
        (origin_minutes + float((minutes if everyone is None else everyone).min())) // STEP_MINUTES
    )
    places = minutes + (origin_minutes - first_step * STEP_MINUTES)
    places *= 1 / STEP_MINUTES
    if (steps := int(places.max()) + 1) > _MOST_STEPS:
        steps = _MOST_STEPS
        places.clip(0, steps - 1, out=places)
    cells = places.astype(np.int32)
    cells *= draws
    # Cell 0 takes the absent, which is far quicker than leaving them out.
    cells += np.arange(1, draws + 1, dtype=np.int32)
    if present is not None:
        cells *= present
    counts = np.bincount(cells.ravel(), minlength=1 + steps * draws)[1:]
    return StepCounts(first_step, counts.astype(np.min_scalar_type(people)).reshape(steps, draws))
