"""Writing to the raw topic, and telling when its messages were received."""

import asyncio
import time
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Final

from lanecast.aviation.clock import iso
from lanecast.records import topics
from lanecast.records.raw import RawMessage
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.publishing import Publisher, publishing
from lanecast.runtime.kafka.client.reading import Entry

RECEIVED_AT_HEADER: Final = "received-at"
REDRIVEN_HEADER: Final = "redriven-from"


async def send_messages(
    cluster: Cluster,
    messages: Iterable[RawMessage],
    *,
    speed: float | None = None,
    preview: Iterable[RawMessage] = (),
) -> int:
    """Write messages with their recorded times, at `speed` times real time or else flat out. Counts them.

    What is sent cannot be taken back, so nothing is sent if a message in `preview` is too large.
    """
    count = 0
    first: tuple[datetime, float] | None = None
    async with publishing(cluster, topics.RAW) as publisher:
        for message in preview:
            check_size(publisher, message)
        for message in messages:
            check_size(publisher, message)
            first = first or (message.received_at, time.monotonic())
            if speed is not None:
                due = first[1] + (message.received_at - first[0]).total_seconds() / speed
                await asyncio.sleep(due - time.monotonic())
            headers = {RECEIVED_AT_HEADER: iso(message.received_at).encode()}
            await publisher.send(topics.RAW, message.body, partition=0, headers=headers)
            count += 1
    return count


def check_size(publisher: Publisher, message: RawMessage) -> None:
    publisher.limits.check(
        topics.RAW, len(message.body), f"The message received at {iso(message.received_at)}"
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
