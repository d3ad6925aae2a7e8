"""Small news of crowds waits for the next step of time, as any change means drawing them all again."""

from math import ceil, inf
from typing import Final

from pydantic import BaseModel, ConfigDict, TypeAdapter

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.local_passengers.crowds import Crowd

_SMALL_SHARE: Final = 0.01
# A crowd that moves this far in time has moved altogether.
_WHOLLY_MOVED_MINUTES: Final = 30
_CROWDS: Final = TypeAdapter(list[Crowd], config=ConfigDict(ser_json_inf_nan="strings"))


class SteadyState(BaseModel):
    step: int = 0
    crowds: str = "[]"


class SteadyCrowds:
    def __init__(self, state: SteadyState) -> None:
        self._step, self._crowds = state.step, _CROWDS.validate_json(state.crowds)

    def state(self) -> SteadyState:
        return SteadyState(step=self._step, crowds=_CROWDS.dump_json(self._crowds).decode())

    def take(self, crowds: list[Crowd], now_minutes: float) -> list[Crowd]:
        """The crowds to forecast with: these, or earlier ones of this step that are much the same."""
        # Counts come just after a step's end, and have the crowds drawn again anyway.
        step = ceil(now_minutes / STEP_MINUTES)
        if step != self._step or not _much_the_same(crowds, self._crowds):
            self._step, self._crowds = step, crowds
        return self._crowds


def _much_the_same(new: list[Crowd], old: list[Crowd]) -> bool:
    if len(new) != len(old):
        return False
    moved = sum(_people_moved(one, other) for one, other in zip(new, old, strict=True) if one is not other)
    return moved <= _SMALL_SHARE * sum(one.people for one in new)


def _people_moved(new: Crowd, old: Crowd) -> float:
    """A cancellation or a change of route is never small."""
    same = (new.key, new.journey, new.drawn) == (old.key, old.journey, old.drawn)
    if not same or (new.stops != old.stops and (new.drawn or _places(new) != _places(old))):
        return inf
    return abs(new.people - old.people) + new.people * min(
        abs(new.minutes - old.minutes) / _WHOLLY_MOVED_MINUTES, 1
    )


def _places(crowd: Crowd) -> set[str]:
    return {stop.checkpoint for stop, _ in crowd.stops}
