"""How the topics that exist depart from their plan, and which departures do harm."""

from collections.abc import Iterable, Iterator, Mapping
from math import inf
from typing import NamedTuple

from lanecast.records import topics
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.metadata import TopicFacts, describe_topics
from lanecast.runtime.kafka.client.topics import (
    INPUT_OF,
    USUAL_COPIES,
    TopicPlan,
    archive_topic,
    plan_topics,
    state_topic,
)
from lanecast.settings.kafka import KafkaSettings


class Finding(NamedTuple):
    """`harm` is None for a difference that Lanecast works with."""

    topic: str
    what: str
    harm: str | None = None

    def __str__(self) -> str:
        return f"{self.topic}: {self.what}" + (f", so {self.harm}." if self.harm else ".")


async def check_topics(
    cluster: Cluster, settings: KafkaSettings, short_names: Iterable[str] | None = None
) -> list[Finding]:
    wanted = list(plan_topics(settings) if short_names is None else short_names)
    found = compare(wanted, await describe_topics(cluster, wanted), settings)
    return [one._replace(topic=cluster.topic(one.topic)) for one in found]


def compare(
    wanted: Iterable[str], facts: Mapping[str, TopicFacts], settings: KafkaSettings
) -> Iterator[Finding]:
    partitions_needed = {topics.RAW: 1} | {
        topic: facts[source].partitions
        for service, source in INPUT_OF.items()
        for topic in (state_topic(service), archive_topic(service))
        if source in facts
    }
    for topic in wanted:
        if (one := facts.get(topic)) is None:
            yield Finding(topic, "it does not exist", "nothing that uses it can start")
            continue
        plan = plan_topics(settings, max(one.copies, min(USUAL_COPIES, one.brokers)))[topic]
        if one.partitions != (needed := partitions_needed.get(topic, plan.partitions)):
            harm = "its worker will not start" if topic in partitions_needed else None
            yield Finding(topic, f"partitions is {one.partitions}, not {needed}", harm)
        if one.copies < plan.copies:
            harm = "the loss of a broker can lose records or stop the work"
            yield Finding(topic, f"the replication factor is {one.copies}, not {plan.copies}", harm)
        if one.config is None:
            harm = "its size limit, timestamps and retention are unchecked"
            yield Finding(topic, "this account lacks DescribeConfigs on it", harm)
        else:
            yield from _compare_config(topic, one.config, one.copies, plan)


def _compare_config(topic: str, config: Mapping[str, str], copies: int, plan: TopicPlan) -> Iterator[Finding]:
    for key, planned in plan.config.items():
        if (found := config.get(key, planned)) != planned:
            yield Finding(
                topic, f"{key} is {found}, not {planned}", _harm(topic, key, found, planned, copies)
            )


def _harm(topic: str, key: str, found: str, planned: str, copies: int) -> str | None:
    match key:
        case "message.timestamp.type" if topic == topics.RAW:
            return "each sender's clock decides when its messages count as received"
        case "cleanup.policy" if planned == "compact":
            return "a worker's only snapshot can expire"
        case "cleanup.policy":
            return "compaction deletes records that are still needed"
        case "retention.ms" if _lifetime(found) < _lifetime(planned):
            return "records expire sooner than the settings say"
        case "retention.ms" if topic in (topics.RAW, topics.DEAD_LETTERS):
            return "names are kept for longer than the settings say"
        case "min.insync.replicas" if int(found) < int(planned):
            return "an acknowledged record can be lost with one broker"
        case "min.insync.replicas" if int(found) >= copies:
            return "the loss of one broker stops all writing"
    return None


def _lifetime(retention_ms: str) -> float:
    return inf if int(retention_ms) < 0 else int(retention_ms)
