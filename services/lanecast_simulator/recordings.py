"""Simulated days as one continuous feed of raw messages."""

import heapq
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from math import ceil
from operator import attrgetter
from typing import Final

import numpy as np

from lanecast.aviation.clock import from_minutes
from lanecast.records.raw import RawMessage
from lanecast_simulator.day import Day, dates, simulate_day
from lanecast_simulator.feeds.checkpoints import checkpoint_counts, checkpoint_scans
from lanecast_simulator.feeds.desk import checkpoint_messages, scan_messages
from lanecast_simulator.feeds.flights import flight_messages, gate_messages, timetable_messages
from lanecast_simulator.feeds.ptms import ptm_messages
from lanecast_simulator.feeds.sent import Sent
from lanecast_simulator.hub import Hub, Hubs, each_hub
from lanecast_simulator.queues import queues_of

_TIMETABLE_LOCAL_MINUTE: Final = -6 * 60


def recording(hubs: Hubs, first_day: date, days: int = 1) -> Iterator[RawMessage]:
    """Every message of these days, in order of receipt. Only a day or two is held in memory."""
    feeds = [_hub_feed(hub, dates(first_day, days)) for hub in each_hub(hubs)]
    merged = heapq.merge(*feeds, key=attrgetter("at"))
    return (RawMessage(from_minutes(sent.at), sent.text.encode()) for sent in merged)


def recording_end(hubs: Hubs, first_day: date, days: int = 1) -> datetime:
    """A quarter hour by which the last day is over, every scan has come and its window has closed."""
    last_day = dates(first_day, days)[-1]
    latest = max(max(hub.time_at(last_day, 1440), _last_passage(hub, last_day)) for hub in each_hub(hubs))
    return from_minutes(ceil(latest / 15 + 1) * 15)


def _last_passage(hub: Hub, day: date) -> float:
    if hub.site is None:
        return float(np.nanmax(simulate_day(hub, day).scan, initial=0))
    return max(float(queue.left[queue.own].max(initial=0)) for queue in queues_of(hub, day).values())


def _hub_feed(hub: Hub, days: list[date]) -> Iterator[Sent]:
    held: list[Sent] = []
    before, today = (simulate_day(hub, days[0] + timedelta(days=offset)) for offset in (-1, 0))
    for day in days:
        after = simulate_day(hub, day + timedelta(days=1))
        held = sorted([*held, *_day_messages(today, [before, after])], key=attrgetter("at"))
        next_opens = hub.time_at(after.date, _TIMETABLE_LOCAL_MINUTE)
        yield from (sent for sent in held if sent.at < next_opens)
        held = [sent for sent in held if sent.at >= next_opens]
        before, today = today, after
    yield from held


def _day_messages(day: Day, neighbours: list[Day]) -> Iterator[Sent]:
    opens = day.hub.time_at(day.date, _TIMETABLE_LOCAL_MINUTE)
    yield from timetable_messages(day, opens)
    # News of flights that left before the timetable came out follows it at once, in its own order.
    gates = () if day.gates is None else gate_messages(day, day.gates)
    for sent in sorted([*flight_messages(day), *ptm_messages(day), *gates], key=attrgetter("at")):
        yield Sent(max(float(sent.at), opens), sent.text)
    if day.hub.site is None:
        yield from scan_messages(day)
        yield from checkpoint_messages(day, neighbours)
    else:
        yield from checkpoint_scans(day)
        yield from checkpoint_counts(day)
