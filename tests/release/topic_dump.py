"""All of an installation's topics and offsets as files, and back. It uses a bare Kafka client."""

import base64
import gzip
import json

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

SERVICES = ("ingest", "predictor", "sizing")
_SET_ON_THE_TOPIC = 1


def _text(data):
    """Text stays text, which compresses better."""
    try:
        return None if data is None else data.decode()
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(data).decode()}


def _bytes(text):
    if isinstance(text, dict):
        return base64.b64decode(text["base64"])
    return None if text is None else text.encode()


async def dump(bootstrap, prefix, path):
    topics, groups = {}, {}
    admin = AIOKafkaAdminClient(bootstrap_servers=bootstrap)
    await admin.start()
    try:
        names = sorted(name for name in await admin.list_topics() if name.startswith(f"{prefix}."))
        for topic in await admin.describe_topics(names):
            name = topic["topic"]
            (response,) = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, name)])
            topics[name.removeprefix(prefix)] = {
                "config": {one[0]: one[1] for one in response.resources[0][4] if one[3] == _SET_ON_THE_TOPIC},
                "partitions": [await _read(bootstrap, name, n) for n in range(len(topic["partitions"]))],
            }
        for service in SERVICES:
            offsets = await admin.list_consumer_group_offsets(f"{prefix}.{service}")
            groups[service] = [
                (place.topic.removeprefix(prefix), place.partition, one.offset)
                for place, one in offsets.items()
            ]
    finally:
        await admin.close()
    path.write_bytes(gzip.compress(json.dumps({"topics": topics, "groups": groups}).encode(), mtime=0))


async def _read(bootstrap, topic, partition):
    place, records = TopicPartition(topic, partition), []
    async with AIOKafkaConsumer(bootstrap_servers=bootstrap, auto_offset_reset="earliest") as consumer:
        consumer.assign([place])
        end = (await consumer.end_offsets([place]))[place]
        while await consumer.position(place) < end:
            records += (await consumer.getmany(place, timeout_ms=1000)).get(place, [])
    assert [record.offset for record in records] == list(range(end)), "offsets would move on loading"
    return [
        (_text(one.key), _text(one.value), [(name, _text(value)) for name, value in one.headers])
        for one in records
    ]


async def load(bootstrap, prefix, path):
    """Make the topics as they were made, with every record at its offset, and commit the groups' offsets."""
    stored = json.loads(gzip.decompress(path.read_bytes()))
    admin = AIOKafkaAdminClient(bootstrap_servers=bootstrap)
    await admin.start()
    try:
        await admin.create_topics(
            [
                NewTopic(prefix + name, len(topic["partitions"]), 1, topic_configs=topic["config"])
                for name, topic in stored["topics"].items()
            ]
        )
    finally:
        await admin.close()
    async with AIOKafkaProducer(bootstrap_servers=bootstrap, enable_idempotence=True) as producer:
        deliveries = [
            await producer.send(
                prefix + name,
                _bytes(value),
                key=_bytes(key),
                partition=partition,
                headers=[(header, _bytes(text)) for header, text in headers],
            )
            for name, topic in stored["topics"].items()
            for partition, records in enumerate(topic["partitions"])
            for key, value, headers in records
        ]
        for delivery in deliveries:
            await delivery
    for service, committed in stored["groups"].items():
        offsets = {TopicPartition(prefix + name, number): offset for name, number, offset in committed}
        options = {"group_id": f"{prefix}.{service}", "enable_auto_commit": False}
        async with AIOKafkaConsumer(bootstrap_servers=bootstrap, **options) as consumer:
            consumer.assign(list(offsets))
            await consumer.commit(offsets)
