"""Asks the broker, over connections of its own, for a worker's lag and its place in its group."""

import asyncio
import time
from collections.abc import Mapping
from typing import Final, NoReturn

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from lanecast.runtime.kafka.client.groups import client_ids
from lanecast.runtime.kafka.service.lifecycle import OUTAGES, describe
from lanecast.runtime.kafka.workers.runner import Job, Runner

_LOOK_SECONDS: Final = 1
_ANSWER_SECONDS: Final = 10
_UNDELIVERED_SECONDS: Final = 5


class Watch:
    def __init__(self, job: Job, runner: Runner, client_id: str) -> None:
        self._job = job
        self._runner = runner
        self._client_id = client_id
        self._ends: Mapping[int, int] = {}

    async def run(self) -> NoReturn:
        while True:
            try:
                async with self._job.cluster.admin() as admin, self._job.cluster.consumer() as consumer:
                    while True:
                        async with asyncio.timeout(_ANSWER_SECONDS):
                            await self._look(admin, consumer)
                        await asyncio.sleep(_LOOK_SECONDS)
            except OUTAGES as error:
                self._ends = {}
                self._job.health.cut_off(f"out of touch with its group: {describe(error)}")
            await asyncio.sleep(_LOOK_SECONDS)

    async def fetch_undelivered(self) -> NoReturn:
        """Faust can drop records around a rebalance. A later record shows the gap, but none may come."""
        behind: dict[tuple[int, int], float] = {}
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            now, ends = time.monotonic(), self._ends
            places = [place for place in self._runner.offsets().items() if place[1] < ends.get(place[0], 0)]
            behind = {place: behind.get(place, now) for place in places}
            for (partition, _), since in behind.items():
                if now - since >= _UNDELIVERED_SECONDS:
                    await self._runner.fetch(partition, ends[partition])

    async def _look(self, admin: AIOKafkaAdminClient, consumer: AIOKafkaConsumer) -> None:
        job = self._job
        if self._client_id not in await client_ids(admin, job.cluster.group(job.service.name)):
            self._ends = {}
            job.health.cut_off("out of its group")
            return
        job.health.connected()
        topic = job.cluster.topic(job.service.input_topic)
        ends = await consumer.end_offsets(
            [TopicPartition(topic, number) for number in self._runner.offsets()]
        )
        self._ends = {place.partition: end for place, end in ends.items()}
        for partition, offset in self._runner.offsets().items():
            if partition in self._ends:
                job.metrics.set_lag(partition, max(0, self._ends[partition] - offset))
