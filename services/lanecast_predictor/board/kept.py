"""Events in the form in which the board keeps thousands of them: a third of their usual size."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Annotated, Any, Final, TypeVar, overload

from pydantic import BaseModel, Field

from lanecast.records.base import Cabin
from lanecast.records.events import Count, FlightUpdate, TransferLine, TransferList

_Kept = TypeVar("_Kept", bound=BaseModel)
_NONE_SET: Final[set[str]] = set()


@dataclass(frozen=True, slots=True)
class Line:
    """A `TransferLine`."""

    outbound_flight: str
    cabin: Cabin
    passengers: Count
    outbound_day: Annotated[int, Field(ge=1, le=31)] | None = None
    destination: str | None = None
    booking_class: str | None = None
    name_hashes: tuple[str, ...] | None = None


class KeptList(TransferList):
    lines: tuple[Line, ...]  # type: ignore[assignment]


class KeptUpdate(FlightUpdate):
    """Most of an update's fields are None. It leaves those out, and they are read from the class."""


for _name, _field in FlightUpdate.model_fields.items():
    if _field.default is None:
        setattr(KeptUpdate, _name, None)


@overload
def kept(event: FlightUpdate) -> FlightUpdate: ...
@overload
def kept(event: TransferList) -> TransferList: ...
def kept(event: FlightUpdate | TransferList) -> FlightUpdate | TransferList:
    """One that is in this form already is given back."""
    if event.__pydantic_fields_set__ is _NONE_SET:
        return event
    if isinstance(event, FlightUpdate):
        return _made(KeptUpdate, {name: value for name, value in vars(event).items() if value is not None})
    lines = [Line(**vars(one)) if isinstance(one, TransferLine) else one for one in event.lines]
    return _made(KeptList, vars(event) | {"lines": tuple(lines)})


def _made(kind: type[_Kept], fields: dict[str, Any]) -> _Kept:
    event = object.__new__(kind)
    shared = {name: _shared(value) if type(value) is datetime else value for name, value in fields.items()}
    object.__setattr__(event, "__dict__", shared)
    # Pydantic would give each event a set of its fields' names, as large as the event itself.
    object.__setattr__(event, "__pydantic_fields_set__", _NONE_SET)
    object.__setattr__(event, "__pydantic_extra__", None)
    object.__setattr__(event, "__pydantic_private__", None)
    return event


@lru_cache(maxsize=256)
def _shared(time: datetime) -> datetime:
    return time
