"""Today's workers go on from the topics, snapshots, offsets and models that an earlier release left.

In each sample two simulated hubs were stopped in mid-morning, each service with input still unread.
`store_sample` makes one, and notes what that release went on to publish.
"""

import asyncio
import gzip
import json
from contextlib import closing
from types import SimpleNamespace

import pytest

from tests.release.outcome import outcome
from tests.release.topic_dump import SERVICES, load
from tests.support.kafka import Site, wait_for
from tests.support.paths import ROOT

pytestmark = pytest.mark.kafka

SAMPLES = sorted((ROOT / "tests" / "samples").glob("installation-*"))


@pytest.fixture(scope="module", params=SAMPLES, ids=lambda sample: sample.name)
def upgrade(request, broker, lanecast, tmp_path_factory):
    sample = request.param
    with closing(Site(broker.bootstrap, tmp_path_factory.mktemp("upgrade"))) as site:
        site.configure((sample / "settings.toml").read_text(), snapshot_seconds=1)
        asyncio.run(load(broker.bootstrap, site.cluster.prefix, sample / "kafka.json.gz"))
        before = outcome(site.records)
        unread = {
            name: sum(site.ends(name).values()) - sum(site.committed(name).values()) for name in SERVICES
        }

        lanecast("topics", "create", *site.options)
        extra = {"predictor": ("--model", sample / "model.json.gz")}
        workers = {name: site.serve(name, "--clock", "messages", *extra.get(name, ())) for name in SERVICES}
        lanecast("send", sample / "rest.jsonl.gz", *site.options)
        for name, worker in workers.items():
            worker.wait_until_ready()
            ends = site.ends(name)
            wait_for(lambda: worker.is_ready() and site.has_saved(name, ends), name, 300)  # noqa: B023
        yield SimpleNamespace(
            before=before,
            after=outcome(site.records),
            expected=json.loads(gzip.decompress((sample / "expected.json.gz").read_bytes())),
            unread=unread,
            consumed={name: one.metric("lanecast_records_consumed_total") for name, one in workers.items()},
            held={name: sum(site.ends(name).values()) for name in SERVICES},
            dead_letters=site.records("dead-letters"),
        )


def test_each_service_goes_on_from_its_snapshot_and_not_from_the_start(upgrade):
    for name in SERVICES:
        assert 0 < upgrade.unread[name] < upgrade.consumed[name] < upgrade.held[name]


def test_no_tick_is_missing_or_given_twice(upgrade):
    assert upgrade.after["ticks"] == upgrade.expected["ticks"] != upgrade.before["ticks"]


def test_no_passenger_or_scan_is_lost_or_counted_twice(upgrade):
    on_their_way = {who for who, status in upgrade.before["last_status"].items() if status == "expected"}
    assert sum(upgrade.expected["last_status"][who] != "expected" for who in on_their_way) > 50
    assert upgrade.after["last_status"] == upgrade.expected["last_status"]
    assert upgrade.after["scans"] == upgrade.expected["scans"]
    assert upgrade.dead_letters == []


def test_the_flow_still_holds_the_people_who_were_on_their_way(upgrade):
    # Each release makes its own random draws.
    assert upgrade.after["people_ahead"] == pytest.approx(upgrade.expected["people_ahead"], abs=1, rel=0.02)


def test_each_hub_keeps_its_model_whether_given_at_the_start_or_switched(upgrade):
    assert upgrade.after["last_model"] == upgrade.before["last_model"]
    assert all(model.startswith(hub) for hub, model in upgrade.after["last_model"].items())
