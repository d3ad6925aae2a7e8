"""A snapshot as Kafka records: cut into parts, each under a key of its own.

No write ever replaces another, so compaction cannot let a late, stale write hide a newer one.
"""

import asyncio
import re
import secrets
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final, Self

from lanecast.errors import StateError
from lanecast.runtime.kafka.snapshots.snapshot import Snapshot, pack

# Half of what a broker takes in one record by default.
_PART_BYTES: Final = 512 << 10
_KEY: Final = re.compile(rb"v1/(\d+)/(\d+)/([0-9a-f]+)/(\d+)/(\d+)")


@dataclass(frozen=True, slots=True, order=True)
class Rank:
    """Names one write, and the highest wins. Only a rewind raises `epoch`.

    `token` parts two writes at one offset, either of which is right. The later may have a hub further on.
    """

    epoch: int
    offset: int
    token: str


@dataclass(frozen=True, slots=True, order=True)
class PartKey:
    rank: Rank
    part: int
    parts: int

    @classmethod
    def parse(cls, key: bytes | None, *, service: str) -> Self:
        match = _KEY.fullmatch(key or b"")
        if match is None:
            raise StateError(
                f"The {service} state has a record in a format unknown to this release (key {key!r}). "
                "It is left untouched. Run the release that wrote it, or rebuild the state with "
                f"`lanecast rewind {service}`."
            )
        return cls(Rank(int(match[1]), int(match[2]), match[3].decode()), int(match[4]), int(match[5]))

    def __str__(self) -> str:
        return f"v1/{self.rank.epoch}/{self.rank.offset}/{self.rank.token}/{self.part}/{self.parts}"


async def cut(snapshot: Snapshot, epoch: int, room_bytes: int = _PART_BYTES) -> dict[PartKey, bytes]:
    packed = await asyncio.to_thread(pack, snapshot)
    rank = Rank(epoch, snapshot.offset, f"{time.time_ns():016x}{secrets.token_hex(3)}")
    size = min(room_bytes, _PART_BYTES)
    starts = range(0, len(packed), size)
    return {
        PartKey(rank, part, len(starts)): packed[start : start + size] for part, start in enumerate(starts)
    }


def whole_writes(keys: Iterable[PartKey]) -> dict[Rank, list[PartKey]]:
    """The keys, in order, of each write that has all its parts. A writer that died leaves only some."""
    by_rank = defaultdict(list)
    for key in sorted(keys):
        by_rank[key.rank].append(key)
    return {rank: found for rank, found in by_rank.items() if len(found) == found[0].parts}
