"""What a cluster's administrator does: granting rights, and making or altering topics."""

import asyncio
from dataclasses import replace

from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.protocol.admin import CreateAclsRequest, DeleteAclsRequest, DescribeAclsRequest

from lanecast.runtime.kafka.client.metadata import describe_topics
from lanecast.runtime.kafka.client.security import Security
from lanecast.runtime.kafka.client.topics import plan_topics
from tests.support.certificates import LIMITED_USERNAME, PASSWORD
from tests.support.waiting import wait_for

# Kafka's own numbers.
KINDS = {"topic": 2, "group": 3, "cluster": 4}
OPERATIONS = {"Read": 3, "Write": 4, "Create": 5, "Describe": 8, "DescribeConfigs": 10}
LITERAL = ALLOW = 3


class Account:
    """A user who has only the rights that are granted here."""

    def __init__(self, site, broker):
        variables = {"SASL_MECHANISM": "PLAIN", "USERNAME": LIMITED_USERNAME, "PASSWORD": PASSWORD}
        bootstrap = f"127.0.0.1:{broker.ports['SASL_PLAINTEXT']}"
        self.environment = {f"LANECAST_KAFKA_{name}": value for name, value in variables.items()}
        self.options = ("--config", site.config, "--bootstrap", bootstrap)
        security = Security.from_environment(self.environment)
        self.cluster = replace(site.cluster, bootstrap=bootstrap, security=security)
        self._administrator = site.cluster
        self._held = set()

    def hold(self, rights):
        """Have exactly these, once the broker says so."""
        wanted = set(rights)
        asyncio.run(self._change(DeleteAclsRequest, self._held - wanted))
        asyncio.run(self._change(CreateAclsRequest, wanted - self._held))
        self._held = wanted
        wait_for(lambda: asyncio.run(self._count()) == len(wanted), "the broker to learn of the rights")

    def close(self):
        self.hold([])

    async def _change(self, request, rights):
        async with self._administrator.client() as client:
            for right in rights:
                resource = (KINDS[right.kind], right.resource(self.cluster), LITERAL)
                grant = (f"User:{LIMITED_USERNAME}", "*", OPERATIONS[right.operation], ALLOW)
                await client.send(client.get_random_node(), request(*resource, *grant))

    async def _count(self):
        async with self._administrator.client() as client:
            everything = DescribeAclsRequest(1, None, 1, f"User:{LIMITED_USERNAME}", None, 1, 1)
            answer = await client.send(client.get_random_node(), everything)
        return sum(len(resource[-1]) for resource in answer.resources)


def administer(site, action):
    async def work():
        async with site.cluster.admin() as admin:
            return await action(admin)

    return asyncio.run(work())


def create_default_topics(site):
    """With the right partitions, and all else as Kafka has it."""
    plans = plan_topics(site.settings)
    new = [NewTopic(site.cluster.topic(topic), plan.partitions, 1) for topic, plan in plans.items()]
    administer(site, lambda admin: admin.create_topics(new))
    wait_for(lambda: len(asyncio.run(describe_topics(site.cluster, plans))) == len(plans), "the topics")


def config_of(site, topic):
    return asyncio.run(describe_topics(site.cluster, [topic]))[topic].config


def alter_topic(site, topic, config):
    """Its other settings go back to Kafka's defaults."""
    resource = ConfigResource(ConfigResourceType.TOPIC, site.cluster.topic(topic), config)
    administer(site, lambda admin: admin.alter_configs([resource]))
    wait_for(lambda: config.items() <= config_of(site, topic).items(), "the topic's new settings")
