"""The private parts of aiokafka and Faust that Lanecast uses. An upgrade that moves one fails here."""

import asyncio
import inspect
import re

import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.consumer import fetcher
from faust.transport.consumer import ThreadDelegateConsumer
from faust.transport.drivers.aiokafka import AIOKafkaConsumerThread

from lanecast.runtime.kafka.workers import internals
from tests.support.paths import ROOT

TESTED = {
    "_coordinator",
    "_create_worker_consumer",
    "_fetcher",
    "_prefetch_backoff",
    "_sender",
    "_subscription",
    "_thread",
}


def test_no_other_private_attribute_is_used():
    source = "".join(path.read_text() for path in (ROOT / "shared/lanecast/runtime/kafka").rglob("*.py"))
    used = set(re.findall(r"(?<!self)\.(_[a-z]\w*)", source))
    assert used - {"_replace", "_exit", "_current_frames"} == TESTED


def test_faust_makes_its_consumer_where_we_step_in():
    assert "self._create_worker_consumer(transport)" in inspect.getsource(
        AIOKafkaConsumerThread._create_consumer
    )
    assert "_thread: ConsumerThread" in inspect.getsource(ThreadDelegateConsumer)
    assert "MemoryRecords(part_data[-1])" in inspect.getsource(fetcher)


@pytest.mark.kafka
def test_running_clients_have_what_we_reach_for(site):
    async def reach():
        async with site.cluster.consumer(group_id=site.cluster.group("sizing")) as consumer:
            assert consumer._fetcher._prefetch_backoff < 1
            internals.poll_partitions_together(consumer)
            assert consumer._fetcher._prefetch_backoff > 1
            internals.raise_hidden_errors(consumer)
            await asyncio.sleep(0.2)
            idle_seconds = consumer._subscription.fetcher_idle_time
            internals.count_as_fetching(consumer)
            assert consumer._subscription.fetcher_idle_time < idle_seconds
            await internals.leave_group(consumer)
        async with AIOKafkaProducer(**await site.cluster.client_options()) as producer:
            assert isinstance(producer._sender.sender_task, asyncio.Task)

    asyncio.run(reach())
