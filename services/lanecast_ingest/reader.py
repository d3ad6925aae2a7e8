"""Tells a message's format, and reads it into events."""

import re
from collections.abc import Callable
from typing import Final

from lanecast.records.events import MessageEvent
from lanecast.records.raw import decode_message
from lanecast_ingest.aidx import read_aidx
from lanecast_ingest.bcbp import is_barcode, read_bare_barcode
from lanecast_ingest.context import Context
from lanecast_ingest.json_messages import read_json
from lanecast_ingest.plausibility import check_plausible
from lanecast_ingest.refusals import (
    MAX_FLIGHTS_IN_MESSAGE,
    MAX_MESSAGE_BYTES,
    MAX_MODEL_BYTES,
    MAX_XML_BYTES,
    RefusalError,
    check_limit,
)
from lanecast_ingest.typeb.asm import read_asm
from lanecast_ingest.typeb.envelope import Telex, open_envelopes
from lanecast_ingest.typeb.ldm import read_ldm
from lanecast_ingest.typeb.movements import read_movement
from lanecast_ingest.typeb.ptm import read_ptm
from lanecast_ingest.typeb.ssm import read_ssm

_TYPE_B_READERS: Final[dict[str | None, Callable[[Telex, Context], list[MessageEvent]]]] = {
    "PTM": read_ptm,
    "MVT": read_movement,
    "MVA": read_movement,
    "DIV": read_movement,
    "LDM": read_ldm,
    "ASM": read_asm,
    "SSM": read_ssm,
}
_CONTENT = re.compile(r"[^\s\x00-\x1f]")
_PADDING: Final = "".join(map(chr, range(33))) + "\xa0"


def read_message(body: bytes, context: Context) -> list[MessageEvent]:
    """All of a message's events, or a RefusalError and none.

    What is skipped is counted in `context`, which also gets the changes for days that are not yet near.
    """
    check_limit(len(body), MAX_MODEL_BYTES, "bytes in the message")
    text = decode_message(body)
    first = _CONTENT.search(text)
    if first is None:
        raise RefusalError("unrecognised", "the message is empty")
    if first[0] in "{[":
        events = read_json(text.strip(_PADDING), context)
    elif first[0] == "<":
        check_limit(len(body), MAX_XML_BYTES, "bytes in the message")
        events = read_aidx(text.strip(_PADDING), context)
    else:
        check_limit(len(body), MAX_MESSAGE_BYTES, "bytes in the message")
        events = read_bare_barcode(text, context) if is_barcode(text) else _read_type_b(text, context)
    for event in events:
        check_plausible(event, context)
    for period in context.periods:
        check_plausible(period.update, context)
    return events


def _read_type_b(text: str, context: Context) -> list[MessageEvent]:
    events: list[MessageEvent] = []
    for telex in open_envelopes(text, context):
        if telex.kind in _TYPE_B_READERS:
            events += _TYPE_B_READERS[telex.kind](telex, context)
            check_limit(len(events), MAX_FLIGHTS_IN_MESSAGE, "events in the message")
        else:
            context.skip("other_type")
    return events
