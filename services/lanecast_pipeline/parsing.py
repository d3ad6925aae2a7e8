"""What ingest would make of each message in a file, with no clock and no state."""

import sys
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from lanecast.aviation.clock import iso
from lanecast.files.text import open_bytes
from lanecast.recordings.files import read_recordings
from lanecast.records.raw import decode_message
from lanecast.settings import Settings
from lanecast.settings.feeds import IngestSettings
from lanecast_ingest.bcbp import is_barcode
from lanecast_ingest.context import Context, Tables
from lanecast_ingest.plausibility import check_receipt_year
from lanecast_ingest.reader import read_message
from lanecast_ingest.refusals import MAX_MODEL_BYTES, RefusalError


def parse_files(
    paths: Iterable[Path], settings: Settings | None, received_at: datetime | None, timezone: str | None
) -> Iterator[dict[str, Any]]:
    """A line for each event, skip and refusal. Without settings, every airport counts as a hub."""
    tables = Tables(settings.ingest, settings.airports) if settings else Tables(IngestSettings(), None)
    for path in paths:
        for body, time in _messages(path, received_at, timezone):
            for line in _describe(body, time, tables):
                yield {"file": str(path), "kind": line["kind"], **line}


def _messages(
    path: Path, received_at: datetime | None, timezone: str | None
) -> Iterator[tuple[bytes, datetime | None]]:
    if str(path) == "-":
        yield sys.stdin.buffer.read(MAX_MODEL_BYTES + 1), received_at
        return
    with open_bytes(path) as stream:
        body = stream.read(MAX_MODEL_BYTES + 1)
    if _is_recording(decode_message(body)):
        yield from ((one.body, one.received_at) for one in read_recordings([path], timezone=timezone))
    else:
        yield body, received_at


def _is_recording(text: str) -> bool:
    first_line = text.lstrip().partition("\n")[0].lower()
    return first_line.startswith("{") and '"received_at"' in first_line and '"body' in first_line


def _describe(body: bytes, received_at: datetime | None, tables: Tables) -> list[dict[str, Any]]:
    context = Context(tables, received_at or datetime.now(UTC), receipt_known=received_at is not None)
    try:
        check_receipt_year(context.received_at)
        events = read_message(body, context)
        events += [update for period in context.periods for update in period.updates()]
    except RefusalError as refusal:
        refused = {"kind": "refused", "reason": str(refusal), "reason_code": refusal.code}
        return [refused if received_at is None else {**refused, "received_at": iso(received_at)}]
    hidden = {"id", "version", "seq", "as_of", *(() if context.receipt_known else ("received_at",))}
    if not context.receipt_known and is_barcode(decode_message(body)):
        hidden.add("time")
    return [
        *(event.model_dump(mode="json", exclude=hidden, exclude_none=True) for event in events),
        *({"kind": what, "reason": why} for what, why in context.counts),
    ]
