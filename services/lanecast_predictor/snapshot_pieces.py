"""Writes the predictor's state as JSON a little at a time, as all of it takes longer than a PTM may wait."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import starmap
from typing import Any, Final, TypeVar

from pydantic import BaseModel, TypeAdapter

from lanecast_predictor.board.sightings import SeenScan, scan_fields
from lanecast_predictor.publishing.passengers import Runs, runs_of
from lanecast_predictor.publishing.statements import Statements
from lanecast_predictor.snapshot import PredictorState

_T = TypeVar("_T")
_EVENTS_AT_ONCE: Final = 20
_SCANS_AT_ONCE: Final = 100
_SCANS: Final = TypeAdapter(list[SeenScan])
_ARRIVALS: Final = TypeAdapter(dict[str, Runs])


def pieces_of(state: PredictorState, said: Mapping[str, Statements]) -> Iterator[bytes]:
    """`said` is a copy, and takes the place of the state's own passengers.

    The small parts are written now. Of the large ones, the events never change and the scans are copied.
    """
    hub, board, published = state.hub, state.hub.board, state.published
    events = {
        name: _listed(getattr(board, name), _EVENTS_AT_ONCE, _events)
        for name in ("arrivals", "departures", "lists")
    }
    scans = _listed(list(map(scan_fields, hub.scans)), _SCANS_AT_ONCE, _scans)
    arrivals = (_ARRIVALS.dump_json({key: runs_of(one)})[1:-1] for key, one in sorted(said.items()))
    passengers = _object(published.passengers, arrivals=_between(b"{", arrivals, b"}"))
    return _object(
        state,
        hub=_object(hub, board=_object(board, **events), scans=scans),
        published=_object(published, passengers=passengers),
    )


def _object(model: BaseModel, **later: Iterable[bytes]) -> Iterator[bytes]:
    """The fields in `later` come from there. The model has at least one other."""
    head = model.__pydantic_serializer__.to_json(model, exclude=set(later))[:-1]

    def pieces() -> Iterator[bytes]:
        yield head
        for name, value in later.items():
            yield b',"%b":' % name.encode()
            yield from value
        yield b"}"

    return pieces()


def _listed(items: Sequence[_T], at_once: int, write: Callable[[Sequence[_T]], bytes]) -> Iterator[bytes]:
    return _between(b"[", (write(items[at : at + at_once]) for at in range(0, len(items), at_once)), b"]")


def _between(opening: bytes, members: Iterable[bytes], closing: bytes) -> Iterator[bytes]:
    yield opening
    for place, member in enumerate(members):
        yield b"," + member if place else member
    yield closing


def _events(events: Sequence[BaseModel]) -> bytes:
    return b",".join([one.__pydantic_serializer__.to_json(one, exclude_none=True) for one in events])


def _scans(fields: Sequence[tuple[Any, ...]]) -> bytes:
    return _SCANS.dump_json(list(starmap(SeenScan, fields)), exclude_defaults=True)[1:-1]
