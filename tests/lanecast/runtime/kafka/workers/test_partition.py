"""One record, or one hub, never stops the rest: the rules, with no broker."""

import gzip
import os
import random
from base64 import b64decode
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from lanecast.errors import StateError
from lanecast.records.raw import CLOCK_BODY
from lanecast.runtime.kafka.client.batches import DAMAGE_HEADER
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.limits import Limits
from lanecast.runtime.kafka.client.reading import Entry
from lanecast.runtime.kafka.snapshots.snapshot import Aside, Snapshot, pack, unpack
from lanecast.runtime.kafka.workers.partition import Partition
from lanecast.runtime.stage import Service
from lanecast.settings import Settings
from lanecast_pipeline import wiring
from tests.lanecast.runtime.kafka import toy

NOON = datetime(2025, 6, 2, 12, tzinfo=UTC)
HUBS = ("HKG", "LHR", "ZRH")
EMPTY = Snapshot(0, 1)


def partition_of(service=toy.SERVICE, start=EMPTY, hubs=HUBS, limits=None, **options):
    return Partition(service, start, hubs, Limits(Cluster("127.0.0.1:1"), limits or {}), **options)


def entry(offset, key, value, headers=None):
    return Entry("flow", 0, offset, key and key.encode(), str(value).encode(), NOON, headers or {})


def stored(partition):
    *_, snapshot = partition.begin_snapshot()
    return unpack(pack(snapshot), service="sizing")


class SlowToSave(toy.Adder):
    """Its snapshot comes a few bytes at a time, and the bug can strike halfway."""

    def snapshot_pieces(self):
        whole, is_unlucky = self.snapshot(), self.state.seen % 4 == 3

        def pieces():
            yield whole[:20]
            assert not (is_unlucky and "BUG" in os.environ), "a bug in the saving"
            yield whole[20:]

        return pieces()


@pytest.mark.parametrize("stage", [toy.Adder, SlowToSave])
@pytest.mark.parametrize("seed", range(60))
def test_no_hub_loses_a_record_or_adds_one_twice_whatever_befalls_the_worker(seed, stage, monkeypatch):
    """Crashes, new settings, a bug that comes and goes, and snapshots and catching up amid the records."""
    monkeypatch.setattr("lanecast.runtime.kafka.workers.stages._MOMENT_SECONDS", -1)
    draw, service = random.Random(seed), replace(toy.SERVICE, make_stage=stage)
    log = [entry(n, draw.choice(HUBS), draw.choice([n, n, n, "fail-if BUG"])) for n in range(60)]
    durable, published, steps = EMPTY, set(), None
    partition = partition_of(service, hubs=HUBS[:1])

    def catch_up(count):
        if (first := partition.behind()) is not None:
            for one in log[first : first + count]:
                published.update(output.record for output in partition.catch_up(one))
            partition.caught_up_to(min(first + count, partition.offset))

    for _ in range(250):
        match draw.choices(
            ["record", "catch up", "save", "crash"], [10, 4, 8 if stage is toy.Adder else 20, 1]
        )[0]:
            case "record" if partition.offset < len(log):
                published.update(output.record for output in partition.apply(log[partition.offset]))
            case "catch up":
                catch_up(draw.randint(1, 6))
            case "save":
                steps = steps or partition.begin_snapshot()
                if snapshot := next(steps):
                    durable, steps = unpack(pack(snapshot), service="sizing"), None
            case "crash":
                monkeypatch.setenv("BUG", "1") if draw.random() < 0.5 else monkeypatch.delenv("BUG", False)
                partition, steps = (
                    partition_of(service, start=durable, hubs=draw.sample(HUBS, draw.randint(1, 3))),
                    None,
                )
    monkeypatch.delenv("BUG", raising=False)
    partition = partition_of(service, start=durable)
    for one in log[partition.offset :]:
        published.update(output.record for output in partition.apply(one))
    catch_up(len(log))

    expected = set()
    for hub in HUBS:
        amounts = [1000 if b"fail" in one.value else one.offset for one in log if one.airport == hub]
        expected |= {(hub, count, sum(amounts[:count])) for count in range(1, len(amounts) + 1)}
    assert {(one.airport, one.seq, one.total) for one in published} == expected
    assert stored(partition).aside == {}


def test_ingests_snapshot_is_of_its_offset_though_records_come_while_it_is_written():
    service = wiring.ingest(Settings.model_validate({"airports": {"LHR": {}}}))
    message = "MVT\nZZ101/02.GABCD.LHR\nAA1150/1155"
    partition = partition_of(service)
    partition.apply(entry(0, None, message))
    steps = partition.begin_snapshot()
    later = [output.value for output in partition.apply(entry(1, None, message))]
    *_, snapshot = steps
    assert (snapshot.offset, b'"kind":"flight"' in later[-1]) == (1, True)
    assert [one.value for one in partition_of(service, snapshot).apply(entry(1, None, message))] == later


