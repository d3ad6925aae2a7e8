"""Sorting more messages than fit in memory."""

import heapq
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import IO, Final

from lanecast.records.raw import RawMessage

_RECEIPT: Final = attrgetter("received_at")
_OVERHEAD_BYTES: Final = 150  # What Python holds for a message besides its body.
_BLOCK_MESSAGES: Final = 64


def in_order_of_receipt(messages: Iterable[RawMessage], *, run_bytes: int = 16 << 20) -> Iterator[RawMessage]:
    """A stable merge sort. Past `run_bytes`, sorted runs wait in a temporary file that has no name."""
    # The spool touches the disk only once something is written to it.
    with tempfile.SpooledTemporaryFile(max_size=1) as spool:
        runs: list[Iterable[RawMessage]] = []
        run: list[RawMessage] = []
        held_bytes = 0
        for message in messages:
            run.append(message)
            held_bytes += len(message.body) + _OVERHEAD_BYTES
            if held_bytes >= run_bytes:
                runs.append(_load(spool, *_store(spool, sorted(run, key=_RECEIPT))))
                run, held_bytes = [], 0
        run.sort(key=_RECEIPT)
        yield from heapq.merge(*runs, run, key=_RECEIPT)


def _store(spool: IO[bytes], run: list[RawMessage]) -> tuple[int, int]:
    start = spool.tell()
    for first in range(0, len(run), _BLOCK_MESSAGES):
        pickle.dump([(each.received_at, each.body) for each in run[first : first + _BLOCK_MESSAGES]], spool)
    return start, spool.tell()


def _load(spool: IO[bytes], position: int, end: int) -> Iterator[RawMessage]:
    while position < end:
        spool.seek(position)
        block = pickle.load(spool)
        position = spool.tell()
        yield from (RawMessage(*fields) for fields in block)
