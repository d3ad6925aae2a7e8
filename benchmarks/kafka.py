"""The services on a real broker, with simulated hubs: latency, recovery from a kill, and hubs a worker."""

import argparse
import asyncio
import json
import os
import signal
import tempfile
import time
from bisect import bisect_left, bisect_right
from contextlib import closing
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import pairwise, product
from pathlib import Path
from string import ascii_uppercase

import numpy as np

from benchmarks._workers import PATIENCE_SECONDS, cpu_seconds, resident_mb, start, wait_until_applied
from lanecast.aviation.clock import from_minutes
from lanecast.runtime.children import free_port
from lanecast.runtime.kafka.client.publishing import partition_of, publishing
from lanecast.runtime.kafka.client.raw import recorded_time, send_messages
from lanecast.runtime.kafka.client.reading import extents, follow, read
from lanecast.runtime.kafka.client.topics import INPUT_OF
from lanecast.runtime.kafka.local_broker.broker import Broker
from lanecast.runtime.kafka.snapshots.archive import list_archive, load_archived
from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from lanecast_cli.printing.plain import print_table
from lanecast_simulator import Hub, recording, settings_toml
from tests.support.kafka import Site, wait_for

HUB, DAY, SPEED, PARTITIONS = Hub(), date(2025, 6, 2), 60, 6


class Subscriber:
    """Notes when the last record that each event led to reached a consumer."""

    def __init__(self):
        self.seen = {"passengers": {}, "lanes": {}}
        self.lanes_as_of = None

    async def listen(self, cluster):
        async for entry in follow(cluster, self.seen, since=datetime.now().astimezone()):
            seq = int(entry.value.split(b"-", 2)[1])
            self.seen[entry.topic][seq] = time.time()
            if entry.topic == "lanes":
                self.lanes_as_of = datetime.fromisoformat(json.loads(entry.value)["as_of"])


async def latencies(site, messages):
    """Milliseconds from the broker's taking a raw message to a subscriber's having all that it led to."""
    began, subscriber = datetime.now().astimezone(), Subscriber()
    listening = asyncio.create_task(subscriber.listen(site.cluster))
    await asyncio.sleep(2)
    await send_messages(site.cluster, messages, speed=SPEED)
    while not subscriber.lanes_as_of or subscriber.lanes_as_of < messages[-1].received_at - timedelta(
        minutes=1
    ):
        await asyncio.sleep(0.2)
    await asyncio.sleep(2)
    listening.cancel()

    async def written(topic):
        spans = await extents(site.cluster, topic, since=began)
        return [entry async for entry in read(site.cluster, topic, spans)]

    raw = await written("raw")
    times = [recorded_time(entry) for entry in raw]
    found = {"transfers": [], "tick": []}
    for event in (json.loads(entry.value) for entry in await written("events")):
        if event["kind"] == "tick":  # Set off by the first message after it.
            cause = raw[bisect_right(times, datetime.fromisoformat(event["as_of"]))]
            seen = subscriber.seen["lanes"][event["seq"]]
        elif event["kind"] == "transfers" and event["seq"] in subscriber.seen["passengers"]:
            cause = raw[bisect_left(times, datetime.fromisoformat(event["received_at"]))]
            seen = subscriber.seen["passengers"][event["seq"]]
        else:
            continue
        found[event["kind"]].append(1000 * (seen - cause.written_at.timestamp()))
    return found


async def recoveries(site, workers, messages):
    """Seconds from a SIGKILL to lanes for a tick that came after it, with the feed running on."""
    subscriber, rows = Subscriber(), []
    listening = asyncio.create_task(subscriber.listen(site.cluster))
    feeding = asyncio.create_task(send_messages(site.cluster, messages, speed=SPEED))
    began = time.monotonic()
    for service in workers:
        await asyncio.sleep(20)
        killed_at = time.monotonic()
        stream_time = messages[0].received_at + timedelta(seconds=(killed_at - began) * SPEED)
        workers[service].end(signal.SIGKILL)
        workers[service] = start(site, service)
        while subscriber.lanes_as_of is None or subscriber.lanes_as_of <= stream_time + timedelta(minutes=1):
            assert not feeding.done(), "the feed ran out first"
            await asyncio.sleep(0.05)
        restore = workers[service].logged("assigned")[0]["restore_seconds"]
        rows.append((service, round(time.monotonic() - killed_at, 1), restore, 15))
    for task in (feeding, listening):
        task.cancel()
    await asyncio.wait([feeding, listening])
    return rows


def one_hub(site, hours):
    site.configure(settings_toml(HUB), partitions=PARTITIONS)
    site.create_topics()
    morning = from_minutes(HUB.time_at(DAY + timedelta(days=1), 6 * 60))
    messages = list(recording(HUB, DAY, days=2))
    times = [message.received_at for message in messages]
    first, second = bisect_right(times, morning), bisect_right(times, morning + timedelta(hours=hours))
    workers = {service: start(site, service) for service in INPUT_OF}
    asyncio.run(send_messages(site.cluster, messages[:first]))
    for service, worker in workers.items():
        wait_until_applied(site, service, [worker])

    found = asyncio.run(latencies(site, messages[first:second]))
    rows = [
        (
            name,
            len(found[kind]),
            *np.percentile(found[kind], (50, 99, 100)).round().astype(int).tolist(),
            target,
        )
        for name, kind, target in (("PTM to passengers", "transfers", 250), ("tick to lanes", "tick", 1000))
    ]
    title = f"Latency at {SPEED} times real time, after a full day, in ms"
    print_table(("", "count", "median", "p99", "most", "p99 target"), rows, title=title)
    print("\nResident MB:", ", ".join(f"{name} {resident_mb(worker)}" for name, worker in workers.items()))
    rows = asyncio.run(recoveries(site, workers, messages[second:]))
    print_table(
        ("killed", "new lanes after", "of which restoring", "target"), rows, title="\nRecovery, in seconds"
    )


