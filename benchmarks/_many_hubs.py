"""One predictor and one sizing worker in real time, with every hub a copy of one at its busiest hour.

Each copy has airlines of its own, so that no hub finds its work done by another. All of them tick together.
"""

import asyncio
import json
import re
import time
from datetime import UTC, datetime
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

SERVICES = ("predictor", "sizing")
# A restored hub draws all its flights at its first tick, so that minute is timed apart from the rest.
MINUTES = 1 + 5
PAIRS = ["".join(pair) for pair in product(ascii_uppercase, repeat=2)]
NAMES = re.compile(rb"\b(%b\b|(?:ZZ|Z9|9Z|YY|XX)(?=\d))" % HUB.code.encode())


class Busy(NamedTuple):
    """Each service's state just before a tick, and for each minute from then the events by their second."""

    stages: dict[str, bytes]
    minutes: list[list[tuple[float, bytes]]]


def busiest_hour(site):
    """From five minutes into it. By then sizing, which begins with no state, has a plan to follow."""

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
    pipeline, minutes, stages = LocalPipeline(services), [], {}
    pipeline.stage(services[0], HUB.code).restore(snapshot.stages[HUB.code])
    for entry in entries:
        event = json.loads(entry.value)
        if event["kind"] == "tick":
            if len(minutes) == 5:
                stages = {one.name: pipeline.stage(one, HUB.code).snapshot() for one in services}
            tick = datetime.fromisoformat(event["as_of"])
            minutes.append([])
        if minutes:
            minutes[-1].append(((datetime.fromisoformat(event["as_of"]) - tick).total_seconds(), entry.value))
        if not stages:
            list(pipeline.deliver("events", HUB.code, Input(entry.value, entry.written_at)))
    return Busy(stages, minutes[5 : 5 + MINUTES])


@cache
def around_the_names(document):
    return NAMES.split(document)


def renamed(document, code):
    pieces, first = list(around_the_names(document)), PAIRS.index(code[1:])
    airlines = (b"ZZ", b"Z9", b"9Z", b"YY", b"XX")
    names = {one: PAIRS[(first + 131 * n) % len(PAIRS)].encode() for n, one in enumerate(airlines)}
    pieces[1::2] = [names.get(one) or code.encode() for one in pieces[1::2]]
    return b"".join(pieces)


async def seed(site, stages, codes):
    model, airports = published_model(), load_settings(site.config).airports

    @cache
    def fingerprint(code):
        return json.loads(PredictorStage(airports.get(code, AIRPORT), model).snapshot())[
            "scored_under"
        ].encode()

    def copy(service, code):
        # Or each predictor would take its new name for a change of settings, and score everyone again.
        return renamed(stages[service], code).replace(fingerprint(HUB.code), fingerprint(code))

    async with publishing(site.cluster) as publisher:

        async def write(service, partition):
            own = {code: copy(service, code) for code in codes if partition_of(code, PARTITIONS) == partition}
            store = SnapshotStore(site.cluster, service, partition)
            await store.replace(publisher, Snapshot(0, PARTITIONS, own))

        await asyncio.gather(*(write(*place) for place in product(SERVICES, range(PARTITIONS))))


async def play(site, minutes, codes):
    events = [
        (AIRPORT.tick_seconds * number + second, code, renamed(event, code))
        for number, minute in enumerate(minutes)
        for second, event in minute
        for code in codes
    ]
    async with publishing(site.cluster) as publisher:
        began = time.monotonic()
        for second, code, event in events:
            if (wait_seconds := second - (time.monotonic() - began)) > 0:
                await asyncio.sleep(wait_seconds)
            await publisher.send("events", event, key=code)
        await asyncio.sleep(AIRPORT.tick_seconds * len(minutes) - (time.monotonic() - began))
    return began


def slowest_tick_seconds(site, since):
    """From a tick's being written to the last of its lanes, at the slowest hub and tick."""
    ticks = {
        (one.key, json.loads(one.value)["seq"]): one.written_at
        for one in site.entries("events")
        if b'"kind":"tick"' in one.value and one.written_at >= since
    }
    lanes = [((one.key, int(one.value.split(b"-", 2)[1])), one.written_at) for one in site.entries("lanes")]
    delays = [(written - ticks[tick]).total_seconds() for tick, written in lanes if tick in ticks]
    assert len(delays) == len(ticks) * len(AIRPORT.checkpoints)
    return max(delays)


def measure(site, busy, hubs, bare_mb):
    codes = ["Q" + pair for pair in PAIRS[:hubs]]
    site.configure(
        "".join(settings_toml(HUB).replace(HUB.code, code) for code in codes), partitions=PARTITIONS
    )
    site.create_topics()
    asyncio.run(seed(site, busy.stages, codes))
    workers = {service: start(site, service) for service in SERVICES}
    wait_for(lambda: all(worker.is_ready() for worker in workers.values()), "the restore", PATIENCE_SECONDS)

    def played(minutes):
        """The seconds until both workers were through."""
        began = asyncio.run(play(site, minutes, codes))
        for service, worker in workers.items():
            wait_until_applied(site, service, [worker])
        return time.monotonic() - began

    first_seconds = played(busy.minutes[:1])
    before, since = {name: cpu_seconds([one]) for name, one in workers.items()}, datetime.now(UTC)
    seconds, real_seconds, rows = played(busy.minutes[1:]), AIRPORT.tick_seconds * (MINUTES - 1), []
    for service, worker in workers.items():
        assert not worker.logged("hub_set_aside"), worker.log()[-2000:]
        core = (cpu_seconds([worker]) - before[service]) / real_seconds
        memory = resident_mb(worker), round((resident_mb(worker) - bare_mb[service]) / hubs, 1)
        rows.append((service, f"{core:.0%}", *memory, round(worker.logged("assigned")[0]["restore_seconds"])))
    title = f"\nFive minutes of the busiest hour at {hubs} simulated hubs, in real time"
    print_table(("", "of a core", "MB", "MB a hub", "s to restore"), rows, title=title)
    print(
        f"The first minute after the restore took {first_seconds:.0f} s, and the next five {seconds:.0f} s."
    )
    print(f"In those, the slowest tick took {slowest_tick_seconds(site, since):.0f} s to reach its lanes.")
