"""The least ACLs for each service and command, and finding out which of them an account lacks."""

from collections.abc import Collection, Iterable
from typing import Final, Literal, NamedTuple

from aiokafka import errors as kafka_errors
from aiokafka.client import AIOKafkaClient
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.group import HeartbeatRequest
from aiokafka.protocol.produce import ProduceRequest

from lanecast.records import topics
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import DENIALS, SEE_ACLS, BrokerUnavailableError
from lanecast.runtime.kafka.client.topics import INPUT_OF, OUTPUTS_OF, archive_topic, plan_topics, state_topic
from lanecast.settings.kafka import KafkaSettings

Operation = Literal["Read", "Write", "Describe", "DescribeConfigs", "Create"]

# The broker checks the right before it looks for the partition, so asking about this one touches nothing.
_NO_PARTITION: Final = 2**31 - 1
_FORECASTS: Final = (topics.PASSENGERS, topics.CONNECTIONS, topics.FLOW, topics.LANES)


class Right(NamedTuple):
    """One ACL. `name` is a topic's short name or a group's service."""

    operation: Operation
    kind: Literal["topic", "group", "cluster"]
    name: str

    def resource(self, cluster: Cluster) -> str:
        if self.kind == "cluster":
            return "kafka-cluster"
        return cluster.topic(self.name) if self.kind == "topic" else cluster.group(self.name)


def on_topics(operation: Operation, *short_names: str) -> list[Right]:
    return [Right(operation, "topic", topic) for topic in short_names]


def worker_rights(service: str, *, writes_clock: bool) -> list[Right]:
    source, state = INPUT_OF[service], state_topic(service)
    written = (*OUTPUTS_OF[service], state, archive_topic(service))
    return [
        *on_topics("Read", source, state),
        *on_topics("Write", *([source] if writes_clock else []), *written),
        *on_topics("DescribeConfigs", source, *written),
        Right("Read", "group", service),
    ]


def rights_by_role() -> dict[str, list[Right]]:
    """Read and Write each imply Describe. A sender needs DescribeConfigs to learn the size limit of raw."""

    sending = [*on_topics("Write", topics.RAW), *on_topics("DescribeConfigs", topics.RAW)]
    every, watched = list(plan_topics(KafkaSettings())), (topics.EVENTS, *_FORECASTS)
    letters = on_topics("Read", topics.DEAD_LETTERS, topics.RAW)
    return {
        **{service: worker_rights(service, writes_clock=service == "ingest") for service in INPUT_OF},
        "monitor": on_topics("Read", topics.CONNECTIONS, topics.FLOW, topics.LANES),
        "topics": [
            *(right for one in ("Create", "Describe", "DescribeConfigs") for right in on_topics(one, *every)),
            Right("DescribeConfigs", "cluster", ""),
        ],
        "send": sending,
        "feed": [*on_topics("Read", topics.RAW), *sending],
        "status": [
            *on_topics("Read", *watched),
            *on_topics("Describe", *(topic for topic in every if topic not in watched)),
            *on_topics("DescribeConfigs", *every),
            *(Right("Describe", "group", service) for service in INPUT_OF),
        ],
        "replay": on_topics("Read", *watched, archive_topic("predictor"), archive_topic("sizing")),
        "flight": [*on_topics("Read", topics.EVENTS), *letters],
        "dead-letters": letters,
        "redrive": [*letters, *sending],
        **{
            f"rewind-{service}": [
                *on_topics("Read", source, state_topic(service), archive_topic(service)),
                *on_topics("Write", state_topic(service)),
                Right("Read", "group", service),
            ]
            for service, source in INPUT_OF.items()
        },
        "model": [*on_topics("Read", topics.FLOW), *sending],
        "retrain": [*on_topics("Read", topics.FLOW), *sending],
        "history": on_topics("Read", topics.EVENTS),
        "outlook": on_topics("Write", topics.OUTLOOK),
    }


async def require_rights(cluster: Cluster, rights: Collection[Right]) -> None:
    """Raises BrokerUnavailableError, naming each Read or Write that the account lacks."""
    if not rights:
        return
    async with cluster.client() as client:
        lacking = [right for right in rights if await _is_denied(client, right, right.resource(cluster))]
    if lacking:
        raise BrokerUnavailableError(f"Kafka denies this account {_in_words(lacking, cluster)}. {SEE_ACLS}")


async def _is_denied(client: AIOKafkaClient, right: Right, resource: str) -> bool:
    node = client.get_random_node()
    match right.operation, right.kind:
        case "Read", "group":
            code = (await client.send(node, HeartbeatRequest(resource, -1, ""))).error_code
        case "Read", "topic":
            request = FetchRequest(0, 0, 1, 0, [(resource, [(_NO_PARTITION, 0, 1)])])
            code = (await client.send(node, request)).topics[0][1][0][1]
        case "Write", "topic":
            request = ProduceRequest(None, 1, 1000, [(resource, [(_NO_PARTITION, b"")])])
            code = (await client.send(node, request)).topics[0][1][0][1]
        case _:
            return False
    return kafka_errors.for_code(code) in DENIALS


def _in_words(rights: Iterable[Right], cluster: Cluster) -> str:
    return ", ".join(f"{one.operation} on the {one.kind} {one.resource(cluster)}" for one in rights)
