"""Puts the wall clock into the raw topic, where a restart reads the same times again."""

import asyncio
import time
from collections.abc import Callable
from typing import Final, NoReturn

from lanecast.records import topics
from lanecast.records.raw import CLOCK_BODY
from lanecast.runtime.kafka.client.publishing import Publisher

_MARGIN_SECONDS: Final = 0.005


async def write_clock(publisher: Publisher, period_seconds: int, is_owner: Callable[[], bool]) -> NoReturn:
    """Write a clock message whenever the broker's clock, which stamps it, passes a multiple of the period."""
    while True:
        if not is_owner():
            await asyncio.sleep(0.2)
            continue
        delivery = await publisher.send(topics.RAW, CLOCK_BODY, partition=0)
        sent_at = time.monotonic()
        await publisher.flush()
        stamp_ms = delivery.result().timestamp
        stamp = stamp_ms / 1000 if stamp_ms > 0 else time.time()
        # Counted from the sending, so it errs early. A message that comes too soon is followed by another.
        wait_seconds = period_seconds - stamp % period_seconds - (time.monotonic() - sent_at)
        await asyncio.sleep(max(0, wait_seconds) + _MARGIN_SECONDS)
