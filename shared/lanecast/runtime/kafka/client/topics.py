"""Which topics there are, how each keeps its records, and creating those that are missing."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final

from aiokafka import errors as kafka_errors
from aiokafka.admin import NewTopic

from lanecast.records import topics
from lanecast.runtime.kafka.client.cluster import REQUEST_SECONDS, Cluster
from lanecast.runtime.kafka.client.errors import DENIALS, SEE_ACLS, BrokerError
from lanecast.runtime.kafka.client.metadata import broker_config, describe_topics
from lanecast.settings.kafka import KafkaSettings

# A message grows by a third in a dead letter, which must fit the default of kafka.max_message_bytes.
MAX_RAW_BYTES: Final = 9 << 20
USUAL_COPIES: Final = 3
INPUT_OF: Final = {"ingest": topics.RAW, "predictor": topics.EVENTS, "sizing": topics.FLOW}
OUTPUTS_OF: Final = {
    "ingest": (topics.EVENTS, topics.DEAD_LETTERS),
    "predictor": (topics.PASSENGERS, topics.CONNECTIONS, topics.FLOW, topics.DEAD_LETTERS),
    "sizing": (topics.LANES, topics.DEAD_LETTERS),
}

_HOUR_MS: Final = 3_600_000


@dataclass(frozen=True, slots=True)
class TopicPlan:
    partitions: int
    copies: int
    config: Mapping[str, str]


def state_topic(service: str) -> str:
    return f"{service}-state"


def archive_topic(service: str) -> str:
    return f"{service}-archive"


def plan_topics(settings: KafkaSettings, usual_copies: int = USUAL_COPIES) -> dict[str, TopicPlan]:
    """Every topic, by short name. `usual_copies` serves if the settings give no number."""
    copies = settings.replicas or usual_copies
    in_sync = settings.min_insync_replicas or (copies // 2 + 1 if copies > 2 else 1)

    def plan(partitions: int, config: Mapping[str, object]) -> TopicPlan:
        whole = {**config, "min.insync.replicas": in_sync, **settings.topic_config}
        return TopicPlan(partitions, copies, {key: str(value) for key, value in whole.items() if value != ""})

    names = _expiring(settings.names_retention_hours, segment_hours=1)
    events = _expiring(settings.events_retention_days * 24, segment_hours=24)
    outputs = _expiring(settings.outputs_retention_days * 24, segment_hours=24)
    kept = {
        topics.EVENTS: events,
        topics.DEAD_LETTERS: names,
        topics.OUTLOOK: _expiring(settings.outlook_retention_days * 24, segment_hours=24),
        **dict.fromkeys((topics.PASSENGERS, topics.CONNECTIONS, topics.FLOW, topics.LANES), outputs),
    }
    raw = {
        "message.timestamp.type": "LogAppendTime",
        "max.message.bytes": min(MAX_RAW_BYTES, settings.max_message_bytes),
    }
    plans = {topics.RAW: plan(1, names | raw)}
    for topic, config in kept.items():
        plans[topic] = plan(settings.partitions, config | {"max.message.bytes": settings.max_message_bytes})
    # Small segments, as only closed ones are compacted and a starting worker reads all the rest.
    compacted = {
        "cleanup.policy": "compact",
        "segment.bytes": settings.state_segment_bytes,
        "segment.ms": _HOUR_MS,
        "min.cleanable.dirty.ratio": 0.1,
        "delete.retention.ms": _HOUR_MS,
    }
    for service, source in INPUT_OF.items():
        partitions = plans[source].partitions
        plans[state_topic(service)] = plan(partitions, compacted)
        # An archived snapshot is of use only while the input that follows it is kept, or can be replayed.
        plans[archive_topic(service)] = plan(partitions, names if source == topics.RAW else events)
    return plans


async def create_topics(cluster: Cluster, settings: KafkaSettings) -> list[str]:
    """Create what is missing, and give the short names once they can be used. No topic is ever altered."""
    present = await describe_topics(cluster, plan_topics(settings))
    missing = [topic for topic in plan_topics(settings) if topic not in present]
    if not missing:
        return []
    plans = plan_topics(settings, settings.replicas or await _usual_copies(cluster))
    async with cluster.admin() as admin:
        answer = await admin.create_topics([_new_topic(cluster.topic(one), plans[one]) for one in missing])
    for name, code, message in answer.topic_errors:
        if code not in (0, kafka_errors.TopicAlreadyExistsError.errno):
            raise BrokerError(f"Kafka refused to create {name}: {message} {_remedy(code)}")
    async with asyncio.timeout(REQUEST_SECONDS):
        while sum(one.led for one in (await describe_topics(cluster, missing)).values()) < len(missing):
            await asyncio.sleep(0.1)
    return missing


async def _usual_copies(cluster: Cluster) -> int:
    """What the cluster keeps of its own records. Counting brokers would miss those that are down."""
    config = await broker_config(cluster)
    keys = ("offsets.topic.replication.factor", "default.replication.factor")
    return max(int(config.get(key, USUAL_COPIES)) for key in keys)


def _expiring(hours: float, *, segment_hours: int) -> dict[str, object]:
    # Only closed segments expire, so a record can outstay its retention by the age of one.
    return {
        "cleanup.policy": "delete",
        "retention.ms": round(hours * _HOUR_MS),
        "segment.ms": segment_hours * _HOUR_MS,
    }


def _new_topic(name: str, plan: TopicPlan) -> NewTopic:
    return NewTopic(name, plan.partitions, plan.copies, topic_configs=dict(plan.config))


def _remedy(code: int) -> str:
    error = kafka_errors.for_code(code)
    if error in DENIALS:
        return SEE_ACLS
    if error is kafka_errors.InvalidReplicationFactorError:
        return "Start the brokers that are down, or set kafka.replicas."
    return "Under [kafka], max_message_bytes, state_segment_bytes and topic_config change what is asked for."
