"""What the broker says of our topics. Asking never creates one, even where the broker would."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Final

from aiokafka import errors as kafka_errors
from aiokafka.client import AIOKafkaClient
from aiokafka.protocol.admin import DescribeConfigsRequest
from aiokafka.protocol.metadata import MetadataRequest

from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import DENIALS, SEE_ACLS, BrokerUnavailableError

_TOPIC: Final = 2
_BROKER: Final = 4


@dataclass(frozen=True, slots=True)
class TopicFacts:
    partitions: int
    copies: int
    """Of the partition that has fewest."""
    brokers: int
    """How many the cluster has at least. One that is down counts only if it holds a copy."""
    led: bool
    """Whether every partition has a leader."""
    config: Mapping[str, str] | None
    """None if it was not asked for, or this account may not read it."""


async def describe_topics(
    cluster: Cluster, short_names: Iterable[str], *, with_config: bool = True
) -> dict[str, TopicFacts]:
    """Those of the topics that exist. Ask for the config only if it is needed, as brokers log each denial."""
    names = {cluster.topic(topic): topic for topic in short_names}
    if not names:
        return {}
    async with cluster.client() as client:
        request = MetadataRequest(list(names), allow_auto_topic_creation=False)
        answer = (await client.send(client.get_random_node(), request)).to_object()
        configs = await _configs(client, _TOPIC, list(names)) if with_config else {}
    denial = kafka_errors.TopicAuthorizationFailedError.errno
    if denied := [one["topic"] for one in answer["topics"] if one["error_code"] == denial]:
        raise BrokerUnavailableError(f"Kafka denies this account the topic {', '.join(denied)}. {SEE_ACLS}")
    partitions = {one["topic"]: one["partitions"] for one in answer["topics"] if one["partitions"]}
    brokers = {one["node_id"] for one in answer["brokers"]}
    brokers.update(node for each in partitions.values() for one in each for node in one["replicas"])
    return {
        names[name]: TopicFacts(
            partitions=len(each),
            copies=min(len(one["replicas"]) for one in each),
            brokers=len(brokers),
            led=all(one["leader"] >= 0 for one in each),
            config=configs.get(name),
        )
        for name, each in partitions.items()
    }


async def require_topics(
    cluster: Cluster, short_names: Iterable[str], *, with_config: bool = False
) -> dict[str, TopicFacts]:
    """Raises BrokerUnavailableError if one of the topics is missing."""
    wanted = list(short_names)
    found = await describe_topics(cluster, wanted, with_config=with_config)
    if missing := [cluster.topic(topic) for topic in wanted if topic not in found]:
        raise BrokerUnavailableError(
            f"Kafka at {cluster.bootstrap} has no topic {', '.join(missing)}. "
            "Run `lanecast topics create`, or check kafka.topic_prefix in the settings."
        )
    return found


async def broker_config(cluster: Cluster) -> Mapping[str, str]:
    """One broker's settings. Empty if this account may not read them."""
    async with cluster.client() as client:
        node = client.get_random_node()
        return (await _configs(client, _BROKER, [str(node)], node)).get(str(node), {})


async def _configs(
    client: AIOKafkaClient, kind: int, names: Sequence[str], node: int | None = None
) -> dict[str, dict[str, str]]:
    request = DescribeConfigsRequest([(kind, name, None) for name in names])
    answer = await client.send(client.get_random_node() if node is None else node, request)
    found = {}
    for code, _, _, name, entries in answer.resources:
        if code == 0:
            found[name] = {key: value for key, value, *_ in entries if value is not None}
        elif (error := kafka_errors.for_code(code)) not in (
            *DENIALS,
            kafka_errors.UnknownTopicOrPartitionError,
        ):
            raise error(name)
    return found
