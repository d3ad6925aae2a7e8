"""An inquiry's findings as plain data: each flight as it stands, why, and its messages."""

from dataclasses import asdict
from datetime import date, datetime, timedelta, tzinfo
from typing import Any, Final

from lanecast.aviation.clock import from_minutes, iso
from lanecast.records.events import TransferList
from lanecast_pipeline.inquiry.inquiry import Findings
from lanecast_predictor.board.reasons import EXPLANATIONS
from lanecast_predictor.board.story import Heard, Story

_CURRENT: Final = timedelta(hours=30)
_MOST_ASIDES: Final = 50


def answer_of(findings: Findings, day: date | None, zone: tzinfo) -> dict[str, Any]:
    """With no `day`, the flights near the last event are meant, or else all."""
    now, stories = findings.as_of, findings.stories
    if day is None:
        shown = [story for story in stories if now and abs(_due(story) - now) <= _CURRENT] or stories
    else:
        shown = [story for story in stories if _due(story).astimezone(zone).date() == day]
    others = {_due(story).astimezone(zone).date() for story in stories if story not in shown}
    return {
        "flight": findings.number,
        "as_of": _plain(now),
        "flights": [_flight(story, now) for story in shown],
        "other_dates": [str(one) for one in sorted(others)],
        "other_messages": [_plain(asdict(aside)) for aside in findings.asides[-_MOST_ASIDES:]],
        "other_messages_left_out": max(len(findings.asides) - _MOST_ASIDES, 0),
        "similar_numbers": findings.similar,
        "ptm_lines_onto_it": findings.booked,
    }


def _due(story: Story) -> datetime:
    return story.flight.facts.scheduled or from_minutes(60 * story.flight.due)


def _flight(story: Story, now: datetime | None) -> dict[str, Any]:
    flight = story.flight
    standing = {
        "key": flight.key,
        "direction": story.direction,
        **asdict(flight.facts),
        "numbers": flight.numbers,
        "status": flight.status,
        "chocks": flight.chocks,
        "chocks_source": flight.chocks_source,
        "carried_from_origin": flight.chocks_source == "estimated_chocks"
        and "estimated_chocks" not in flight.known,
        "ptm": flight.ptm,
        "nobody_transfers": story.direction == "arrival" and _nobody_transfers(story),
        "listed_passengers": sum(leg.passengers for leg in flight.listed),
        "missing_because": _why_missing(story, now),
    }
    return {**_plain(standing), "messages": [_message(heard) for heard in story.heard]}


def _nobody_transfers(story: Story) -> bool:
    flight = story.flight
    said_so = flight.ptm == "complete" or flight.facts.pax_transfer == 0
    return said_so and not any(leg.passengers for leg in flight.listed)


def _why_missing(story: Story, now: datetime | None) -> str | None:
    flight, facts = story.flight, story.flight.facts
    listed = sum(leg.passengers for leg in flight.listed)
    if flight.status != "scheduled":
        return f"it is {flight.status}"
    if flight.chocks is None:
        return "no message has given it a schedule, an estimate or an actual time"
    if not listed and facts.pax_total == 0:
        reasons = (one.reason for one in flight.rulings if one.reason in ("carries_nobody", "no_seats"))
        return next((EXPLANATIONS[reason] for reason in reasons), "a count says that nobody is on board")
    if story.direction == "departure":
        return "it has left" if flight.landed else None
    if now is not None and story.leaves_board_at <= now:
        return f"it left the board at {iso(story.leaves_board_at)}, six hours after its on-chock time"
    return None


def _message(heard: Heard) -> dict[str, Any]:
    event = heard.event
    return {
        "received_at": iso(event.received_at),
        "sent_at": _plain(event.sent_at),
        "seq": event.seq,
        "source": "ptm" if isinstance(event, TransferList) else event.source,
        "flight": event.flight,
        "origin_date": _plain(event.origin_date),
        "facts": [{**_plain(asdict(one)), "explanation": one.explanation} for one in heard.verdicts],
    }


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(one) for name, one in value.items()}
    if isinstance(value, date):
        return iso(value) if isinstance(value, datetime) else str(value)
    return list(value) if isinstance(value, tuple) else value
