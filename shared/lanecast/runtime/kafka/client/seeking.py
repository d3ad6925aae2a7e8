"""Finding records by the stream's own time, which on a recording is not the time that Kafka stamps."""

import asyncio
from collections.abc import AsyncGenerator, Collection
from contextlib import aclosing
from datetime import datetime
from typing import Final

from aiokafka import TopicPartition
from pydantic import BaseModel, ValidationError

from lanecast.records.base import Time
from lanecast.runtime.kafka.client.cluster import REQUEST_SECONDS, Cluster
from lanecast.runtime.kafka.client.publishing import partition_of
from lanecast.runtime.kafka.client.reading import Entry, extents, read, start_at

_CLOSE_ENOUGH_RECORDS: Final = 64
_LOOK_BACK_RECORDS: Final = (50, 1000, 20_000)


class Stamp(BaseModel):
    """What every record but a raw one has."""

    id: str
    airport: str
    as_of: Time
    seq: int = 0


def stamp_of(value: bytes | None) -> Stamp | None:
    """None for something that Lanecast did not write."""
    try:
        return Stamp.model_validate_json(value or b"")
    except ValidationError:
        return None


async def read_from(
    cluster: Cluster, topic: str, partition: int, time: datetime
) -> AsyncGenerator[Entry, None]:
    """A partition from a little before `time` to its end. Every record from `time` on is among them.

    Repeats make time step back now and then. Bisection is still safe, as a worker that repeats one record
    goes on to repeat all that followed it.
    """
    held = (await extents(cluster, topic))[partition]
    low, high, place = held.start, held.stop, TopicPartition(cluster.topic(topic), partition)
    async with cluster.consumer(fetch_max_bytes=1, fetch_max_wait_ms=10) as consumer:
        while high - low > _CLOSE_ENOUGH_RECORDS:
            middle = (low + high) // 2
            start_at(consumer, {place: middle})
            stamp = stamp_of((await asyncio.wait_for(consumer.getone(), REQUEST_SECONDS)).value)
            low, high = (middle, high) if stamp is not None and stamp.as_of < time else (low, middle)
    async with aclosing(read(cluster, topic, {partition: range(low, held.stop)})) as entries:
        async for entry in entries:
            yield entry


async def latest_entries(cluster: Cluster, topic: str, airports: Collection[str]) -> dict[str, Entry]:
    """Each airport's last record, if it is among the last 20,000 of its partition."""
    held = await extents(cluster, topic)
    latest: dict[str, Entry] = {}
    for count in _LOOK_BACK_RECORDS:
        lacking = {partition_of(code, len(held)) for code in airports if code not in latest}
        async for entry in read(cluster, topic, {number: held[number][-count:] for number in lacking}):
            if entry.airport in airports:
                latest[entry.airport] = entry
    return latest
