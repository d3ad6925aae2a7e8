import gzip
import json
import random
import tracemalloc
from datetime import UTC, datetime, timedelta

import pytest

from lanecast.errors import InputError
from lanecast.recordings.files import read_recordings, write_recording
from lanecast.recordings.sorting import in_order_of_receipt
from lanecast.records.raw import RawMessage
from tests.support.paths import SAMPLES_V1

NOON = datetime(2026, 3, 14, 12, tzinfo=UTC)


def at(minute, body):
    return RawMessage(NOON + timedelta(minutes=minute), body)


def line(minute, body):
    return (
        json.dumps({"received_at": f"2026-03-14T12:{minute:02}:00Z", "body": body}, ensure_ascii=False) + "\n"
    )


@pytest.fixture
def read(tmp_path):
    def read(*contents, **options):
        paths = [tmp_path / f"{index}.jsonl" for index in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        warnings = []
        return list(read_recordings(paths, warn=warnings.append, **options)), warnings

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_windows_files_read_the_same(read, encoding, pack):
    text = (line(0, "Zürich") + "\n" + line(1, {"type": "scan"})).replace("\n", "\r\n")
    assert read(pack(text.encode(encoding)))[0] == [at(0, "Zürich".encode()), at(1, b'{"type":"scan"}')]


def test_lines_and_files_are_merged_by_time_and_ties_keep_their_order(read):
    messages, warnings = read(line(5, "c") + line(1, "a") + line(5, "d"), line(5, "e") + line(5, "f"))
    assert [message.body for message in messages] == [b"a", b"c", b"d", b"e", b"f"]
    assert len(warnings) == 1
    assert "time goes back at 1 " in warnings[0]


def test_a_bad_line_is_reported_by_number_and_passed_on(read):
    messages, warnings = read("title\n" + line(3, "a") + '{"body": "1SMITH/J\n' + line(4, "b"))
    assert messages == [at(3, b"title"), at(3, b"a"), at(3, b'{"body": "1SMITH/J'), at(4, b"b")]
    assert ["line 1:" in warnings[0], "line 3:" in warnings[1]] == [True, True]
    assert "SMITH" not in str(warnings)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("PTM\nZZ101/14MAR\n", "is not a recording.*line 1"),
        (gzip.compress(line(0, "a").encode())[:-9], "cut short"),
        (line(0, "a") + line(1, "b").replace("Z", ""), "line 2.*--timezone"),
        (line(0, "a").replace("{", '{"version": 2, '), "version 1 only"),
    ],
)
def test_a_file_that_cannot_be_read_names_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_local_times_are_read_in_the_zone_given(read):
    local = line(0, "a").replace("Z", "")
    assert read(local, timezone="Europe/Paris")[0] == [at(-60, b"a")]
    with pytest.raises(InputError, match="occurs twice"):
        read(local.replace("03-14T12", "10-25T02"), timezone="Europe/Paris")


@pytest.mark.parametrize("name", ["day.jsonl", "day.jsonl.gz"])
def test_any_bytes_survive_writing(tmp_path, name):
    bodies = [b"\x01PTM\r\n", b'{"a":1}', b'{"a": 1.50}', b'{"a":NaN}', b"\xff\x00", b"", "\u2028é".encode()]
    messages = [at(0.001 * index, body) for index, body in enumerate(bodies)]
    assert write_recording(tmp_path / name, messages) == len(bodies)
    assert list(read_recordings([tmp_path / name])) == messages


def test_the_version_1_sample_opens():
    messages = list(read_recordings([SAMPLES_V1 / "recording.jsonl"]))
    assert [message.body[:3] for message in messages] == [b"MVT", b'{"t', b"\xff\xfeM"]


def test_sorting_more_than_fits_is_stable():
    draw = random.Random(3)
    messages = [at(draw.randrange(40), str(index).encode()) for index in range(2000)]
    expected = sorted(messages, key=lambda message: message.received_at)
    assert list(in_order_of_receipt(messages, run_bytes=20_000)) == expected


def test_sorting_holds_a_fraction_of_the_messages():
    tracemalloc.start()
    messages = (at(-index, bytes(1000)) for index in range(10_000))
    count = sum(1 for _ in in_order_of_receipt(messages, run_bytes=1_000_000))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 10_000
    assert peak_bytes < 4_000_000
