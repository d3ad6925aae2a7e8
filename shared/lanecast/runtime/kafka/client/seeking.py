"""Finding records by the stream's own time, which on a recording is not the time that Kafka stamps."""

from collections import Counter, defaultdict
from collections.abc import AsyncGenerator, Collection, Mapping
from contextlib import aclosing
from datetime import datetime
from typing import Final

from pydantic import BaseModel, ValidationError

from lanecast.records.base import Time
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.publishing import partition_of
from lanecast.runtime.kafka.client.reading import Entry, Pages, extents, paging, read

_CLOSE_ENOUGH_RECORDS: Final = 64
_LOOK_BACK_RECORDS: Final = (50, 200, 1000, 5000, 20_000)
_PAGE_BYTES: Final = 64 << 10
_ROUNDS: Final = 3


class Stamp(BaseModel):
    """What every record but a raw one has, and the checkpoint of those that are about one."""

    id: str
    airport: str
    as_of: Time
    seq: int = 0
    checkpoint: str | None = None


def stamp_of(value: bytes | None) -> Stamp | None:
    """None for something that Lanecast did not write."""
    try:
        return Stamp.model_validate_json(value or b"")
    except ValidationError:
        return None


async def read_from(
    cluster: Cluster, topic: str, partition: int, time: datetime, airports: Collection[str]
) -> AsyncGenerator[Entry, None]:
    """A partition from a little before `time` to its end, with all the airports' records from `time` on.

    Repeats make time step back now and then. Bisection is still safe, as a worker that repeats one record
    goes on to repeat all that followed it.
    """
    held = (await extents(cluster, topic))[partition]
    low, high = held.start, held.stop
    async with paging(cluster, topic, page_bytes=_PAGE_BYTES) as pages:
        while high - low > _CLOSE_ENOUGH_RECORDS:
            middle = (low + high) // 2
            is_early = await _is_before(pages, partition, range(middle, high), time, airports)
            low, high = (middle, high) if is_early else (low, middle)
    async with aclosing(read(cluster, topic, {partition: range(low, held.stop)})) as entries:
        async for entry in entries:
            yield entry


async def _is_before(
    pages: Pages, partition: int, span: range, time: datetime, airports: Collection[str]
) -> bool:
    """Whether each airport's next record is before `time`. Hubs that catch up are out of order."""
    unseen, offset, longest = set(airports), span.start, span.start + _LOOK_BACK_RECORDS[-1]
    while offset < min(span.stop, longest):
        _, offset, entries = await pages.at(partition, offset)
        for entry in entries:
            if entry.airport in unseen and (stamp := stamp_of(entry.value)) is not None:
                if stamp.as_of >= time:
                    return False
                unseen.remove(entry.airport)
        if not unseen:
            return True
    return offset >= longest and len(unseen) < len(airports)


async def latest_entries(cluster: Cluster, topic: str, airports: Collection[str]) -> dict[str, Entry]:
    """Each airport's last record that Lanecast wrote, if it is among the last 20,000 of its partition."""
    found = await latest_by_checkpoint(cluster, topic, dict.fromkeys(airports, ()))
    return {code: max(each.values(), key=lambda entry: entry.offset) for code, each in found.items()}


async def latest_by_checkpoint(
    cluster: Cluster, topic: str, checkpoints: Mapping[str, Collection[str]]
) -> dict[str, dict[str | None, Entry]]:
    """The last record of each airport's checkpoints. One that has missed the last few ticks is left out."""
    unread = await extents(cluster, topic)
    latest: defaultdict[str, dict[str | None, Entry]] = defaultdict(dict)
    seen: defaultdict[str, Counter[str | None]] = defaultdict(Counter)

    def is_settled(code: str) -> bool:
        counts = seen[code]
        return bool(counts) and (counts.keys() >= set(checkpoints[code]) or max(counts.values()) > _ROUNDS)

    ends = {number: span.stop for number, span in unread.items()}
    for count in _LOOK_BACK_RECORDS:
        lacking = {partition_of(code, len(ends)) for code in checkpoints if not is_settled(code)}
        spans = {one: range(max(unread[one].start, ends[one] - count), unread[one].stop) for one in lacking}
        unread |= {one: range(unread[one].start, span.start) for one, span in spans.items()}
        async for entry in read(cluster, topic, spans):
            if entry.airport in checkpoints and (stamp := stamp_of(entry.value)) is not None:
                seen[entry.airport][stamp.checkpoint] += 1
                if latest[entry.airport].get(stamp.checkpoint, entry).offset <= entry.offset:
                    latest[entry.airport][stamp.checkpoint] = entry
    return dict(latest)
