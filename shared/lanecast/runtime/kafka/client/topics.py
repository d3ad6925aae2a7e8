"""Which topics there are, how each keeps its records, and creating those that are missing."""

import asyncio
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Final

from aiokafka import errors as kafka_errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from lanecast.records import topics
from lanecast.runtime.kafka.client.cluster import REQUEST_SECONDS, Cluster
from lanecast.runtime.kafka.client.errors import BrokerError, BrokerUnavailableError
from lanecast.settings.kafka import KafkaSettings

# Twice the largest message, which grows by a third in a dead letter.
MAX_RECORD_BYTES: Final = 16 << 20
MAX_RAW_BYTES: Final = 9 << 20
INPUT_OF: Final = {"ingest": topics.RAW, "predictor": topics.EVENTS, "sizing": topics.FLOW}

_HOUR_MS: Final = 3_600_000
# Small segments, as only closed ones are compacted and a starting worker reads all the rest.
_COMPACTED: Final = {
    "cleanup.policy": "compact",
    "segment.bytes": 16 << 20,
    "segment.ms": _HOUR_MS,
    "min.cleanable.dirty.ratio": 0.1,
    "delete.retention.ms": _HOUR_MS,
}


@dataclass(frozen=True, slots=True)
class TopicPlan:
    partitions: int
    config: Mapping[str, object]


@dataclass(frozen=True, slots=True)
class TopicReport:
    """`differences` are the ways in which a topic that was already there departs from its plan."""

    name: str
    created: bool
    differences: tuple[str, ...]


def state_topic(service: str) -> str:
    return f"{service}-state"


def archive_topic(service: str) -> str:
    return f"{service}-archive"


def plan_topics(settings: KafkaSettings) -> dict[str, TopicPlan]:
    """Every topic, by short name."""
    names = _expiring(settings.names_retention_hours, segment_hours=1)
    events = _expiring(settings.events_retention_days * 24, segment_hours=24)
    outputs = _expiring(settings.outputs_retention_days * 24, segment_hours=24)
    outlooks = _expiring(settings.outlook_retention_days * 24, segment_hours=24)
    raw = {**names, "message.timestamp.type": "LogAppendTime", "max.message.bytes": MAX_RAW_BYTES}
    plans = {
        topics.RAW: TopicPlan(1, raw),
        topics.EVENTS: TopicPlan(settings.partitions, events),
        topics.DEAD_LETTERS: TopicPlan(settings.partitions, names),
        topics.OUTLOOK: TopicPlan(settings.partitions, outlooks),
    }
    for topic in (topics.PASSENGERS, topics.CONNECTIONS, topics.FLOW, topics.LANES):
        plans[topic] = TopicPlan(settings.partitions, outputs)
    for service, source in INPUT_OF.items():
        plans[state_topic(service)] = TopicPlan(plans[source].partitions, _COMPACTED)
        # An archived snapshot is of use only while the input that follows it is kept, or can be replayed.
        like = names if source == topics.RAW else events
        kept = {key: like[key] for key in ("cleanup.policy", "retention.ms", "segment.ms")}
        plans[archive_topic(service)] = TopicPlan(plans[source].partitions, kept)
    return plans


async def create_topics(cluster: Cluster, settings: KafkaSettings) -> list[TopicReport]:
    """Create what is missing and return once it can be used. A topic that exists is never altered."""
    plans = {cluster.topic(topic): plan for topic, plan in plan_topics(settings).items()}
    async with cluster.admin() as admin:
        replicas = settings.replicas or min(3, len((await admin.describe_cluster())["brokers"]))
        present = set(await admin.list_topics())
        missing = [_new_topic(name, plan, replicas) for name, plan in plans.items() if name not in present]
        if missing:
            for name, code, message in (await admin.create_topics(missing)).topic_errors:
                if code not in (0, kafka_errors.TopicAlreadyExistsError.errno):
                    raise BrokerError(f"Kafka refused to create {name}: {message}")
        async with asyncio.timeout(REQUEST_SECONDS):
            while len(counts := await _led_partitions(admin, plans)) < len(plans):
                await asyncio.sleep(0.1)
        return [
            TopicReport(name, False, await _differences(admin, name, plan, counts[name]))
            if name in present
            else TopicReport(name, True, ())
            for name, plan in plans.items()
        ]


async def partition_counts(cluster: Cluster, short_names: Iterable[str]) -> dict[str, int]:
    """Raises BrokerUnavailableError if one of the topics is missing."""
    names = {cluster.topic(topic): topic for topic in short_names}
    async with cluster.admin() as admin:
        present = set(await admin.list_topics())
        if missing := [name for name in names if name not in present]:
            raise BrokerUnavailableError(
                f"Kafka at {cluster.bootstrap} has no topic {', '.join(missing)}. "
                "Run `lanecast topics create`, or check kafka.topic_prefix in the settings."
            )
        described = await admin.describe_topics(list(names))
    return {names[topic["topic"]]: len(topic["partitions"]) for topic in described}


def _expiring(hours: float, *, segment_hours: int) -> dict[str, object]:
    # Only closed segments expire, so a record can outstay its retention by the age of one.
    return {
        "cleanup.policy": "delete",
        "retention.ms": round(hours * _HOUR_MS),
        "segment.ms": segment_hours * _HOUR_MS,
        "max.message.bytes": MAX_RECORD_BYTES,
    }


def _new_topic(name: str, plan: TopicPlan, replicas: int) -> NewTopic:
    config = {**plan.config, "min.insync.replicas": replicas // 2 + 1 if replicas > 2 else 1}
    return NewTopic(name, plan.partitions, replicas, topic_configs={k: str(v) for k, v in config.items()})


async def _led_partitions(admin: AIOKafkaAdminClient, names: Iterable[str]) -> dict[str, int]:
    return {
        topic["topic"]: len(topic["partitions"])
        for topic in await admin.describe_topics(list(names))
        if topic["partitions"] and all(partition["leader"] >= 0 for partition in topic["partitions"])
    }


async def _differences(
    admin: AIOKafkaAdminClient, name: str, plan: TopicPlan, partitions: int
) -> tuple[str, ...]:
    (response,) = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, name)])
    found = {"partitions": str(partitions), **{entry[0]: entry[1] for entry in response.resources[0][4]}}
    return tuple(
        f"{key} is {found[key]}, not {value}"
        for key, value in {"partitions": plan.partitions, **plan.config}.items()
        if found.get(key, str(value)) != str(value)
    )
