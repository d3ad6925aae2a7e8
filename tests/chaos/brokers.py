"""Three Apache Kafka nodes on loopback, each a broker and a controller, of which one can be lost."""

import asyncio
from contextlib import ExitStack
from itertools import cycle

from lanecast.runtime.children import LOOPBACK
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.local_broker.broker import Broker
from tests.support.ports import spare_port

COPIES = 3
_CLUSTER_ID = "bGFuZWNhc3QtY2hhb3MtMw"


class ThreeBrokers:
    def __init__(self, folder, properties):
        controllers = {number: f"{LOOPBACK}:{spare_port()}" for number in range(1, COPIES + 1)}
        shared = {
            "controller.quorum.voters": ",".join(f"{number}@{at}" for number, at in controllers.items()),
            "offsets.topic.replication.factor": COPIES,
            "offsets.topic.num.partitions": COPIES,
            "min.insync.replicas": COPIES - 1,
            **properties,
        }
        self._nodes = []
        for number, controller in controllers.items():
            port = spare_port()
            own = {"node.id": number, "listeners": f"PLAINTEXT://{LOOPBACK}:{port},CONTROLLER://{controller}"}
            self._nodes.append(
                Broker(port, folder / f"node-{number}", properties=shared | own, cluster_id=_CLUSTER_ID)
            )
        self.bootstrap = ",".join(node.bootstrap for node in self._nodes)
        self.in_turn = cycle(self._nodes)

    def __enter__(self):
        with ExitStack() as started:
            # No node answers until a second is there to elect a controller with.
            for node in self._nodes:
                started.callback(node.kill)
                node.launch()
            for node in self._nodes:
                node.wait_until_ready()
            self._started = started.pop_all()
        return self

    def __exit__(self, *_):
        self._started.close()

    def copies_in_sync(self):
        """Every count of in-sync copies that some partition has."""

        async def describe():
            async with Cluster(self.bootstrap).admin() as admin:
                return await admin.describe_topics()

        return {len(one["isr"]) for topic in asyncio.run(describe()) for one in topic["partitions"]}
