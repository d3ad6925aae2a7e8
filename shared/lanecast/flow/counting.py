"""From drawn people to counts: how many reach each stop, in each step of time, in each draw."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.flow import draws as seeded
from lanecast.flow.copulas import Floats
from lanecast.flow.flight import Drawn
from lanecast.layout.layout import Route, Routes, Stop

_MOST_STEPS: Final = 2 * 24 * 60 // STEP_MINUTES


class StepCounts(NamedTuple):
    first_step: int
    """Steps are numbered from the Unix epoch."""
    counts: NDArray[np.integer[Any]]
    """Steps by draws."""
    deal: NDArray[np.intp] | None = None
    """The draws that the paths take, where there are more paths than draws."""


class Routing:
    """The routes of each group of a cohort, as tables. Most groups share their routes with many others."""

    def __init__(self, groups: Sequence[Routes], is_scanned: Callable[[Route], bool] = bool) -> None:
        distinct = dict(zip(map(id, groups), groups, strict=True))
        numbers = {identity: number for number, identity in enumerate(distinct)}
        self._number_of_group = np.array(list(map(numbers.get, map(id, groups))), dtype=np.int16)
        options = [route for routes in distinct.values() for route, _ in routes]
        sizes = list(map(len, distinct.values()))
        self._first_option = np.array([0, *accumulate(sizes)])
        self._shares, self._scanned = np.zeros((2, max(sizes, default=1), len(sizes)), dtype=np.float32)
        for number, routes in enumerate(distinct.values() if len(self._shares) > 1 else ()):
            for place, (route, share) in enumerate(routes):
                self._shares[place, number], self._scanned[place, number] = share, is_scanned(route)
        stops = dict.fromkeys(stop for route in options for stop in route)
        self.passes = {stop: np.array([stop in route for route in options]) for stop in stops}
        self.offsets = {stop.offset_minutes for stop in stops}

    def choose(self, drawn: Drawn) -> NDArray[np.intp]:
        """Each person's route in each draw, as an index into `passes`. One column, if chance has no say."""
        numbers = self._number_of_group[drawn.groups]
        first: NDArray[np.intp] = self._first_option[numbers, None]
        if len(self._shares) == 1:
            return first
        levels = seeded.choices(drawn.seeds, drawn.minutes.shape[1])
        places = _places(levels, self._shares[:, numbers])
        if drawn.missed is not None:
            # Whoever has passed unscanned is likelier to have gone where there is no scanner.
            shares = self._shares * (1.001 - drawn.capture * self._scanned)
            places = np.where(drawn.missed, _places(levels, shares[:, numbers]), places)
        return first + places


def _places(levels: Floats, shares: Floats) -> NDArray[np.int16]:
    """Which of each person's routes their levels fall on. `shares` is routes by people."""
    bounds = shares.cumsum(axis=0)
    return np.asarray((levels >= (bounds[:-1] / bounds[-1])[..., None]).sum(axis=0, dtype=np.int16))


def count_stops(drawn: Drawn, routing: Routing) -> dict[Stop, StepCounts]:
    options, counted = routing.choose(drawn), {}
    cells = {
        offset: _cells(drawn.minutes, drawn.origin_minutes + offset, drawn.present)
        for offset in routing.offsets
    }
    for stop, passes in routing.passes.items():
        (first_step, own), people = cells[stop.offset_minutes], drawn.people
        if not (passing := passes.take(options)).all():
            rows = passing.any(axis=1)
            own, people = own[rows], None if people is None else people[rows]
            if passing.shape[1] > 1:
                own *= passing[rows]
        if (part := _tally(first_step, own if people is None else own.repeat(people, axis=0))) is not None:
            counted[stop] = part
    return counted


def count_steps(minutes: Floats, origin_minutes: float) -> StepCounts | None:
    """Count a people-by-draws matrix of minutes after `origin_minutes`."""
    return _tally(*_cells(minutes, origin_minutes, None))


def _cells(
    minutes: Floats, origin_minutes: float, present: NDArray[np.bool_] | None
) -> tuple[int, NDArray[np.int32]]:
    """The first step, and each person's cell in a table of steps by draws. Cell 0 takes the absent."""
    draws = minutes.shape[1]
    first_step = int((origin_minutes + float(minutes.min())) // STEP_MINUTES)
    places = minutes * (1 / STEP_MINUTES)
    places += origin_minutes / STEP_MINUTES - first_step
    cells = places.clip(0, _MOST_STEPS - 1, out=places).astype(np.int32)
    cells *= draws
    cells += np.arange(1, draws + 1, dtype=np.int32)
    if present is not None:
        cells *= present
    return first_step, cells


def _tally(first_step: int, cells: NDArray[np.int32]) -> StepCounts | None:
    people, draws = cells.shape
    tally = np.bincount(cells.ravel())[1:]
    if not len(tally):
        return None
    counts = np.zeros(-(-len(tally) // draws) * draws, np.uint8 if people < 256 else np.int16)
    counts[: len(tally)] = tally
    return StepCounts(first_step, counts.reshape(-1, draws))
