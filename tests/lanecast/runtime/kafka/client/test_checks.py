"""Topic plans, and the verdict on topics of a cluster that is larger than the tests' own."""

import pytest
from pydantic import ValidationError

from lanecast.runtime.kafka.client.checks import compare
from lanecast.runtime.kafka.client.metadata import TopicFacts
from lanecast.runtime.kafka.client.topics import plan_topics
from lanecast.settings.kafka import KafkaSettings


@pytest.mark.parametrize(
    ("copies", "config", "given", "harms"),
    [
        (3, {}, {}, []),
        (1, {}, {}, ["the loss of a broker"]),
        (1, {"min.insync.replicas": "1"}, {"replicas": 1}, []),
        (3, {"min.insync.replicas": "1"}, {}, ["an acknowledged record"]),
        (3, {"min.insync.replicas": "3"}, {}, ["stops all writing"]),
        (3, {"min.insync.replicas": "3"}, {"min_insync_replicas": 3}, []),
        (3, {"cleanup.policy": "compact,delete"}, {}, ["compaction deletes"]),
        (3, {"retention.ms": "604800000"}, {}, ["expire sooner"]),
        (3, {"retention.ms": "-1", "max.message.bytes": "1048588", "segment.ms": "1"}, {}, []),
    ],
)
def test_only_harmful_differences_count_on_five_brokers(copies, config, given, harms):
    settings = KafkaSettings(**given)
    facts = TopicFacts(6, copies, 5, True, plan_topics(KafkaSettings())["events"].config | config)
    found = [one.harm for one in compare(["events"], {"events": facts}, settings) if one.harm]
    assert len(found) == len(harms)
    assert all(words in harm for words, harm in zip(harms, found, strict=True))


def test_a_switch_is_spelt_as_kafka_reads_it():
    settings = KafkaSettings(topic_config={"unclean.leader.election.enable": False})
    assert plan_topics(settings)["raw"].config["unclean.leader.election.enable"] == "false"


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"topic_config": {"segment": {"ms": 1}}}, "in quotes"),
        ({"topic_config": {"retention.ms": "7d"}}, "whole number"),
        ({"replicas": 1, "min_insync_replicas": 2}, "more than replicas"),
    ],
)
def test_settings_that_no_broker_could_follow_are_refused(given, complaint):
    with pytest.raises(ValidationError, match=complaint):
        KafkaSettings(**given)
