"""Writing to the raw topic, and telling when its messages were received."""

import asyncio
import time
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Final

from lanecast.aviation.clock import iso
from lanecast.errors import InputError
from lanecast.records import topics
from lanecast.records.raw import RawMessage
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.publishing import publishing
from lanecast.runtime.kafka.client.reading import Entry
from lanecast.runtime.kafka.client.topics import MAX_RAW_BYTES, partition_counts

RECEIVED_AT_HEADER: Final = "received-at"
REDRIVEN_HEADER: Final = "redriven-from"
_LARGEST_BODY_BYTES: Final = MAX_RAW_BYTES - 1024


async def send_messages(
    cluster: Cluster, messages: Iterable[RawMessage], *, speed: float | None = None
) -> int:
    """Write messages with their recorded times, at `speed` times real time or else flat out. Counts them."""
    await partition_counts(cluster, [topics.RAW])
    count = 0
    first: tuple[datetime, float] | None = None
    async with publishing(cluster) as publisher:
        for message in messages:
            check_size(message)
            first = first or (message.received_at, time.monotonic())
            if speed is not None:
                due = first[1] + (message.received_at - first[0]).total_seconds() / speed
                await asyncio.sleep(due - time.monotonic())
            headers = {RECEIVED_AT_HEADER: iso(message.received_at).encode()}
            await publisher.send(topics.RAW, message.body, partition=0, headers=headers)
            count += 1
    return count


def check_size(message: RawMessage) -> None:
    if len(message.body) > _LARGEST_BODY_BYTES:
        raise InputError(
            f"The message received at {iso(message.received_at)} has {len(message.body):,} bytes, "
            f"and the raw topic takes up to {_LARGEST_BODY_BYTES:,}."
        )


def recorded_time(entry: Entry) -> datetime | None:
    """The time in the entry's header. Raises ValueError if the header is there and is not a time."""
    header = entry.headers.get(RECEIVED_AT_HEADER)
    if header is None:
        return None
    recorded = datetime.fromisoformat(header.decode())
    if recorded.tzinfo is None or not 1970 <= recorded.year < 9999:
        raise ValueError("it has no time zone, or an impossible year")
    return recorded.astimezone(UTC)
