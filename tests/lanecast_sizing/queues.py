"""A queue played one passenger at a time. It shares no code with the planner, so it can judge the plan."""

import heapq
import math

import numpy as np


def waits_one_by_one(arrivals, services, lanes, window_minutes=15, *, closing_lanes_finish=True):
    """Minutes waited, first come first served. Times count from the first window; the last lanes stay open.

    A closing lane finishes with its passenger. By default that holds nobody up. Otherwise nobody starts
    until fewer people are being served than there are lanes, which is the harsher reading.
    """
    busy, waits, now, window = [], [], 0.0, 0
    for arrival, service in zip(arrivals, services, strict=True):
        now = max(now, arrival)
        while now < math.inf:
            window_ends = (window + 1) * window_minutes if window + 1 < len(lanes) else math.inf
            while busy and busy[0] <= min(now, window_ends):
                heapq.heappop(busy)
            if now >= window_ends:
                window += 1
                if closing_lanes_finish and len(busy) > lanes[window]:
                    busy = [end for _, end in sorted((end.began, end) for end in busy)][: lanes[window]]
                    heapq.heapify(busy)
            elif len(busy) < lanes[window]:
                heapq.heappush(busy, _End(now + service, now))
                break
            else:
                now = min(busy[0] if busy else math.inf, window_ends)
        waits.append(now - arrival)
    return np.array(waits)


class _End(float):
    """When a service ends. Lanes are closed by when theirs began, which gives away nothing of the future."""

    def __new__(cls, minute, began):
        end = super().__new__(cls, minute)
        end.began = began
        return end


def arrival_times(counts, random, step_minutes=5):
    """Each step's passengers, at random times within it."""
    steps = np.repeat(np.arange(len(counts)), counts)
    return np.sort((steps + random.random(len(steps))) * step_minutes)
