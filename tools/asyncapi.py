"""The AsyncAPI document, from the records and from the plan by which topics are created."""

from importlib.metadata import version
from typing import Any, Final

from lanecast.records import topics
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.raw import RECEIVED_AT_HEADER, REDRIVEN_HEADER
from lanecast.runtime.kafka.client.topics import plan_topics
from lanecast.settings.kafka import KafkaSettings
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP
from tools.schemas import RAW_WRITTEN, TOPICS, schema_file

_HEADERS: Final = {
    RECEIVED_AT_HEADER: "When a recorded message was received, in ISO 8601 with a zone. Live feeds omit it.",
    REDRIVEN_HEADER: "Set by `lanecast dead-letters redrive`. Feeds must not set it.",
}


def asyncapi_document() -> dict[str, Any]:
    written = {topics.RAW: RAW_WRITTEN} | {name: topic.written for name, topic in TOPICS.items()}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Lanecast",
            "version": version("lanecast"),
            "description": "Transfer passenger flow and checkpoint lanes at hub airports. Delivery is "
            "at least once, and in order for each airport. Two records with one id are the same bytes. "
            "Names, partitions and retention are those of the default settings. See topics.md.",
        },
        "defaultContentType": "application/json",
        "servers": {
            "local": {"host": DEFAULT_BOOTSTRAP, "protocol": "kafka", "description": "Under `lanecast up`."}
        },
        "channels": {name: _channel(name, when) for name, when in written.items()},
        "operations": {
            f"{_action(name)}-{name}": {"action": _action(name), "channel": {"$ref": f"#/channels/{name}"}}
            for name in written
        },
    }


def _action(topic: str) -> str:
    return "receive" if topic == topics.RAW else "send"


def _channel(topic: str, written: str) -> dict[str, Any]:
    plan = plan_topics(KafkaSettings())[topic]
    configuration = {
        "cleanup.policy": [plan.config["cleanup.policy"]],
        **{key: plan.config[key] for key in ("retention.ms", "max.message.bytes")},
    }
    return {
        "address": Cluster(DEFAULT_BOOTSTRAP, KafkaSettings().topic_prefix).topic(topic),
        "description": f"{written}.",
        "messages": {"record": _raw_message() if topic == topics.RAW else _message(topic)},
        "bindings": {"kafka": {"partitions": plan.partitions, "topicConfiguration": configuration}},
    }


def _message(topic: str) -> dict[str, Any]:
    return {
        "name": topic,
        "payload": {"$ref": f"../../schemas/{schema_file(topic)}"},
        "bindings": {"kafka": {"key": {"type": "string", "description": "The record's `airport`."}}},
    }


def _raw_message() -> dict[str, Any]:
    headers = {name: {"type": "string", "description": meaning} for name, meaning in _HEADERS.items()}
    return {
        "name": topics.RAW,
        "contentType": "text/plain",
        "headers": {"type": "object", "properties": headers},
        "payload": {"type": "string", "description": "Type B text, AIDX XML or JSON. See messages.md."},
    }
