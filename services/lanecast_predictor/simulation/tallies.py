"""From what a checkpoint served to what came to it: counts, queues and scans, gathered into tallies."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Final

from lanecast.local_passengers.counters import Tally
from lanecast.local_passengers.expectation import BLOCK_MINUTES
from lanecast.settings.checkpoint import CheckpointSettings
from lanecast_predictor.board.counts import CheckpointLog, Count, Reading

_AWAIT_COUNT_MINUTES: Final = 5
_QUEUE_FRESH_MINUTES: Final = 3
_READING_VALID_MINUTES: Final = 60
# Far above this range the lanes' speed in the settings is wrong, and says nothing.
_FULL_LANES: Final = (0.93, 1.15)
# How well a queue's length is known, and what part of an earlier queue's growth is missing here.
_QUEUE_ERROR: Final = 0.15
_HELD_BACK: Final = 0.5


def tallies_of(
    name: str, log: CheckpointLog, settings: CheckpointSettings, earlier: Sequence[CheckpointLog]
) -> list[Tally]:
    """`earlier` holds the logs of the queues that people pass just before this one."""
    tallies = []
    for start, end, people, _ in _gathered(log.pieces()):
        growth, doubt = _growth(log.queues, start, end)
        for queue in earlier:
            held, unsure = _growth(queue.queues, start, end)
            doubt += _HELD_BACK**2 * ((held or 0) ** 2 + unsure)
        lanes = _last(log.lanes, end, _READING_VALID_MINUTES)
        capacity = (settings.max_lanes if lanes is None else lanes) * settings.service_per_minute
        full = _FULL_LANES[0] * capacity < people / (end - start) < _FULL_LANES[1] * capacity
        scans = log.scans_between(start, end)
        tallies.append(Tally(name, start, end, people, scans, growth or 0, doubt, full and growth is None))
    if log.scans:
        # The last minute with a scan may be incomplete, and nothing is known of the time after it.
        start, end = max([min(log.scans), *(one.end_minutes for one in tallies[-1:])]), max(log.scans)
        inner = range(int(start // BLOCK_MINUTES + 1) * BLOCK_MINUTES, end, BLOCK_MINUTES)
        # Where counts are frequent, the next one is about to say more.
        spans = pairwise([start, *inner, end]) if end > start + _AWAIT_COUNT_MINUTES * bool(tallies) else ()
        tallies += [Tally(name, a, b, None, log.scans_between(a, b)) for a, b in spans]
    return [one._replace(scans_of_anyone=True) for one in tallies] if log.scans_of_anyone else tallies


def _gathered(pieces: Sequence[Count]) -> list[Count]:
    """Short counts that follow each other within a block are taken together."""
    gathered: list[Count] = []
    for piece in pieces:
        last = gathered[-1] if gathered else None
        if (
            last is not None
            and last.end_minutes == piece.start_minutes
            and last.start_minutes // BLOCK_MINUTES == piece.start_minutes // BLOCK_MINUTES
        ):
            gathered[-1] = Count(last.start_minutes, piece.end_minutes, last.people + piece.people, piece.seq)
        else:
            gathered.append(piece)
    return gathered


def _growth(queues: Sequence[Reading], start: float, end: float) -> tuple[int | None, float]:
    """How much a queue grew, if that was reported, and the variance of that figure."""
    if not queues:
        return None, 0
    before, after = (
        _last(queues, time + _QUEUE_FRESH_MINUTES / 2, _QUEUE_FRESH_MINUTES) for time in (start, end)
    )
    if before is not None and after is not None:
        return after - before, (_QUEUE_ERROR * max(before, after)) ** 2
    return None, (_last(queues, end, end - start + _READING_VALID_MINUTES) or 0) ** 2


def _last(readings: Sequence[Reading], minutes: float, within_minutes: float) -> int | None:
    place = bisect_right(readings, (minutes, float("inf")))
    return (
        readings[place - 1].value
        if place and readings[place - 1].minutes >= minutes - within_minutes
        else None
    )
