"""The state of an installation, read from Kafka alone, so that it works when every service is down."""

from collections.abc import Collection
from datetime import UTC, datetime
from typing import Final

from pydantic import BaseModel, ValidationError

from lanecast.errors import InputError, describe_invalid
from lanecast.records import topics
from lanecast.records.forecasts import FlowForecast
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.groups import committed_offsets, count_workers
from lanecast.runtime.kafka.client.reading import Entry, extents
from lanecast.runtime.kafka.client.seeking import latest_entries, stamp_of
from lanecast.runtime.kafka.client.topics import INPUT_OF
from lanecast_monitor.freshness import FEEDS, feed_age

_OUTPUTS: Final = (topics.EVENTS, topics.PASSENGERS, topics.CONNECTIONS, topics.FLOW, topics.LANES)


class ServiceStatus(BaseModel):
    workers: int
    lag_records: int
    """Input past the last saved snapshot."""


class OutputStatus(BaseModel):
    as_of: datetime | None
    written_seconds_ago: float


class AirportStatus(BaseModel):
    model: str | None
    outputs: dict[str, OutputStatus | None]
    feed_age_seconds: dict[str, float | None]
    """At the last tick. None for a feed never heard."""


class Status(BaseModel):
    services: dict[str, ServiceStatus]
    airports: dict[str, AirportStatus]
    dead_letters: int


async def read_status(cluster: Cluster, airports: Collection[str]) -> Status:
    services = {service: await _service(cluster, service) for service in INPUT_OF}
    latest = {topic: await latest_entries(cluster, topic, airports) for topic in _OUTPUTS}
    now = datetime.now(UTC)
    return Status(
        services=services,
        airports={
            code: _airport({topic: latest[topic].get(code) for topic in _OUTPUTS}, now) for code in airports
        },
        dead_letters=sum(map(len, (await extents(cluster, topics.DEAD_LETTERS)).values())),
    )


def flow_of(entry: Entry | None) -> FlowForecast | None:
    try:
        return None if entry is None else FlowForecast.model_validate_json(entry.value or b"")
    except ValidationError as error:
        raise InputError(f"The latest flow record is unreadable: {describe_invalid(error)}.") from error


async def _service(cluster: Cluster, service: str) -> ServiceStatus:
    saved, held = await committed_offsets(cluster, service), await extents(cluster, INPUT_OF[service])
    lag = sum(len(range(max(span.start, saved.get(number, 0)), span.stop)) for number, span in held.items())
    return ServiceStatus(workers=await count_workers(cluster, service), lag_records=lag)


def _airport(latest: dict[str, Entry | None], now: datetime) -> AirportStatus:
    flow = flow_of(latest[topics.FLOW])
    ages = {feed: feed_age(flow, feed) for feed in FEEDS}
    return AirportStatus(
        model=None if flow is None else flow.model,
        outputs={topic: None if entry is None else _output(entry, now) for topic, entry in latest.items()},
        feed_age_seconds={feed: None if age is None else age.total_seconds() for feed, age in ages.items()},
    )


def _output(entry: Entry, now: datetime) -> OutputStatus:
    stamp, seconds = stamp_of(entry.value), (now - entry.written_at).total_seconds()
    return OutputStatus(as_of=None if stamp is None else stamp.as_of, written_seconds_ago=round(seconds, 1))
