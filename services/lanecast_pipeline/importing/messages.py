"""Flights and counts as messages, each received when it would have been known."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Final

from lanecast.aviation.clock import iso
from lanecast.records.raw import CLOCK_BODY, RawMessage
from lanecast_pipeline.importing.flights import Flight

_PASSENGERS: Final = ("pax_total", "pax_transfer")


@dataclass(frozen=True, slots=True, kw_only=True)
class Notice:
    """How early each kind of fact is taken to have been known. A table does not say."""

    flight_hours: float = 12
    cancellation_hours: float = 4
    count_delay_minutes: float = 0
    flown_passengers: bool = False
    """The table's passengers are those who flew, so they were known only once the flight had."""


def flight_messages(flight: Flight, hub: str, notice: Notice) -> Iterator[RawMessage]:
    def message(received_at: datetime, **facts: Any) -> RawMessage:
        head = {"type": "flight", "airport": hub, "direction": flight.direction, "flight": flight.number}
        return _message(received_at, {**head, "scheduled": iso(flight.scheduled), **facts})

    facts = dict(flight.facts)
    late = {name: facts.pop(name) for name in _PASSENGERS if notice.flown_passengers and name in facts}
    listed_at = flight.scheduled - timedelta(hours=notice.flight_hours)
    yield message(listed_at, **facts)
    if flight.status == "cancelled":
        known = flight.scheduled - timedelta(hours=notice.cancellation_hours)
        # One that left the gate and came back was cancelled after its passengers had passed.
        yield message(max(listed_at, known, flight.actual or known), status="cancelled")
    elif flight.status == "diverted":
        yield message(flight.scheduled, status="diverted")
    elif flight.actual is not None:
        yield message(max(listed_at, flight.actual), actual_chocks=iso(flight.actual), **late)
    elif late:
        yield message(flight.scheduled, **late)


def count_message(
    hub: str, notice: Notice, *, checkpoint: str, start: datetime, end: datetime, people: int
) -> RawMessage:
    head = {"type": "checkpoint", "airport": hub, "checkpoint": checkpoint}
    body = {**head, "since": iso(start), "time": iso(end), "passengers": people}
    return _message(end + timedelta(minutes=notice.count_delay_minutes), body)


def in_order(messages: Iterable[RawMessage], longest_silence: timedelta) -> Iterator[RawMessage]:
    """Ingest doubts a message that stands alone between two long silences, so the clock vouches for it."""
    ordered = sorted(messages, key=lambda message: message.received_at)
    for at, message in enumerate(ordered):
        yield message
        around = ordered[max(at - 1, 0) : at] + ordered[at + 1 : at + 2]
        if all(abs(one.received_at - message.received_at) > longest_silence for one in around):
            yield RawMessage(message.received_at, CLOCK_BODY)


def _message(received_at: datetime, body: dict[str, Any]) -> RawMessage:
    return RawMessage(received_at, json.dumps(body, separators=(",", ":")).encode())