async def busiest_hour(site):
    """The predictor's snapshot before the hour with most events, and those events."""
    partition = partition_of(HUB.code, PARTITIONS)
    hours = pairwise(await list_archive(site.cluster, "predictor", partition))
    before, after = max(hours, key=lambda pair: pair[1].rank.offset - pair[0].rank.offset)
    span = {partition: range(before.rank.offset, after.rank.offset)}
    events = [entry.value async for entry in read(site.cluster, "events", span)]
    return await load_archived(site.cluster, before), events


class Copies:
    """Many hubs, each a copy of the one at its busiest hour, behind predictors alone."""

    def __init__(self, site, snapshot, events, hubs):
        self.site = site
        self.codes = ["Q" + "".join(pair) for pair in product(ascii_uppercase, repeat=2)][:hubs]
        self.events = [(datetime.fromisoformat(json.loads(event)["as_of"]), event) for event in events]
        self.now = snapshot.stream_time
        airports = "".join(settings_toml(HUB).replace(HUB.code, code) for code in self.codes)
        site.configure(airports, partitions=PARTITIONS)
        site.create_topics()
        asyncio.run(self._seed(snapshot))

    def play(self, workers, minutes, *, real_time=False):
        """Wall seconds and the workers' CPU seconds for the next `minutes` of events."""
        began, cpu = time.monotonic(), cpu_seconds(workers)
        asyncio.run(self._publish(timedelta(minutes=minutes), real_time))
        wait_until_applied(self.site, "predictor", workers)
        return time.monotonic() - began, cpu_seconds(workers) - cpu

    async def _seed(self, snapshot):
        async with publishing(self.site.cluster) as publisher:
            for partition in range(PARTITIONS):
                codes = [code for code in self.codes if partition_of(code, PARTITIONS) == partition]
                snapshots = {code: renamed(snapshot.stages[HUB.code], code) for code in codes}
                store = SnapshotStore(self.site.cluster, "predictor", partition)
                await store.replace(publisher, replace(snapshot, offset=0, stages=snapshots))

    async def _publish(self, span, real_time):
        began = time.monotonic()
        async with publishing(self.site.cluster) as publisher:
            while self.events[0][0] <= self.now + span:
                as_of, event = self.events.pop(0)
                if real_time:
                    await asyncio.sleep((as_of - self.now).total_seconds() - (time.monotonic() - began))
                for code in self.codes:
                    await publisher.send("events", renamed(event, code), key=code)
        self.now += span


def renamed(document, code):
    return document.replace(HUB.code.encode(), code.encode())


def many_hubs(broker, folder, snapshot, events, hubs, minutes):
    rows, in_real_time = [], ""
    for count in (1, 2):
        (folder / str(count)).mkdir()
        with closing(Site(broker.bootstrap, folder / str(count))) as site:
            copies = Copies(site, snapshot, events, hubs)
            workers = [start(site, "predictor") for _ in range(count)]
            for worker in workers:
                wait_for(
                    lambda worker=worker, share=PARTITIONS / count: (
                        worker.is_ready() and worker.metric("lanecast_assigned_partitions") == share
                    ),
                    "an even share",
                    PATIENCE_SECONDS,
                )
            copies.play(workers, 1)  # Under a new name, each hub first scores everyone again.
            wall, cpu = copies.play(workers, minutes)
            rate = round(hubs * minutes * 60 / wall)
            rows.append((count, round(wall, 1), round(cpu, 1), rate, max(map(resident_mb, workers))))
            if count == 1:
                wall, cpu = copies.play(workers, 2, real_time=True)
                restore = workers[0].logged("assigned")[0]["restore_seconds"]
                in_real_time = (
                    f"In real time one worker uses {cpu / wall:.0%} of a core. Restore: {restore:.1f} s."
                )
    title = f"\nPredictors flat out over {minutes} minutes of the busiest hour at {hubs} hubs"
    print_table(("workers", "wall s", "CPU s", "hub-minutes a minute", "MB each"), rows, title=title)
    print(f"A second worker makes it {rows[0][1] / rows[1][1]:.2f} times as fast, on {os.cpu_count()} cores.")
    print(in_real_time)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=4, help="stream hours over which latency is measured")
    parser.add_argument("--hubs", type=int, default=100, help="0 leaves that part out")
    parser.add_argument("--minutes", type=int, default=8, help="stream minutes for the many hubs")
    options = parser.parse_args()
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    with tempfile.TemporaryDirectory() as name, Broker(free_port(), Path(name, "broker")) as broker:
        with closing(Site(broker.bootstrap, Path(name))) as site:
            one_hub(site, options.hours)
            snapshot, events = asyncio.run(busiest_hour(site))
        if options.hubs:
            many_hubs(broker, Path(name), snapshot, events, options.hubs, options.minutes)


if __name__ == "__main__":
    main()
