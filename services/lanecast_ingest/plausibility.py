"""Times and counts that no real flight has. They are refused here, whatever format they came in."""

from datetime import datetime, timedelta
from typing import Final

from lanecast.aviation.clock import CLOCK_ERROR, iso
from lanecast.records.events import CheckpointReport, FlightUpdate, MessageEvent, Scan, TransferList
from lanecast_ingest.context import Context
from lanecast_ingest.dates import DAY, FIRST_YEAR, LAST_YEAR, midnight
from lanecast_ingest.refusals import RefusalError, check_limit

MAX_AGE: Final = 7 * DAY
_MAX_REPORT_AHEAD: Final = timedelta(hours=1)
_MAX_SENT_AHEAD: Final = timedelta(minutes=10)
_MAX_SCHEDULE_AHEAD: Final = 400 * DAY
_MAX_DELAY: Final = 10 * DAY
_MAX_EARLY: Final = timedelta(hours=18)
_MAX_PTM_DISTANCE: Final = 10 * DAY
_SHORTEST_COUNT: Final = timedelta(minutes=1)
_LONGEST_COUNT: Final = timedelta(hours=1)
_ACTUAL: Final = ("actual_chocks", "actual_runway")
_TIMES: Final = ("estimated_chocks", "estimated_runway", *_ACTUAL)


def check_plausible(event: MessageEvent, context: Context) -> None:
    receipt = context.received_at if context.receipt_known else None
    if isinstance(event, CheckpointReport) and event.since is not None:
        _check_span(event.since, event.time)
    if isinstance(event, FlightUpdate):
        _check_flight(event, receipt)
        for name in ("capacity", "pax_total", "pax_transfer"):
            check_limit(getattr(event, name) or 0, context.tables.settings.max_passengers, name)
    elif receipt is None:
        return
    elif isinstance(event, Scan | CheckpointReport):
        _check("time", event.time, "the time of receipt", receipt, MAX_AGE, _MAX_REPORT_AHEAD)
    elif isinstance(event, TransferList):
        day = midnight(event.origin_date)
        _check("the flight's date", day, "the time of receipt", receipt, _MAX_PTM_DISTANCE, _MAX_PTM_DISTANCE)


def check_receipt_year(received_at: datetime) -> None:
    if not FIRST_YEAR <= received_at.year <= LAST_YEAR:
        cause = f"the year of receipt, {received_at.year}, is not from {FIRST_YEAR} to {LAST_YEAR}"
        raise RefusalError("receipt_time", cause)


def believable_sent_time(sent_at: datetime, context: Context, *, max_age: timedelta) -> datetime | None:
    """A sender's wrong clock must not make its message outrank later ones, or lose to earlier ones."""
    if not context.receipt_known or -_MAX_SENT_AHEAD <= context.received_at - sent_at <= max_age:
        return sent_at
    context.ignore("sent_time")
    return None


def _check_span(since: datetime, until: datetime) -> None:
    if not _SHORTEST_COUNT <= until - since <= _LONGEST_COUNT:
        cause = f"since ({iso(since)}) must be from a minute to an hour before time ({iso(until)})"
        raise RefusalError("implausible_time", cause)


def _check_flight(update: FlightUpdate, receipt: datetime | None) -> None:
    planned, early, late = update.scheduled, _MAX_EARLY, _MAX_DELAY
    if planned is None and update.origin_date is not None:
        planned, early, late = midnight(update.origin_date), DAY, _MAX_DELAY + DAY
    if planned is not None and receipt is not None:
        _check("the schedule", planned, "the time of receipt", receipt, timedelta.max, _MAX_SCHEDULE_AHEAD)
    for name in _TIMES:
        time = getattr(update, name)
        if time is None:
            continue
        if planned is not None:
            _check(name, time, "the schedule", planned, early, late)
        if receipt is not None and name in _ACTUAL:
            _check(name, time, "the time of receipt", receipt, timedelta.max, CLOCK_ERROR)


def _check(
    what: str, time: datetime, other: str, anchor: datetime, early: timedelta, late: timedelta
) -> None:
    if anchor - time > early or time - anchor > late:
        side, limit = ("before", early) if time < anchor else ("after", late)
        raise RefusalError(
            "implausible_time",
            f"{what} ({iso(time)}) is more than {describe_span(limit)} {side} {other} ({iso(anchor)})",
        )


def describe_span(span: timedelta) -> str:
    if span < timedelta(hours=1):
        return f"{span / timedelta(minutes=1):g} minutes"
    return f"{span / DAY:g} days" if span >= 2 * DAY else f"{span / timedelta(hours=1):g} h"