def test_a_hub_whose_state_cannot_be_read_or_saved_is_set_aside_with_that_state_untouched():
    later = b'{"version": 2}'
    partition = partition_of(start=Snapshot(4, 1, {"LHR": later}))
    partition.restore("LHR")
    outputs = [
        partition.apply(one) for one in (entry(4, "LHR", 1), entry(5, "ZRH", "unsavable"), entry(6, "HKG", 1))
    ]
    assert list(map(len, outputs)) == [0, 1, 1]
    snapshot = stored(partition)
    assert snapshot.aside == {"LHR": Aside(4, "failed"), "ZRH": Aside(5, "failed")}
    assert (snapshot.offset, snapshot.stages["LHR"], sorted(snapshot.stages)) == (7, later, ["HKG", "LHR"])
    assert isinstance(partition.take_notes().faults[0].error, StateError)


def test_only_a_snapshot_with_a_hub_set_aside_needs_the_later_format():
    partition = partition_of(hubs=["LHR"])
    versions = []
    for offset, hub in enumerate(["LHR", "ZRH"]):
        partition.apply(entry(offset, hub, 1))
        versions.append(gzip.decompress(pack(stored(partition)))[:13])
    assert versions == [b'{"version": 1', b'{"version": 2']


@pytest.mark.parametrize("key", [None, "", "order-4711", "lhr"])
def test_a_record_whose_key_names_no_hub_is_a_dead_letter_and_sets_nothing_aside(key):
    partition = partition_of()
    (output,) = partition.apply(entry(9, key, 1))
    assert (output.record.reason_code, output.record.source.offset, partition.aside) == ("no_hub_key", 9, {})


def ingest(limits=None):
    service = wiring.ingest(Settings.model_validate({"airports": {"LHR": {}}}))
    return partition_of(service, limits=limits)


def raw(offset, body, seconds=0, headers=None):
    return Entry("raw", 0, offset, None, body, NOON + timedelta(seconds=seconds), headers or {})


def ptm(lines):
    onward = "".join(f"ZZ{200 + n} JFK 1Y 1B\n" for n in range(lines))
    return f"PTM\nZZ101/02JUN MADLHR PART1\n{onward}ENDPTM".encode()


def test_a_dead_letter_is_cut_to_the_limit_of_its_topic():
    body = random.Random(0).randbytes(850_000)
    for limits in ({}, {"dead-letters": 1_048_588}):
        (output,) = ingest(limits).apply(raw(0, body))
        assert 1_040_000 < len(output.value) < 1_048_000
        assert output.record.altered == "truncated"
        assert body.startswith(b64decode(output.record.original_base64))
    assert ingest({"dead-letters": 2 << 20}).apply(raw(0, body))[0].record.altered is None


@pytest.mark.parametrize("clock_first", [True, False], ids=["published at once", "held back"])
def test_a_message_whose_event_is_too_large_is_refused_and_leaves_no_gap_in_the_numbering(clock_first):
    partition = ingest({"events": 8000})
    bodies = [*([CLOCK_BODY] * clock_first), ptm(200), ptm(1), ptm(2), CLOCK_BODY]
    records = [one.record for n, body in enumerate(bodies) for one in partition.apply(raw(n, body, 61 * n))]
    (letter,) = [one for one in records if hasattr(one, "reason_code")]
    events = [one for one in records if one is not letter]
    assert (letter.reason_code, b64decode(letter.original_base64)) == ("too_large", ptm(200))
    assert [one.seq for one in events] == list(range(1, len(events) + 1))
    assert [len(one.lines) for one in events if one.kind == "transfers"] == [1, 2]


def test_a_bug_in_ingest_costs_one_message_and_leaves_no_trace_in_its_state(monkeypatch):
    monkeypatch.setenv("BUG", "1")
    partition = partition_of(Service("ingest", "raw", toy.Adder, per_airport=False))
    first, letter, last = (
        partition.apply(raw(n, body))[0].record for n, body in enumerate([b"1", b"fail-if BUG", b"2"])
    )
    assert (first.total, letter.reason_code, letter.source.offset, last.total) == (1, "internal_error", 1, 3)


def test_a_damaged_header_stops_only_ingest_from_using_its_record():
    damage = {DAMAGE_HEADER: b"a header is broken"}
    assert ingest().apply(raw(0, ptm(1), headers=damage))[0].record.reason_code == "unreadable_record"
    assert partition_of().apply(entry(0, "LHR", 7, damage))[0].record.total == 7


@pytest.mark.parametrize(("recorded_times", "expected"), [(True, [0, -9, -9, -9]), (False, [0, 0, 0, 0])])
def test_message_among_a_recording_takes_its_time_even_across_a_restart(recorded_times, expected):
    days = []

    class Stamps(toy.Adder):
        def apply(self, record):
            days.append((record.received_at - NOON) / timedelta(days=1))
            return []

    service, snapshot = Service("ingest", "raw", Stamps, per_airport=False), EMPTY
    for offset, header in enumerate([None, b"2025-05-24T12:00:00Z", None, b"yesterday"]):
        partition = partition_of(service, snapshot, recorded_times=recorded_times)
        partition.apply(raw(offset, b"", headers={"received-at": header}))
        snapshot = stored(partition)
    assert days == expected
