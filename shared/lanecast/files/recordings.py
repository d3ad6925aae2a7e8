"""Recordings: JSON Lines of raw messages with their times of receipt."""

import gzip
import heapq
import json
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path

from lanecast.records.raw import RawMessage


def read_recordings(paths: Sequence[Path]) -> Iterator[RawMessage]:
    """The messages of all the recordings, merged by time of receipt."""
    return heapq.merge(*(_read(path) for path in paths), key=lambda message: message.received_at)


def _read(path: Path) -> Iterator[RawMessage]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as lines:
        for line in lines:
            entry = json.loads(line)
            body = entry["body"] if isinstance(entry["body"], str) else json.dumps(entry["body"])
            yield RawMessage(datetime.fromisoformat(entry["received_at"]), body.encode())
