"""Asks the broker, over connections of its own, for a worker's lag and its place in its group."""

import asyncio
import time
from collections import Counter
from collections.abc import Mapping
from typing import Final, NoReturn

import structlog
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from lanecast.runtime.kafka.client.errors import DENIALS, BrokerUnavailableError, describe
from lanecast.runtime.kafka.client.groups import client_ids
from lanecast.runtime.kafka.service.lifecycle import OUTAGES
from lanecast.runtime.kafka.workers.job import Job
from lanecast.runtime.kafka.workers.runner import Runner

_LOOK_SECONDS: Final = 1
_ANSWER_SECONDS: Final = 10
_UNDELIVERED_SECONDS: Final = 5
_LEAST_REJOIN_SECONDS: Final = 30

log = structlog.stdlib.get_logger(__name__)


class Watch:
    def __init__(self, job: Job, runner: Runner, client_id: str) -> None:
        self._job = job
        self._runner = runner
        self._client_id = client_id
        self._ends: Mapping[int, int] = {}
        self._dead_end: str | None = None
        self._looks_outside = 0
        self._looks_held_up: Counter[tuple[int, int]] = Counter()

    async def run(self) -> NoReturn:
        """Raises if a right is taken away, or if the broker answers and yet the worker cannot go on."""
        cluster = self._job.cluster
        while self._dead_end is None:
            try:
                async with (
                    cluster.admin() as admin,
                    cluster.consumer() as committed,
                    cluster.consumer(isolation_level="read_uncommitted") as written,
                ):
                    while self._dead_end is None:
                        async with asyncio.timeout(_ANSWER_SECONDS):
                            if await self._is_member(admin):
                                await self._measure_lag(committed, written)
                        await asyncio.sleep(_LOOK_SECONDS)
            except DENIALS:
                raise
            except OUTAGES as error:
                self._ends = {}
                self._job.health.cut_off(f"out of touch with its group: {describe(error)}")
                await asyncio.sleep(_LOOK_SECONDS)
        raise BrokerUnavailableError(self._dead_end)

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

    async def _is_member(self, admin: AIOKafkaAdminClient) -> bool:
        job = self._job
        if self._client_id in await client_ids(admin, job.cluster.group(job.service.name)):
            self._looks_outside = 0
            job.health.connected()
            return True
        self._ends = {}
        self._looks_outside += 1
        if self._looks_outside * _LOOK_SECONDS > max(_LEAST_REJOIN_SECONDS, job.health.stall_seconds):
            self._dead_end = "The worker is out of its group, and has not got back in."
        job.health.cut_off("out of its group")
        return False

    async def _measure_lag(self, committed: AIOKafkaConsumer, written: AIOKafkaConsumer) -> None:
        """Records behind another producer's open transaction cannot be read yet, but they count as lag."""
        reached = self._runner.offsets()
        places = [TopicPartition(self._job.input_name, number) for number in reached]
        ends = {place.partition: end for place, end in (await written.end_offsets(places)).items()}
        if any(ends[number] < offset for number, offset in reached.items()):
            self._dead_end = (
                f"{self._job.input_name} ends before what was read, as if it had been made again."
            )
        self._ends = {place.partition: end for place, end in (await committed.end_offsets(places)).items()}
        for partition, offset in self._runner.offsets().items():
            if partition in ends:
                self._job.metrics.set_lag(partition, max(0, ends[partition] - offset))
        held_up = [place for place in self._ends.items() if place[1] < ends[place[0]]]
        self._looks_held_up = Counter({place: self._looks_held_up[place] + 1 for place in held_up})
        for (partition, offset), looks in self._looks_held_up.items():
            if looks == _UNDELIVERED_SECONDS // _LOOK_SECONDS:
                log.warning(
                    "waiting_for_transaction", topic=self._job.input_name, partition=partition, offset=offset
                )
