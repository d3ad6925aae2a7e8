"""One predictor and one sizing worker in real time, with every hub a copy of one at its busiest hour.

The copies are spread over five minutes of that hour, so one minute of real time has its fair share of the
work that comes only every fifth tick.
"""

import asyncio
import json
import re
import time
from datetime import datetime
from functools import cache
from itertools import pairwise, product
from string import ascii_uppercase
from typing import NamedTuple

from benchmarks._latency import AIRPORT, HUB, PARTITIONS
from benchmarks._workers import PATIENCE_SECONDS, cpu_seconds, resident_mb, start, wait_until_applied
from lanecast.model.published import published_model
from lanecast.runtime.kafka.client.publishing import partition_of, publishing
from lanecast.runtime.kafka.client.reading import read
from lanecast.runtime.kafka.snapshots.archive import list_archive, load_archived
from lanecast.runtime.kafka.snapshots.snapshot import Snapshot
from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from lanecast.runtime.local import LocalPipeline
from lanecast.runtime.stage import Input
from lanecast.settings.file import load_settings
from lanecast_cli.printing.plain import print_table
from lanecast_pipeline import wiring
from lanecast_predictor.stage import PredictorStage
from lanecast_simulator import settings, settings_toml
from tests.support.kafka import wait_for

SERVICES, PHASES = ("predictor", "sizing"), 5


class Minute(NamedTuple):
    """Each service's state just before a tick, and the events from that tick to the next, by their second."""

    stages: dict[str, bytes]
    events: list[tuple[float, bytes]]


def busiest_hour(site):
    """Five minutes in a row, from near its start."""

    async def stored():
        partition = partition_of(HUB.code, PARTITIONS)
        # The first is no hour, but the moment at which the whole schedule comes.
        hours = pairwise((await list_archive(site.cluster, "predictor", partition))[1:])
        before, after = max(hours, key=lambda pair: pair[1].rank.offset - pair[0].rank.offset)
        span = {partition: range(before.rank.offset, after.rank.offset)}
        return await load_archived(site.cluster, before), [
            one async for one in read(site.cluster, "events", span)
        ]

    snapshot, entries = asyncio.run(stored())
    services = [wiring.predictor(settings(HUB), published_model()), wiring.sizing(settings(HUB))]
    pipeline, minutes = LocalPipeline(services), []
    pipeline.stage(services[0], HUB.code).restore(snapshot.stages[HUB.code])
    for entry in entries:
        event = json.loads(entry.value)
        if event["kind"] == "tick":
            if len(minutes) > 2 * PHASES:
                break
            tick = datetime.fromisoformat(event["as_of"])
            minutes.append(
                Minute({one.name: pipeline.stage(one, HUB.code).snapshot() for one in services}, [])
            )
        if minutes:
            minutes[-1].events.append(
                ((datetime.fromisoformat(event["as_of"]) - tick).total_seconds(), entry.value)
            )
        list(pipeline.deliver("events", HUB.code, Input(entry.value, entry.written_at)))
    return minutes[-PHASES:]  # By then sizing, which began with no state, has a plan to follow.


@cache
def around_the_code(document):
    return re.split(rb"\b%b\b" % HUB.code.encode(), document)


def renamed(document, code):
    return code.encode().join(around_the_code(document))


async def seed(site, copies):
    model, airports = published_model(), load_settings(site.config).airports

    @cache
    def fingerprint(code):
        return json.loads(PredictorStage(airports.get(code, AIRPORT), model).snapshot())[
            "scored_under"
        ].encode()

    def copy(service, code):
        # Or each predictor would take its new name for a change of settings, and score everyone again.
        return renamed(copies[code].stages[service], code).replace(fingerprint(HUB.code), fingerprint(code))

    async with publishing(site.cluster) as publisher:

        async def write(service, partition):
            stages = {
                code: copy(service, code) for code in copies if partition_of(code, PARTITIONS) == partition
            }
            store = SnapshotStore(site.cluster, service, partition)
            await store.replace(publisher, Snapshot(0, PARTITIONS, stages))

        await asyncio.gather(*(write(*place) for place in product(SERVICES, range(PARTITIONS))))


async def play(site, copies):
    events = [(second, code, event) for code, minute in copies.items() for second, event in minute.events]
    async with publishing(site.cluster) as publisher:
        began = time.monotonic()
        for second, code, event in sorted(events, key=lambda one: one[0]):
            if (wait_seconds := second - (time.monotonic() - began)) > 0:
                await asyncio.sleep(wait_seconds)
            await publisher.send("events", renamed(event, code), key=code)
        await asyncio.sleep(AIRPORT.tick_seconds - (time.monotonic() - began))


def measure(site, minutes, hubs, bare_mb):
    codes = ["Q" + "".join(pair) for pair in product(ascii_uppercase, repeat=2)][:hubs]
    copies = {code: minutes[number % PHASES] for number, code in enumerate(codes)}
    site.configure(
        "".join(settings_toml(HUB).replace(HUB.code, code) for code in codes), partitions=PARTITIONS
    )
    site.create_topics()
    asyncio.run(seed(site, copies))
    workers = {service: start(site, service) for service in SERVICES}
    wait_for(lambda: all(worker.is_ready() for worker in workers.values()), "the restore", PATIENCE_SECONDS)

    before = {service: cpu_seconds([worker]) for service, worker in workers.items()}
    asyncio.run(play(site, copies))
    ended, rows = time.monotonic(), []
    for service, worker in workers.items():
        wait_until_applied(site, service, [worker])
        assert not worker.logged("hub_set_aside"), worker.log()[-2000:]
        core = (cpu_seconds([worker]) - before[service]) / AIRPORT.tick_seconds
        memory = resident_mb(worker), round((resident_mb(worker) - bare_mb[service]) / hubs, 1)
        restore_seconds = round(worker.logged("assigned")[0]["restore_seconds"])
        rows.append((service, f"{core:.0%}", round(time.monotonic() - ended), *memory, restore_seconds))
    assert len(site.entries("lanes")) == hubs * len(AIRPORT.checkpoints)
    header = ("", "of a core", "s behind at the end", "MB", "MB a hub", "s to restore")
    print_table(
        header, rows, title=f"\nOne minute of the busiest hour at {hubs} simulated hubs, in real time"
    )
