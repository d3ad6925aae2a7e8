"""What the transfer desk and the checkpoints of a hub with no layout report."""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import Final

import numpy as np

from lanecast_simulator.day import Day
from lanecast_simulator.feeds.sent import Sent, json_message, stamp
from lanecast_simulator.hub import airport_of
from lanecast_simulator.timetable import Flags, Floats

REPORT_EVERY_MINUTES: Final = 5
_SHIFT_MINUTES: Final = 30
_WARM_UP_MINUTES: Final = 180


def scan_receipts(day: Day, times: Floats, random: np.random.Generator) -> tuple[Flags, Floats]:
    """Whether each scan names its arrival, and when it is received."""
    hub, feeds = day.hub, day.hub.plan.feeds
    share = feeds.scan_inbound_share if hub.scan_inbound_share is None else hub.scan_inbound_share
    names_inbound = random.random(len(times)) < share
    received = times + random.exponential(feeds.scan_lag_seconds, len(times)) / 60
    # An outage loses nothing: the desk holds its scans and sends them when the link is back.
    for _ in range(random.poisson(feeds.scan_outages_per_day)):
        start = hub.time_at(day.date, random.uniform(0, 1380))
        end = start + random.uniform(15, 50)
        received[(received >= start) & (received < end)] = end
    return names_inbound, received


def scan_messages(day: Day) -> Iterator[Sent]:
    hub, parties = day.hub, day.parties
    names_inbound, received = scan_receipts(day, day.scan, hub.random("scan messages", day.date))
    scanned = np.flatnonzero(~np.isnan(day.scan))
    for number, person in enumerate(scanned[np.argsort(day.scan[scanned], kind="stable")].tolist()):
        party, named = day.party[person], names_inbound[person]
        yield json_message(
            float(received[person]),
            type="scan",
            airport=hub.code,
            time=stamp(day.scan[person]),
            outbound_flight=day.departures.schedule.flight[parties.departure[party]],
            inbound_flight=day.arrivals.schedule.flight[parties.arrival[party]] if named else None,
            cabin=("premium" if parties.premium[party] else "economy") if named else None,
            id=f"{day.date:%y%m%d}-{number}",
        )


def checkpoint_messages(day: Day, neighbours: Sequence[Day]) -> Iterator[Sent]:
    """Reports from local midnight to midnight. Passengers of `neighbours` may spill into the day."""
    hub, days = day.hub, [day, *neighbours]
    start, end = hub.time_at(day.date, 0), hub.time_at(day.date, 1440)
    for checkpoint, settings in airport_of(hub).checkpoints.items():
        times = np.concatenate([one.scan[one.passes[checkpoint]] for one in days])
        for minute, lanes, queue in _queue(
            times, start, end, settings.service_per_minute, settings.max_lanes
        ):
            yield json_message(
                minute + 0.1,
                type="checkpoint",
                airport=hub.code,
                checkpoint=checkpoint,
                time=stamp(minute),
                open_lanes=lanes,
                queue_length=queue,
            )


def _queue(
    scans: Floats, start: float, end: float, service_per_minute: float, max_lanes: int
) -> Iterator[tuple[float, int, int]]:
    """A fluid queue under a supervisor who senses the coming half hour and adds lanes for any backlog."""
    minutes = np.arange(start - _WARM_UP_MINUTES, end + _SHIFT_MINUTES + 1)
    arriving = np.histogram(scans, minutes)[0].tolist()
    queue, lanes = 0.0, 1
    for step, minute in enumerate(minutes[minutes < end].tolist()):
        if step % _SHIFT_MINUTES == 0:
            work = 1.3 * sum(arriving[step : step + _SHIFT_MINUTES]) + queue
            lanes = min(max(1, ceil(work / _SHIFT_MINUTES / service_per_minute)), max_lanes)
        if minute >= start and step % REPORT_EVERY_MINUTES == 0:
            yield minute, lanes, round(queue)
        queue = max(0.0, queue + arriving[step] - lanes * service_per_minute)
