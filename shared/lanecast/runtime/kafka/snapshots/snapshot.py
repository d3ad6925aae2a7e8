"""The state of one input partition at one offset, and its stored form."""

import gzip
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from lanecast.errors import StateError
from lanecast.records.base import Time
from lanecast.runtime.snapshots import read_snapshot


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """`snapshots` reflect just the input before `offset`, whose outputs have all been acknowledged."""

    offset: int
    """The next input record to apply."""
    partitions: int
    """How many partitions the input had. Under another count, airports would belong elsewhere."""
    snapshots: Mapping[str, bytes] = field(default_factory=dict)
    """By airport. Ingest has one, under ""."""
    stream_time: datetime | None = None
    """No output so far, dead letters aside, has a later `as_of`."""
    recorded_at: datetime | None = None
    """The last `received-at` header, when ingest follows those."""


class _Header(BaseModel):
    version: Literal[1] = 1
    offset: int
    partitions: int
    stream_time: Time | None
    recorded_at: Time | None
    sizes: dict[str, int]


def pack(checkpoint: Checkpoint) -> bytes:
    """Gzip of one line of JSON, then the snapshots end to end."""
    header = _Header(
        offset=checkpoint.offset,
        partitions=checkpoint.partitions,
        stream_time=checkpoint.stream_time,
        recorded_at=checkpoint.recorded_at,
        sizes={airport: len(snapshot) for airport, snapshot in checkpoint.snapshots.items()},
    )
    pieces = [json.dumps(header.model_dump(mode="json")).encode(), b"\n", *checkpoint.snapshots.values()]
    return gzip.compress(b"".join(pieces), compresslevel=1, mtime=0)


def unpack(packed: bytes, *, service: str) -> Checkpoint:
    try:
        line, _, rest = gzip.decompress(packed).partition(b"\n")
    except (OSError, EOFError, zlib.error) as error:
        raise StateError(
            f"The {service} state is damaged: {error}. It is left untouched. "
            f"Rebuild it with `lanecast rewind {service}`."
        ) from error
    header = read_snapshot(line, _Header, service=service)
    snapshots, start = {}, 0
    for airport, size in header.sizes.items():
        snapshots[airport] = rest[start : start + size]
        start += size
    return Checkpoint(header.offset, header.partitions, snapshots, header.stream_time, header.recorded_at)
