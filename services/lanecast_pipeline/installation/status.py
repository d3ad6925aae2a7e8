"""The state of an installation, read from Kafka alone, so that it works when every service is down."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Final

from pydantic import BaseModel, ValidationError

from lanecast.records import topics
from lanecast.records.forecasts import FlowForecast
from lanecast.runtime.kafka.client.checks import check_topics
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import BrokerUnavailableError
from lanecast.runtime.kafka.client.groups import committed_offsets, count_workers, hubs_set_aside
from lanecast.runtime.kafka.client.reading import Entry, extents
from lanecast.runtime.kafka.client.seeking import latest_by_checkpoint, stamp_of
from lanecast.runtime.kafka.client.topics import INPUT_OF
from lanecast.settings import AirportSettings, Settings
from lanecast_monitor.freshness import FEEDS, feed_age

_OUTPUTS: Final = (topics.EVENTS, topics.PASSENGERS, topics.CONNECTIONS, topics.FLOW, topics.LANES)
_BY_CHECKPOINT: Final = (topics.FLOW, topics.LANES)

# By topic and then by checkpoint, which is None where records have none.
_Latest = Mapping[str, Mapping[str | None, Entry]]


class ServiceStatus(BaseModel):
    workers: int
    lag_records: int
    """Input past the last snapshot."""


class OutputStatus(BaseModel):
    as_of: datetime | None
    written_seconds_ago: float


class AirportStatus(BaseModel):
    model: str | None
    outputs: dict[str, OutputStatus | None]
    feed_age_seconds: dict[str, float | None]
    """At the last tick. None for a feed never heard."""
    checkpoints: dict[str, dict[str, OutputStatus | None]]
    """The flow and lanes of each."""


class SetAside(BaseModel):
    airport: str
    service: str
    cause: str


class Status(BaseModel):
    services: dict[str, ServiceStatus]
    airports: dict[str, AirportStatus]
    dead_letters: int
    set_aside: list[SetAside]
    topic_problems: list[str]


async def read_status(cluster: Cluster, settings: Settings) -> Status:
    services = {service: await _service(cluster, service) for service in INPUT_OF}
    latest = {}
    for topic in _OUTPUTS:
        names = {
            code: one.checkpoints if topic in _BY_CHECKPOINT else ()
            for code, one in settings.airports.items()
        }
        latest[topic] = await latest_by_checkpoint(cluster, topic, names)
    now = datetime.now(UTC)
    return Status(
        services=services,
        airports={
            code: _airport(airport, {topic: latest[topic].get(code, {}) for topic in _OUTPUTS}, now)
            for code, airport in settings.airports.items()
        },
        dead_letters=sum(map(len, (await extents(cluster, topics.DEAD_LETTERS)).values())),
        set_aside=[
            SetAside(airport=code, service=service, cause=cause)
            for service in INPUT_OF
            for code, cause in sorted((await hubs_set_aside(cluster, service)).items())
        ],
        topic_problems=await _topic_problems(cluster, settings),
    )


def flow_of(entry: Entry | None) -> FlowForecast | None:
    """None also for a record that only looks like one."""
    try:
        return None if entry is None else FlowForecast.model_validate_json(entry.value or b"")
    except ValidationError:
        return None


async def _topic_problems(cluster: Cluster, settings: Settings) -> list[str]:
    try:
        return [str(one) for one in await check_topics(cluster, settings.kafka) if one.harm]
    except BrokerUnavailableError as error:
        return [f"The topics are unchecked. {error}"]


async def _service(cluster: Cluster, service: str) -> ServiceStatus:
    held = await extents(cluster, INPUT_OF[service], uncommitted=True)
    saved = await committed_offsets(cluster, service)
    lag = sum(len(range(max(span.start, saved.get(number, 0)), span.stop)) for number, span in held.items())
    return ServiceStatus(workers=await count_workers(cluster, service), lag_records=lag)


def _airport(airport: AirportSettings, latest: _Latest, now: datetime) -> AirportStatus:
    last = {
        topic: max(each.values(), key=lambda one: one.offset, default=None) for topic, each in latest.items()
    }
    flow = flow_of(last[topics.FLOW])
    ages = {feed: feed_age(flow, feed) for feed in FEEDS}
    return AirportStatus(
        model=None if flow is None else flow.model,
        outputs={topic: _output(entry, now) for topic, entry in last.items()},
        feed_age_seconds={feed: None if age is None else age.total_seconds() for feed, age in ages.items()},
        checkpoints={
            name: {topic: _output(latest[topic].get(name), now) for topic in _BY_CHECKPOINT}
            for name in airport.checkpoints
        },
    )


def _output(entry: Entry | None, now: datetime) -> OutputStatus | None:
    if entry is None:
        return None
    stamp, seconds = stamp_of(entry.value), (now - entry.written_at).total_seconds()
    return OutputStatus(as_of=None if stamp is None else stamp.as_of, written_seconds_ago=round(seconds, 1))
