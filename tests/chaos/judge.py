"""The independent reader: a bare Kafka client and the files of `lanecast run`, with no runtime code."""

import asyncio
import json
from collections import Counter, defaultdict
from dataclasses import dataclass

from aiokafka import AIOKafkaConsumer, TopicPartition

TOPICS = ("events", "passengers", "connections", "flow", "lanes", "dead-letters")


@dataclass(frozen=True)
class Verdict:
    records: Counter
    repeats: Counter
    faults: list


def judge(bootstrap, prefix, undisturbed):
    verdict = Verdict(Counter(), Counter(), [])
    for topic in TOPICS:
        published = asyncio.run(_read(bootstrap, f"{prefix}.{topic}.v1"))
        expected = (undisturbed / f"{topic}.jsonl").read_bytes().splitlines()
        verdict.faults.extend(f"{topic}: {fault}" for fault in compare(published, expected))
        verdict.records[topic] = len(expected)
        verdict.repeats[topic] = len(published) - len(expected)
    return verdict


def compare(published, expected):
    """How the (key, value) pairs differ from the expected values, other than by identical repeats."""
    faults = []
    first = {}
    found, wanted = defaultdict(list), defaultdict(list)
    for key, value in published:
        record_id = json.loads(value)["id"]
        if record_id not in first:
            found[key.decode()].append(value)
        if first.setdefault(record_id, value) != value:
            faults.append(f"a repeat of {record_id} differs")
    for value in dict.fromkeys(expected):
        wanted[json.loads(value)["airport"]].append(value)
    for airport in sorted(found.keys() | wanted.keys()):
        missing = set(wanted[airport]) - set(found[airport])
        extra = set(found[airport]) - set(wanted[airport])
        if missing or extra:
            example = min(missing or extra, key=lambda value: json.loads(value)["seq"])[:200]
            faults.append(f"{airport} lacks {len(missing)} and has {len(extra)} too many, as in {example}")
        elif found[airport] != wanted[airport]:
            faults.append(f"{airport} is out of order")
    return faults


async def _read(bootstrap, topic):
    records = []
    async with AIOKafkaConsumer(topic, bootstrap_servers=bootstrap, auto_offset_reset="earliest") as consumer:
        places = [TopicPartition(topic, number) for number in consumer.partitions_for_topic(topic)]
        for place, end in (await consumer.end_offsets(places)).items():
            while await consumer.position(place) < end:
                batch = (await consumer.getmany(place, timeout_ms=1000)).get(place, [])
                records += [(record.key, record.value) for record in batch]
    return records
