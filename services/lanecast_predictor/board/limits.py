"""What the board refuses to hold."""

from datetime import timedelta
from typing import Final

from lanecast.errors import InputError
from lanecast.records.events import FlightUpdate, TransferList
from lanecast.settings.board import BoardSettings

MAX_THREADS_PER_NUMBER: Final = 2_000
_MAX_PARTS: Final = 250
MOST_EARLY: Final = timedelta(hours=12)
MOST_LATE: Final = timedelta(days=7)
_FURTHEST_FROM_RECEIPT: Final = timedelta(days=400)
_ACTUAL_AHEAD_OF_RECEIPT: Final = timedelta(hours=24)


class BoardLimitError(InputError):
    """An event was refused and changed nothing. `why` is passengers, flights, messages or time."""

    def __init__(self, why: str, message: str) -> None:
        super().__init__(message)
        self.why = why


def check_passengers(flight: str, passengers: int, settings: BoardSettings) -> None:
    if passengers > settings.max_passengers_per_flight:
        raise BoardLimitError(
            "passengers",
            f"{flight} would have {passengers} passengers, and board.max_passengers_per_flight is "
            f"{settings.max_passengers_per_flight}.",
        )


def check_event(event: FlightUpdate | TransferList, settings: BoardSettings) -> None:
    """Refuse an event whose own counts or times cannot be true."""
    dated = event.origin_date
    if dated is not None and abs(dated - event.received_at.date()) > _FURTHEST_FROM_RECEIPT:
        raise BoardLimitError("time", f"The date of {event.flight} is over 400 days from its receipt.")
    if isinstance(event, TransferList):
        if event.part > _MAX_PARTS:
            raise BoardLimitError("messages", f"The PTM of {event.flight} has over {_MAX_PARTS} parts.")
        check_passengers(event.flight, sum(line.passengers for line in event.lines), settings)
        return
    check_passengers(event.flight, max(event.pax_total or 0, event.pax_transfer or 0), settings)
    if event.scheduled is not None and abs(event.scheduled - event.received_at) > _FURTHEST_FROM_RECEIPT:
        raise BoardLimitError("time", f"The schedule of {event.flight} is over 400 days from its receipt.")
    for name in ("actual_chocks", "estimated_chocks", "actual_runway", "estimated_runway"):
        time = getattr(event, name)
        if time is None:
            continue
        if event.scheduled is None:
            if abs(time - event.received_at) > MOST_LATE:
                raise BoardLimitError("time", f"{name} of {event.flight} is over 7 days from its receipt.")
        elif not -MOST_EARLY <= time - event.scheduled <= MOST_LATE:
            raise BoardLimitError("time", f"{name} makes {event.flight} over 12 hours early or 7 days late.")
        if name.startswith("actual") and time - event.received_at > _ACTUAL_AHEAD_OF_RECEIPT:
            raise BoardLimitError("time", f"{name} of {event.flight} is over a day after its receipt.")
