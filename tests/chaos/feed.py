"""The input of a chaos run, and a sender that lets it out a slice at a time."""

import asyncio
import threading
import time
from datetime import date, timedelta
from itertools import product
from string import ascii_uppercase

from lanecast.aviation.clock import from_minutes
from lanecast.records.raw import RawMessage
from lanecast.runtime.kafka.client.publishing import partition_of
from lanecast.runtime.kafka.client.raw import send_messages
from lanecast.runtime.kafka.client.reading import extents
from lanecast.runtime.kafka.service.lifecycle import OUTAGES
from lanecast_simulator import Hub, recording

DAY = date(2025, 6, 2)
_SLICE_SECONDS = 1.5


def hubs_over(partitions, count, scale):
    """Simulated hubs whose codes fall on the partitions in turn."""
    codes = ["XX" + letter for letter in ascii_uppercase]
    codes += ["X" + "".join(pair) for pair in product("YZ", ascii_uppercase)]
    by_partition = [
        [code for code in codes if partition_of(code, partitions) == n] for n in range(partitions)
    ]
    return [Hub(by_partition[n % partitions][n // partitions], scale=scale) for n in range(count)]


def simulated_messages(hubs, hours):
    """From 06:00 for some hours. Earlier messages all come at the start, to spare the ticks of the night."""
    start = from_minutes(hubs[0].time_at(DAY, 6 * 60))
    until = start + timedelta(hours=hours)
    messages = [message for message in recording(hubs, DAY) if message.received_at <= until]
    return [RawMessage(max(start, message.received_at), message.body) for message in messages], until


def with_flood(messages, count, rng):
    """The messages with a burst of bad ones in the middle: noise, cut-off copies, and a few of a megabyte."""
    middle = len(messages) // 2
    makers = (
        lambda: rng.randbytes(rng.randrange(1, 300)),
        lambda: (body := rng.choice(messages).body)[: rng.randrange(len(body))],
        lambda: b'{"type":"scan","airport":7}',
        lambda: b"PTM\nNOT A FLIGHT\nENDPTM",
        lambda: b"<IATA_AIDX_FlightLegNotifRQ><",
    )
    bodies = [b"x" * 1_000_000 if n % 1000 == 0 else rng.choice(makers)() for n in range(count)]
    flood = [RawMessage(messages[middle].received_at, body) for body in bodies]
    return [*messages[: middle + 1], *flood, *messages[middle + 1 :]]


class Feeder(threading.Thread):
    """Sends each message exactly once. After an outage, the end of the raw topic says where to go on."""

    def __init__(self, cluster, messages, slices):
        super().__init__(daemon=True)
        self._cluster = cluster
        self._messages = messages
        self._step = (messages[-1].received_at - messages[0].received_at) / slices
        self._allowed = messages[0].received_at - timedelta(seconds=1)
        self.stopping = threading.Event()

    def release(self):
        """Let out the next slice of stream time, spread over a second or two."""
        self._allowed += self._step

    def release_all(self):
        self._allowed = self._messages[-1].received_at

    def run(self):
        sent = 0
        while sent != len(self._messages) and not self.stopping.is_set():
            try:
                sent = asyncio.run(self._send(sent))
            except OUTAGES:
                sent = None
            time.sleep(0.05)

    async def _send(self, sent):
        if sent is None:
            sent = (await extents(self._cluster, "raw"))[0].stop
        due = [message for message in self._messages[sent:] if message.received_at <= self._allowed]
        if not due:
            return sent
        speed = max(due[-1].received_at - due[0].received_at, self._step).total_seconds() / _SLICE_SECONDS
        return sent + await send_messages(self._cluster, due, speed=speed)
