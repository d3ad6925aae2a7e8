"""Small news of crowds waits for the next step of time, as any change means drawing them all again."""

from math import ceil, inf
from operator import attrgetter
from typing import Final

from pydantic import BaseModel, ConfigDict, TypeAdapter

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.local_passengers.crowds import Crowd

_SMALL_SHARE: Final = 0.01
# A crowd that moves this far in time has moved altogether.
_WHOLLY_MOVED_MINUTES: Final = 30
_PEOPLE: Final = attrgetter("people")
_CROWDS: Final = TypeAdapter(list[Crowd], config=ConfigDict(ser_json_inf_nan="strings"))


class SteadyState(BaseModel):
    step: int = 0
    bounds_minutes: tuple[float, ...] = ()
    """The start and end of the time for which the crowds were chosen, and the end of the last tally."""
    crowds: str = "[]"


class SteadyCrowds:
    def __init__(self, state: SteadyState) -> None:
        self._taken_for = state.step, state.bounds_minutes
        self._crowds = _CROWDS.validate_json(state.crowds)

    def state(self) -> SteadyState:
        step, bounds = self._taken_for
        return SteadyState(step=step, bounds_minutes=bounds, crowds=_CROWDS.dump_json(self._crowds).decode())

    def take(self, crowds: list[Crowd], bounds_minutes: tuple[float, ...], now_minutes: float) -> list[Crowd]:
        """These crowds, or earlier ones of this step and these bounds that are much the same."""
        # Counts come just after a step's end, and have the crowds drawn again anyway.
        wanted_for = ceil(now_minutes / STEP_MINUTES), bounds_minutes
        if wanted_for != self._taken_for or not _much_the_same(crowds, self._crowds, bounds_minutes):
            self._taken_for, self._crowds = wanted_for, crowds
        return self._crowds


def _much_the_same(new: list[Crowd], old: list[Crowd], bounds_minutes: tuple[float, ...]) -> bool:
    """Crowds come and go at the bounds all the time. That is small only if they bring nobody within them."""
    unchanged = set(map(id, new)).intersection(map(id, old))
    now, then = ({one.name: one for one in each if id(one) not in unchanged} for each in (new, old))
    moved = sum(_people_moved(one, then[key]) for key, one in now.items() if key in then)
    lone = (now.get(key) or then[key] for key in now.keys() ^ then.keys())
    start, end, seen_until = bounds_minutes
    return moved <= _SMALL_SHARE * sum(map(_PEOPLE, new)) and all(
        one.people_between(start, end if one.drawn else seen_until) < 1 for one in lone
    )


def _people_moved(new: Crowd, old: Crowd) -> float:
    """A cancellation or a change of route is never small."""
    if new.drawn != old.drawn or (new.stops != old.stops and (new.drawn or _places(new) != _places(old))):
        return inf
    return abs(new.people - old.people) + new.people * min(
        abs(new.minutes - old.minutes) / _WHOLLY_MOVED_MINUTES, 1
    )


def _places(crowd: Crowd) -> set[str]:
    return {stop.checkpoint for stop, _ in crowd.stops}
