"""From a feed's sending a message to a subscriber's having all the records that it led to.

Five hundred PTMs take a day and a half to come, so the time between them is skipped: each PTM, and the tick
before it, finds the workers as idle as it would in real time. A PTM that is due within three seconds of a
tick is sent right behind that tick, which is sixty times as often as the two would really meet.
"""

import asyncio
import json
import time
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta

import numpy as np

from benchmarks._workers import PATIENCE_SECONDS, resident_mb, start
from lanecast.aviation.clock import floor_time, iso
from lanecast.records.raw import CLOCK_BODY, RawMessage
from lanecast.runtime.kafka.client.publishing import publishing
from lanecast.runtime.kafka.client.reading import follow
from lanecast.runtime.kafka.client.topics import INPUT_OF
from lanecast_cli.printing.plain import print_table
from lanecast_simulator import Hub, recording, settings, settings_toml

HUB, DAY, PARTITIONS = Hub(), date(2025, 6, 2), 6
AIRPORT = settings(HUB).airport()
CROWDED = timedelta(seconds=3)
# In real time, messages of an earlier second are a second old or more. This is enough for them to be done.
QUIET_SECONDS, SECONDS_A_MESSAGE, LONGEST_WAIT_SECONDS = 0.05, 0.005, 0.1


class Player:
    """Plays the recording, and notes when each record reaches a subscriber."""

    def __init__(self, site, publisher):
        self.ptms_sent, self.ticks_sent = {}, {}
        self.seen = defaultdict(dict)
        self._site, self._publisher = site, publisher
        self._lanes = defaultdict(int)
        self._heard = asyncio.Event()

    async def listen(self):
        async for entry in follow(self._site.cluster, ("passengers", "lanes"), since=datetime.now(UTC)):
            self.seen[entry.topic][int(entry.value.split(b"-", 2)[1])] = time.perf_counter()
            if entry.topic == "lanes":
                self._lanes[json.loads(entry.value)["as_of"]] += 1
            self._heard.set()

    async def play(self, backlog, ptm):
        """Skip through `backlog`, then time the last tick before `ptm`, and `ptm` itself."""
        tick = floor_time(ptm.received_at - timedelta(microseconds=1), AIRPORT.tick_seconds)
        before = tick - timedelta(seconds=AIRPORT.tick_seconds)
        at = ptm.received_at
        crowded = at - tick <= CROWDED and tick not in self.ticks_sent
        if tick not in self.ticks_sent:
            if self.ticks_sent and before not in self.ticks_sent:
                await self._send([one for one in backlog if one.received_at <= before])
                await self._send([RawMessage(before, CLOCK_BODY)])
                await self._wait_for_lanes(before)
                backlog = [one for one in backlog if one.received_at > before]
            await self._send([one for one in backlog if one.received_at <= tick], then_settle=True)
            self.ticks_sent[tick] = time.perf_counter()
            await self._send([RawMessage(tick, CLOCK_BODY)])
            if not crowded:
                await self._wait_for_lanes(tick)
        await self._send([one for one in backlog if tick < one.received_at < at], then_settle=not crowded)
        await self._send([one for one in backlog if one.received_at == at])
        self.ptms_sent[at] = (time.perf_counter(), crowded)
        self._heard.clear()
        await self._send([ptm])
        try:
            await asyncio.wait_for(self._heard.wait(), LONGEST_WAIT_SECONDS)
        except TimeoutError:
            return  # It changed nobody, or is slow. If so it is still timed, with more work beside it.

    async def _send(self, messages, *, then_settle=False):
        for one in messages:
            headers = {"received-at": iso(one.received_at).encode()}
            await self._publisher.send("raw", one.body, partition=0, headers=headers)
        if then_settle:
            await self._publisher.flush()
            await asyncio.sleep(QUIET_SECONDS + SECONDS_A_MESSAGE * len(messages))

    async def _wait_for_lanes(self, tick):
        async with asyncio.timeout(PATIENCE_SECONDS):
            while self._lanes[iso(tick)] < len(AIRPORT.checkpoints):
                self._heard.clear()
                await self._heard.wait()


async def play(site, ptms):
    """Until that many PTMs have each led to a record."""
    async with publishing(site.cluster, "raw") as publisher:
        player, backlog = Player(site, publisher), []
        listening = asyncio.create_task(player.listen())
        await asyncio.sleep(1)
        for message in recording(HUB, DAY, days=4):
            if (
                b"\nPTM\n" not in b"\n" + message.body.replace(b"\r", b"")
                or message.received_at in player.ptms_sent
            ):
                backlog.append(message)
                continue
            await player.play(backlog, message)
            backlog = []
            if len(player.ptms_sent) >= ptms and len(player.ptms_sent) % 20 == 0:
                await asyncio.sleep(0.5)
                if (
                    len((found := await asyncio.to_thread(milliseconds, site, player))["PTM to passengers"])
                    >= ptms
                ):
                    break
        listening.cancel()
    return found


def milliseconds(site, player):
    found = {
        "PTM to passengers": [],
        "  clear of a tick": [],
        "  right behind a tick": [],
        "tick to lanes": [],
    }
    ptms = dict(player.ptms_sent)
    for entry in site.entries("events"):
        if b'"kind":"tick"' not in entry.value and b'"kind":"transfers"' not in entry.value:
            continue
        event = json.loads(entry.value)
        at, seq = datetime.fromisoformat(event["as_of"]), event["seq"]
        if event["kind"] == "tick" and at in player.ticks_sent and seq in player.seen["lanes"]:
            found["tick to lanes"].append(1000 * (player.seen["lanes"][seq] - player.ticks_sent[at]))
        elif event["kind"] == "transfers" and at in ptms and seq in player.seen["passengers"]:
            sent, crowded = ptms.pop(at)
            for row in ("PTM to passengers", "  right behind a tick" if crowded else "  clear of a tick"):
                found[row].append(1000 * (player.seen["passengers"][seq] - sent))
    return found


def measure(site, ptms):
    """Gives each worker's resident MB before it had any hub."""
    site.configure(settings_toml(HUB), partitions=PARTITIONS)
    site.create_topics()
    workers = {service: start(site, service) for service in INPUT_OF}
    bare_mb = {service: resident_mb(worker.wait_until_ready()) for service, worker in workers.items()}
    rows = [
        (name, len(each), *np.percentile(each, (50, 90, 99, 100)).round().astype(int).tolist())
        for name, each in asyncio.run(play(site, ptms)).items()
        if each
    ]
    print_table(
        ("", "count", "median", "p90", "p99", "most"), rows, title="Latency at one simulated hub, in ms"
    )
    return bare_mb
