"""`lanecast parse`: what a message means, or why it is refused."""

import json
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from lanecast.aviation.clock import iso
from lanecast.errors import InputError
from lanecast.files.text import open_bytes
from lanecast.recordings.files import read_recordings
from lanecast.records.raw import decode_message
from lanecast.settings.feeds import IngestSettings
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import OptionalConfig, parse_time
from lanecast_cli.options.tables import Timezone
from lanecast_ingest.bcbp import is_barcode
from lanecast_ingest.context import Context, Tables
from lanecast_ingest.plausibility import check_receipt_year
from lanecast_ingest.reader import read_message
from lanecast_ingest.refusals import MAX_MODEL_BYTES, RefusalError

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="One message a file, or a recording. - is standard input."),
]
ReceivedAt = Annotated[
    datetime | None,
    typer.Option(
        parser=parse_time,
        metavar="TIME",
        help="Judge dates from this time of receipt. Without it, the date nearest today is meant.",
    ),
]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with status 1 if any message is refused.")]


def command(
    files: Files,
    config: OptionalConfig = None,
    received_at: ReceivedAt = None,
    timezone: Timezone = None,
    strict: Strict = False,
) -> None:
    """Print a JSON line for each event, skipped message and refusal.

    Without --config, every airport counts as a hub.

    Example: lanecast parse arrival.txt --received-at 2031-03-14T12:00:00Z
    """
    if config is None:
        tables = Tables(IngestSettings(), None)
    else:
        settings = load_settings(config)
        tables = Tables(settings.ingest, settings.airports)
    refused = 0
    for path in files:
        for body, time in _messages(path, received_at, timezone):
            for line in _describe(body, time, tables):
                refused += line["kind"] == "refused"
                print(json.dumps({"file": str(path), "kind": line["kind"], **line}))
    if refused and strict:
        raise InputError(f"messages refused: {refused}")
    if refused:
        print(f"Messages refused: {refused}", file=sys.stderr)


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
