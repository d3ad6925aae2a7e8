"""The JSON messages: flight, scan, checkpoint and model."""

from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, Final
from unicodedata import normalize

from lanecast.records.base import FlightStatus
from lanecast.records.events import CheckpointReport, FlightUpdate, MessageEvent, ModelChange, Scan
from lanecast_ingest.bcbp import arrival_fields, read_legs, scan_fields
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
_JOURNEYS: Final = {"transfer": "transfer", "departing": "departing", "arriving": "arriving"}
_TIMES: Final = ("estimated_chocks", "actual_chocks", "estimated_runway", "actual_runway")
_ORIGIN_TIMES: Final = ("origin_scheduled", "origin_off_block")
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
        "gate": context.gate(fields.text("gate")),
        "service_type": _service_type(fields.text("service_type")),
        "stand_type": fields.choice("stand_type", _STAND_TYPES)
        or context.stand_type(stamp["airport"], fields.text("stand")),
        **context.aircraft(fields.text("aircraft_type")),
        **{name: fields.time(name) for name in (*_TIMES, *_ORIGIN_TIMES)},
        **{name: fields.count(name) for name in _COUNTS},
    }
    if body := fields.choice("body", _BODIES):
        facts["body"] = body
    if (operator := fields.text("operated_by")) is not None:
        facts["operated_by"] = context.tables.flight(operator, "operated_by")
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


def _service_type(text: str | None) -> str | None:
    if text is not None and not (len(text := text.strip().upper()) == 1 and "A" <= text <= "Z"):
        raise RefusalError("malformed", "service_type: it must be one letter, such as J, F or P")
    return text


def _scan(fields: Fields, stamp: dict[str, Any], context: Context) -> Scan | None:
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
    hub, journey, place = stamp["airport"], fields.choice("journey", _JOURNEYS), fields.text("checkpoint")
    if (barcode := fields.text("barcode")) is not None:
        legs = read_legs(barcode, time, context)
        on_pass = None if journey == "arriving" else scan_fields(legs, hub, time, context)
        if on_pass is None and (journey == "arriving" or (place and not journey)):
            on_pass = arrival_fields(legs, hub, time, context)
        if on_pass is None and "outbound_flight" not in facts:
            way = "lands at" if journey == "arriving" else "leaves from"
            raise RefusalError("malformed", f"barcode: none of its legs {way} {hub}")
        facts = {**(on_pass or {}), **facts}
    if "outbound_flight" not in facts and journey is None and place is None:
        cause = "outbound_flight: a scan needs this field, a barcode, a checkpoint or a journey"
        raise RefusalError("incomplete", cause)
    checkpoint = place and _checkpoint_name(place, hub, context)
    if place and checkpoint is None:
        return None
    return Scan(
        **stamp, time=time, checkpoint=checkpoint, journey=journey, **{"outbound_flight": "", **facts}
    )


def _checkpoint(fields: Fields, stamp: dict[str, Any], context: Context) -> CheckpointReport | None:
    place = fields.required("checkpoint")
    time, since = read_iso_time(fields.required("time"), "time"), fields.time("since")
    figures: dict[str, Any] = {
        name: fields.count(name) for name in ("open_lanes", "queue_length", "passengers")
    }
    if (since is None) != (figures["passengers"] is None):
        missing = "since" if since is None else "passengers"
        raise RefusalError("incomplete", f"{missing}: a count needs since, time and passengers")
    name = _checkpoint_name(place, stamp["airport"], context)
    return (
        None
        if name is None
        else CheckpointReport(**stamp, checkpoint=name, time=time, since=since, **figures)
    )


def _checkpoint_name(text: str, hub: str, context: Context) -> str | None:
    """The name as the settings spell it, or None if they have no such checkpoint."""
    name = text.strip()
    if context.tables.hubs is None:
        if not name.isprintable():
            raise RefusalError("malformed", "checkpoint: it must be printable text")
        return name
    known = context.tables.hubs[hub].checkpoints
    found = name if name in known else next((one for one in known if one.casefold() == name.casefold()), None)
    if found is None:
        context.skip("other_checkpoint")
    return found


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
            "codeshares gate service_type operated_by",
            *_ORIGIN_TIMES,
            *_TIMES,
            *_COUNTS,
        ),
    ),
    "scan": (_scan, _names("time outbound_flight inbound_flight cabin id barcode checkpoint journey")),
    "checkpoint": (_checkpoint, _names("checkpoint time open_lanes queue_length since passengers")),
    "model": (_model, _names("document")),
}
