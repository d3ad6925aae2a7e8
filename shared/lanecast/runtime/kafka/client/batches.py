"""Decoding fetched bytes so that a record which aiokafka cannot read does not hide those behind it.

aiokafka raises in the middle of a fetch, at every attempt. Here such a record comes through instead, with the
cause in a header.
"""

import struct
from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from aiokafka import codec
from aiokafka.consumer import fetcher
from aiokafka.record.memory_records import MemoryRecords
from aiokafka.record.util import decode_varint

DAMAGE_HEADER: Final = "lanecast-damage"
_PLACE: Final = struct.Struct(">qi")
# From a batch's attributes to its count of records, in Kafka's record format 2.
_FACTS: Final = struct.Struct(">21xhiqq14xi")
_DECODERS: Final = (bytes, codec.gzip_decode, codec.snappy_decode, codec.lz4_decode, codec.zstd_decode)


class _Record(NamedTuple):
    offset: int
    timestamp: int
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]
    timestamp_type: int = 0
    checksum: None = None


class _Batch:
    """aiokafka's batch, but for how it gives its records."""

    def __init__(self, data: bytes, batch: Any) -> None:
        self._data = data
        self._batch = batch

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def validate_crc(self) -> bool:
        return True  # Checked below, where a failure can be reported with its offsets.

    def __iter__(self) -> Iterator[Any]:
        try:
            if not self._batch.validate_crc():
                return self._lost("its batch fails its checksum")
            try:
                return iter(list(self._batch))
            except UnicodeDecodeError:
                return iter(list(_read_leniently(self._data)))
        except Exception as error:  # noqa: BLE001 - Each codec has errors of its own. All are reported.
            return self._lost(f"its batch cannot be decoded ({type(error).__name__})")

    def _lost(self, cause: str) -> Iterator[_Record]:
        first, timestamp = _PLACE.unpack_from(self._data)[0], _FACTS.unpack_from(self._data)[3]
        for offset in range(first, self._batch.next_offset):
            yield _Record(offset, timestamp, None, None, [(DAMAGE_HEADER, cause.encode())])


class Batches:
    """Takes the place of aiokafka's MemoryRecords."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def size_in_bytes(self) -> int:
        return len(self._data)

    def has_next(self) -> bool:
        """A fetch may end in part of a batch."""
        return self._at + _PLACE.size <= len(self._data) and self._end() <= len(self._data)

    def next_batch(self) -> Any:
        start, self._at = self._at, self._end()
        data = self._data[start : self._at]
        batch = MemoryRecords(data).next_batch()
        return batch if batch.is_control_batch else _Batch(data, batch)

    def _end(self) -> int:
        return self._at + _PLACE.size + int(_PLACE.unpack_from(self._data, self._at)[1])


def read_past_damage() -> None:
    """Applies to every consumer in the process, Faust's too. aiokafka has no option for it."""
    fetcher.MemoryRecords = Batches


def _read_leniently(data: bytes) -> Iterator[_Record]:
    attributes, _, first_time, last_time, count = _FACTS.unpack_from(data)
    body, at = bytearray(_DECODERS[attributes & 7](data[_FACTS.size :])), 0

    def number() -> int:
        nonlocal at
        value, at = decode_varint(body, at)
        return int(value)

    def field() -> bytes | None:
        nonlocal at
        if (size := number()) < 0:
            return None
        at += size
        return bytes(body[at - size : at])

    for _ in range(count):
        _size, _unused, time_delta, offset_delta = number(), number(), number(), number()
        key, value = field(), field()
        headers = []
        for name, content in [(field() or b"", field()) for _ in range(number())]:
            try:
                headers.append((name.decode(), content))
            except UnicodeDecodeError:
                headers.append((DAMAGE_HEADER, b"the name of one of its headers is not UTF-8"))
        timestamp = last_time if attributes & 8 else first_time + time_delta  # The broker's, or the writer's.
        yield _Record(_PLACE.unpack_from(data)[0] + offset_delta, timestamp, key, value, headers)
