"""The state of one input partition at one offset, and its stored form."""

import gzip
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from io import SEEK_END, BytesIO
from itertools import chain
from typing import Final, Literal, NamedTuple

from pydantic import BaseModel

from lanecast.errors import StateError
from lanecast.records.base import Time
from lanecast.runtime.kafka.snapshots.squeezed import Squeezed, squeeze
from lanecast.runtime.snapshots import read_snapshot

Cause = Literal["unknown", "failed", "catching_up"]
_GZIP: Final = 16 + zlib.MAX_WBITS


class Aside(NamedTuple):
    """A hub that is not in step with its partition. Its input waits in the topic, from `offset` on."""

    offset: int
    cause: Cause


@dataclass(frozen=True, slots=True)
class Snapshot:
    """`stages` reflect just the input before `offset`, whose outputs have all been acknowledged."""

    offset: int
    """The next input record to apply."""
    partitions: int
    """How many partitions the input had. Under another count, airports would belong elsewhere."""
    stages: Mapping[str, bytes] = field(default_factory=dict)
    """Each stage's own snapshot, by airport. Ingest has one, under ""."""
    stream_time: datetime | None = None
    """No output so far, dead letters aside, has a later `as_of`."""
    recorded_at: datetime | None = None
    """The last `received-at` header, when ingest follows those."""
    aside: Mapping[str, Aside] = field(default_factory=dict)
    """The hubs whose stages are at offsets of their own."""

    def offset_of(self, airport: str) -> int:
        """The next input record for that hub's stage."""
        return self.aside[airport].offset if airport in self.aside else self.offset

    def causes(self) -> dict[str, str]:
        return {airport: one.cause for airport, one in self.aside.items()}


class _Header(BaseModel):
    version: Literal[1] = 1
    offset: int
    partitions: int
    stream_time: Time | None
    recorded_at: Time | None
    sizes: dict[str, int]


class _HeaderWithAside(_Header):
    """Only written while a hub is set aside, as a release that ignored the field would skip its input."""

    version: Literal[2] = 2  # type: ignore[assignment]
    aside: dict[str, Aside]


def pack(snapshot: Snapshot) -> bytes:
    """Gzip of one line of JSON, then the stages end to end."""
    header = _Header(
        offset=snapshot.offset,
        partitions=snapshot.partitions,
        stream_time=snapshot.stream_time,
        recorded_at=snapshot.recorded_at,
        sizes={airport: len(stage) for airport, stage in snapshot.stages.items()},
    )
    if snapshot.aside:
        header = _HeaderWithAside(**header.model_dump(exclude={"version"}), aside=dict(snapshot.aside))
    line = json.dumps(header.model_dump(mode="json")).encode() + b"\n"
    packer = zlib.compressobj(1, wbits=_GZIP)
    return b"".join([*map(packer.compress, chain([line], snapshot.stages.values())), packer.flush()])


def unpack(packed: bytes, *, service: str) -> Snapshot:
    try:
        with gzip.open(BytesIO(packed)) as stream:
            # Its checksum comes last, and damage must not be taken for a format of another release.
            stream.seek(0, SEEK_END)
            stream.seek(0)
            line = stream.readline()
            layout = _HeaderWithAside if line.startswith(b'{"version": 2,') else _Header
            header = read_snapshot(line, layout, service=service)
            stages = Squeezed({airport: [squeeze(stream.read(n))] for airport, n in header.sizes.items()})
    except (OSError, EOFError, zlib.error) as error:
        raise StateError(
            f"The {service} state is damaged: {error}. It is left untouched. "
            f"Rebuild it with `lanecast rewind {service}`."
        ) from error
    aside = header.aside if isinstance(header, _HeaderWithAside) else {}
    return Snapshot(header.offset, header.partitions, stages, header.stream_time, header.recorded_at, aside)
