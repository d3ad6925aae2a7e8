"""The JSON messages: flight, scan, checkpoint and model."""

from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, Final
from unicodedata import normalize

from lanecast.records.base import FlightStatus
from lanecast.records.events import CheckpointReport, FlightUpdate, MessageEvent, ModelChange, Scan
from lanecast_ingest.bcbp import read_legs, scan_fields
from lanecast_ingest.context import Context, read_airport, read_terminal
from lanecast_ingest.dates import read_iso_time
from lanecast_ingest.json_fields import Fields, read_object
from lanecast_ingest.plausibility import MAX_AGE, believable_sent_time
from lanecast_ingest.refusals import MAX_CODESHARES, MAX_MESSAGE_BYTES, RefusalError, check_limit
from lanecast_ingest.statuses import STATUSES, status_word

_DIRECTIONS: Final = {"arrival": "arrival", "departure": "departure"}
_STAND_TYPES: Final = {"pier": "pier", "remote": "remote"}
_BODIES: Final = {"narrow": "narrow", "wide": "wide"}
_CABINS: Final = {"economy": "economy", "premium": "premium", "business": "premium", "first": "premium"}
_TIMES: Final = ("estimated_chocks", "actual_chocks", "estimated_runway", "actual_runway")
_COUNTS: Final = ("capacity", "pax_total", "pax_transfer")


def read_json(text: str, context: Context) -> list[MessageEvent]:
    fields = read_object(text)
    kind = fields.required("type").strip().lower()
    if kind != "model":
        check_limit(len(text), MAX_MESSAGE_BYTES, "bytes in the message")
    if kind not in _READERS:
        if meant := get_close_matches(normalize("NFKC", kind[:40]), _READERS, n=1, cutoff=0.8):
            raise RefusalError("malformed", f"type: it looks like a misspelling of {meant[0]}")
        context.skip("other_type")
        return []
    hub = read_airport(fields.required("airport"), "airport")
    if not context.tables.is_hub(hub):
        context.skip("other_airport")
        return []
    read, names = _READERS[kind]
    fields.check_names(names, context)
    sent_at = fields.time("sent_at")
    stamp = context.stamp(hub, sent_at and believable_sent_time(sent_at, context, max_age=MAX_AGE))
    event = read(fields, stamp, context)
    return [] if event is None else [event]


def _flight(fields: Fields, stamp: dict[str, Any], context: Context) -> FlightUpdate:
    fields.required("direction")
    flight = context.tables.flight(fields.required("flight"), "flight")
    other_airport = fields.text("other_airport")
    facts: dict[str, Any] = {
        "direction": fields.choice("direction", _DIRECTIONS),
        "scheduled": read_iso_time(fields.required("scheduled"), "scheduled"),
        "other_airport": other_airport and read_airport(other_airport, "other_airport"),
        "status": _status(fields.text("status")),
        "terminal": read_terminal(fields.text("terminal"), "terminal"),
        "stand_type": fields.choice("stand_type", _STAND_TYPES)
        or context.stand_type(stamp["airport"], fields.text("stand")),
        **context.aircraft(fields.text("aircraft_type")),
        **{name: fields.time(name) for name in _TIMES},
        **{name: fields.count(name) for name in _COUNTS},
    }
    if body := fields.choice("body", _BODIES):
        facts["body"] = body
    if (codeshares := fields.texts("codeshares")) is not None:
        check_limit(len(codeshares), MAX_CODESHARES, "codeshares")
        numbers = dict.fromkeys(context.tables.flight(one, "codeshares") for one in codeshares if one.strip())
        facts["codeshares"] = tuple(number for number in numbers if number != flight)
    return FlightUpdate(**stamp, source="json", flight=flight, **facts)


def _status(text: str | None) -> FlightStatus | None:
    if text is None:
        return None
    if status_word(text) not in STATUSES:
        raise RefusalError("malformed", "status: it must be one of scheduled, cancelled, diverted")
    return STATUSES[status_word(text)]


def _scan(fields: Fields, stamp: dict[str, Any], context: Context) -> Scan:
    time = read_iso_time(fields.required("time"), "time")
    facts: dict[str, Any] = {}
    for name in ("outbound_flight", "inbound_flight"):
        if (flight := fields.text(name)) is not None:
            facts[name] = context.tables.flight(flight, name)
    if cabin := fields.choice("cabin", _CABINS):
        facts["cabin"] = cabin
    if (scan_id := fields.text("id")) is not None:
        # Some scanners make their ids from the booking reference.
        facts["scan_id"] = context.tables.keyed_hash(f"id {scan_id}")
    if (barcode := fields.text("barcode")) is not None:
        on_pass = scan_fields(read_legs(barcode, time, context), stamp["airport"], time, context)
        if on_pass is None and "outbound_flight" not in facts:
            raise RefusalError("malformed", f"barcode: none of its legs leaves from {stamp['airport']}")
        facts = {**(on_pass or {}), **facts}
    if "outbound_flight" not in facts:
        raise RefusalError("incomplete", "outbound_flight: a scan needs this field or a barcode")
    return Scan(**stamp, time=time, **facts)


def _checkpoint(fields: Fields, stamp: dict[str, Any], context: Context) -> CheckpointReport | None:
    name = fields.required("checkpoint").strip()
    time = read_iso_time(fields.required("time"), "time")
    open_lanes, queue_length = fields.count("open_lanes"), fields.count("queue_length")
    if context.tables.hubs is not None:
        known = context.tables.hubs[stamp["airport"]].checkpoints
        alike = [one for one in known if one.casefold() == name.casefold()]
        if not alike:
            context.skip("other_checkpoint")
            return None
        name = name if name in alike else alike[0]
    elif not name.isprintable():
        raise RefusalError("malformed", "checkpoint: it must be printable text")
    return CheckpointReport(
        **stamp, checkpoint=name, time=time, open_lanes=open_lanes, queue_length=queue_length
    )


def _model(fields: Fields, stamp: dict[str, Any], _: Context) -> ModelChange:
    document = fields.required("document")
    if not (document.isascii() and document.isprintable()):
        raise RefusalError("malformed", "document: it must be a model file, gzipped and in base64")
    return ModelChange(**stamp, document=document)


def _names(own: str, *more: str) -> dict[str, None]:
    return dict.fromkeys(("type", "airport", "sent_at", *own.split(), *more))


_Reader = Callable[[Fields, dict[str, Any], Context], MessageEvent | None]
_READERS: Final[dict[str, tuple[_Reader, dict[str, None]]]] = {
    "flight": (
        _flight,
        _names(
            "direction flight scheduled other_airport status terminal stand stand_type aircraft_type body "
            "codeshares",
            *_TIMES,
            *_COUNTS,
        ),
    ),
    "scan": (_scan, _names("time outbound_flight inbound_flight cabin id barcode")),
    "checkpoint": (_checkpoint, _names("checkpoint time open_lanes queue_length")),
    "model": (_model, _names("document")),
}
