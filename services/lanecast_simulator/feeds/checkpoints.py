"""What the checkpoints of a layout send: scans at their entrances, and regular counts and queues."""

from collections.abc import Iterator
from typing import Final

import numpy as np

from lanecast_simulator.day import Day
from lanecast_simulator.feeds.desk import REPORT_EVERY_MINUTES, scan_receipts
from lanecast_simulator.feeds.sent import Sent, json_message, stamp
from lanecast_simulator.queues import SHIFT_MINUTES, Queue, crowd_of, queues_of
from lanecast_simulator.timetable import Floats

# Every checkpoint scans transfer passengers. One with this in its name scans departing ones too.
_SCANS_EVERYONE: Final = "fast_track"


def checkpoint_scans(day: Day) -> Iterator[Sent]:
    hub, (transfers, departing, _) = day.hub, crowd_of(day.hub, day.date).groups
    assert departing.departure is not None
    flight = np.concatenate([day.parties.departure[day.party], departing.departure])
    for number, (name, queue) in enumerate(queues_of(hub, day.date).items()):
        scanned = queue.own & (queue.person < (len(flight) if _SCANS_EVERYONE in name else len(day.party)))
        times = queue.reached[scanned]
        names_inbound, received = scan_receipts(day, times, hub.random(f"scans at {name}", day.date))
        for row, person in enumerate(queue.person[scanned].tolist()):
            transfer = person < len(day.party)
            named = transfer and names_inbound[row]
            arrival = day.parties.arrival[day.party[person]] if named else None
            yield json_message(
                float(received[row]),
                type="scan",
                airport=hub.code,
                checkpoint=name,
                journey="transfer" if transfer else "departing",
                time=stamp(times[row]),
                outbound_flight=day.departures.schedule.flight[flight[person]],
                inbound_flight=None if arrival is None else day.arrivals.schedule.flight[arrival],
                cabin=("premium" if transfers.premium[person] else "economy") if named else None,
                id=f"{day.date:%y%m%d}-{number}-{row}",
            )


def checkpoint_counts(day: Day) -> Iterator[Sent]:
    """From local midnight to midnight. A count is of people served, whichever day's flight they are on."""
    edges = np.arange(day.hub.time_at(day.date, 0), day.hub.time_at(day.date, 1440) + 1, REPORT_EVERY_MINUTES)
    for name, queue in queues_of(day.hub, day.date).items():
        for minute, passed, waiting in zip(edges[1:].tolist(), *_tallies(queue, edges), strict=True):
            yield json_message(
                minute + 0.1,
                type="checkpoint",
                airport=day.hub.code,
                checkpoint=name,
                since=stamp(minute - REPORT_EVERY_MINUTES),
                time=stamp(minute),
                passengers=passed,
                open_lanes=queue.lanes.get(int(minute // SHIFT_MINUTES), 1),
                queue_length=waiting,
            )


def _tallies(queue: Queue, edges: Floats) -> tuple[list[int], list[int]]:
    passed = np.diff(np.searchsorted(np.sort(queue.left), edges))
    waiting = np.searchsorted(queue.reached, edges) - np.searchsorted(np.sort(queue.started), edges)
    return passed.tolist(), np.maximum(waiting[1:], 0).tolist()
