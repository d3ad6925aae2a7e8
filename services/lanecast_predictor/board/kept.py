"""Events in the form in which the board keeps thousands of them: a third of their usual size."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Annotated, Any, Final, overload

from pydantic import Field

from lanecast.records.base import Cabin, ModelT, assembled
from lanecast.records.events import Count, FlightUpdate, TransferLine, TransferList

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


def _made(kind: type[ModelT], fields: dict[str, Any]) -> ModelT:
    shared = {name: _shared(value) if type(value) is datetime else value for name, value in fields.items()}
    # Pydantic would give each event a set of its fields' names, as large as the event itself.
    return assembled(kind, shared, _NONE_SET)


@lru_cache(maxsize=256)
def _shared(time: datetime) -> datetime:
    return time
