"""lanecast tail"""

import sys
from contextlib import aclosing, suppress
from datetime import UTC, datetime
from typing import Annotated

import typer

from lanecast.errors import UsageError
from lanecast.recordings.files import recording_line
from lanecast.records import topics
from lanecast.records.raw import RawMessage
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.raw import recorded_time
from lanecast.runtime.kafka.client.reading import Entry, extents, follow, read
from lanecast.runtime.kafka.client.running import run_on
from lanecast_cli.options.kafka import Connected

_TOPICS = (topics.RAW, *topics.PIPELINE_OUTPUTS, topics.OUTLOOK)


def command(
    topic: Annotated[str, typer.Argument(metavar="TOPIC", help=f"One of {', '.join(_TOPICS)}.")],
    from_start: Annotated[bool, typer.Option("--from-start", help="Begin with the oldest record.")] = False,
    exit_at_end: Annotated[bool, typer.Option("--exit-at-end", help="Do not wait for new records.")] = False,
    *,
    kafka: Connected,
) -> None:
    """Print a topic's records as JSON lines. The raw topic is printed as a recording.

    Example: lanecast tail lanes --from-start --config sim/settings.toml
    """
    if topic not in _TOPICS:
        raise UsageError(f"{topic!r} is not a short topic name. Choose from {', '.join(_TOPICS)}.")
    cluster = kafka.cluster
    since = None if from_start else datetime.now(UTC)
    run_on(cluster, lambda: _print(cluster, topic, since, exit_at_end=exit_at_end))


async def _print(cluster: Cluster, topic: str, since: datetime | None, *, exit_at_end: bool) -> None:
    if exit_at_end:
        entries = read(cluster, topic, await extents(cluster, topic, since=since))
    else:
        entries = follow(cluster, [topic], since=since)
    async with aclosing(entries):
        async for entry in entries:
            if entry.damage:
                place = f"partition {entry.partition}, offset {entry.offset}"
                print(f"warning: The record at {place} is damaged: {entry.damage}.", file=sys.stderr)
            line = _recording_line(entry) if topic == topics.RAW else entry.value or b"null"
            sys.stdout.buffer.write(line + b"\n")
            sys.stdout.buffer.flush()


def _recording_line(entry: Entry) -> bytes:
    received_at = entry.written_at
    with suppress(ValueError):  # Ingest, too, does without a header that it cannot read.
        received_at = recorded_time(entry) or received_at
    return recording_line(RawMessage(received_at, entry.value or b"")).encode()
