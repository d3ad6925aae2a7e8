"""Plays a simulated hub into the raw topic, for `lanecast up`."""

from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from itertools import takewhile
from typing import Final

from lanecast.records import topics
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.raw import recorded_time, send_messages
from lanecast.runtime.kafka.client.reading import extents, read
from lanecast_simulator import Hub, recording, settings

_DAYS: Final = 365
_MORNING: Final = time(5)
_LOOK_BACK_RECORDS: Final = 100


async def play(cluster: Cluster, hub: Hub, speed: float) -> None:
    """Go on from where an earlier run stopped. A first run skips through the night to today's morning."""
    zone = settings(hub).airport().zone
    last = await _last_recorded(cluster)
    if last is None:
        first_day = datetime.now(UTC).astimezone(zone).date()
        last = morning = datetime.combine(first_day, _MORNING, zone)
        night = takewhile(lambda message: message.received_at <= morning, recording(hub, first_day, _DAYS))
        await send_messages(cluster, night)
    else:
        first_day = last.astimezone(zone).date() - timedelta(days=1)
    rest = (message for message in recording(hub, first_day, _DAYS) if message.received_at > last)
    await send_messages(cluster, rest, speed=speed)


async def _last_recorded(cluster: Cluster) -> datetime | None:
    recent = {0: (await extents(cluster, topics.RAW))[0][-_LOOK_BACK_RECORDS:]}
    times = []
    async for entry in read(cluster, topics.RAW, recent):
        with suppress(ValueError):  # Another producer's header says nothing of where we stopped.
            times.append(recorded_time(entry))
    return max(filter(None, times), default=None)
