"""Fetched bytes that aiokafka alone would stop at."""

import struct

import pytest
from aiokafka.consumer.fetcher import READ_COMMITTED, PartitionRecords
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from aiokafka.record.util import calc_crc32c
from aiokafka.structs import TopicPartition

from lanecast.runtime.kafka.client.batches import Batches
from lanecast.runtime.kafka.client.reading import Entry


def batch(first_offset, values, codec=0):
    builder = DefaultRecordBatchBuilder(2, codec, False, -1, -1, -1, 1 << 20)
    for number, value in enumerate(values):
        builder.append(number, 1000 + number, b"LHR", value, [("name", b"content"), ("empty", None)])
    return struct.pack(">q", first_offset) + bytes(builder.build())[8:]


def resealed(data):
    return data[:17] + struct.pack(">I", calc_crc32c(data[21:])) + data[21:]


def fetched(data, offset=0):
    records = PartitionRecords(
        TopicPartition("t", 0), Batches(data), [], offset, None, None, True, READ_COMMITTED
    )
    return [Entry.of("raw", record) for record in records]


def test_a_header_name_that_is_not_utf8_marks_its_record_and_no_other():
    whole = batch(0, [b"a", b"b", None])
    first, rest = whole.split(b"name", 1)
    entries = fetched(resealed(first + b"name" + rest.replace(b"name", b"n\xe4me", 1)) + batch(3, [b"d"]))
    assert [entry.damage is not None for entry in entries] == [False, True, False, False]
    assert [entries[0], entries[2]] == fetched(whole)[::2]
    assert (entries[1].offset, entries[1].key, entries[1].value) == (1, b"LHR", b"b")


@pytest.mark.parametrize("codec", [1, 2, 3, 4], ids=["gzip", "snappy", "lz4", "zstd"])
@pytest.mark.parametrize(("mend", "cause"), [(bytes, "checksum"), (resealed, "cannot be decoded")])
def test_each_offset_of_a_broken_batch_is_reported_and_the_next_batch_is_read(codec, mend, cause):
    whole = batch(5, [b"a" * 500, b"b" * 500], codec)
    assert [entry.value for entry in fetched(whole, 5)] == [b"a" * 500, b"b" * 500]
    broken = mend(whole[:61] + b"\xfe" * (len(whole) - 61))
    *lost, last = fetched(broken + batch(7, [b"c"]) + whole[:30], 5)
    assert [(entry.offset, entry.value, cause in entry.damage) for entry in lost] == [
        (5, None, True),
        (6, None, True),
    ]
    assert (last.offset, last.value, last.damage) == (7, b"c", None)
