"""Counts what each event came to, so that nothing is passed over in silence."""

from collections import Counter

from lanecast.records.events import FlightUpdate, TransferList
from lanecast_predictor.board.flights import Flight
from lanecast_predictor.board.side import Revision
from lanecast_predictor.board.threads import report_of


def count_outcome(
    counts: Counter[tuple[str, str]], event: FlightUpdate | TransferList, revisions: list[Revision]
) -> None:
    """A ruling counts once, when it is first made."""
    if not revisions:
        counts["skipped", "nothing_new"] += 1
        return
    added = [flight for revision in revisions for flight in revision.added]
    if rulings := {ruling for flight in added for ruling in flight.rulings}:
        rulings.difference_update(*(flight.rulings for revision in revisions for flight in revision.removed))
        counts.update(("overruled", reason) for _, reason in {(one.report, one.reason) for one in rulings})
    if isinstance(event, FlightUpdate):
        if event.only_if_known and not any(flight.is_real for flight in added):
            counts["unmatched", "flight"] += 1
        elif event.sent_at is not None and any(came_too_late(event, flight) for flight in added):
            counts["overruled", "older_word"] += 1


def came_too_late(event: FlightUpdate, flight: Flight) -> bool:
    """Whether a message written after this one, and received before it, says otherwise."""
    written = event.sent_at or event.received_at
    newer = [one for thread in flight.threads for one in thread.updates if one.stamp[0] > written]
    if len(newer) < 2 and all(one.event is event for one in newer):
        return False
    own = report_of(event)
    return any(
        other.stamp > own.stamp and other.stamp[1:] < own.stamp[1:] and other.says.get(name, value) != value
        for other in newer
        for name, value in own.says.items()
    )
