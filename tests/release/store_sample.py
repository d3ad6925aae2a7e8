"""Stores a release's installation, stopped in mid-morning, for `test_upgrade` to go on from.

python -m tests.release.store_sample PATH/TO/THAT/RELEASE/lanecast tests/samples/NEW-FOLDER
"""

import asyncio
import gzip
import json
import subprocess
import sys
import tempfile
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from lanecast.recordings.files import read_recordings, write_recording
from lanecast.records.raw import RawMessage
from lanecast.runtime.kafka.client.raw import send_messages
from lanecast.runtime.kafka.local_broker.broker import Broker
from tests.release.outcome import outcome
from tests.release.topic_dump import SERVICES, dump
from tests.support.kafka import Site, wait_until_done
from tests.support.ports import spare_port

# They fall on different partitions. The first keeps the workers' --model, and the second is switched.
HUBS = ("XXH", "XXA")


def at(hour, minute=0):
    return datetime(2025, 6, 2, hour, minute, tzinfo=UTC)


START, END = at(6), at(11, 30)
# One at a time, so that each leaves input unread.
STOPS = (("sizing", at(8, 40)), ("predictor", at(9)), ("ingest", at(9, 20)), (None, at(9, 30)))


def store(release, sample, site):
    def run(*arguments):
        subprocess.run([release, *map(str, arguments)], cwd=site.folder, check=True)

    def send(since, until):
        asyncio.run(send_messages(site.cluster, [one for one in day if since < one.received_at <= until]))

    def serve():
        extra = {"predictor": ("--model", sample / "model.json.gz")}
        return {
            name: site.serve(name, "--clock", "messages", *extra.get(name, ()), program=(release, "serve"))
            for name in SERVICES
        }

    sample.mkdir()
    hubs = [f"--airport={code}" for code in HUBS]
    run("simulate", "--out=.", "--scale=0.03", "--history-days=14", f"--start={START.date()}", *hubs)
    airports = (site.folder / "settings.toml").read_text()
    airports = airports.replace("timezone", "tick_seconds = 600\nhorizon_minutes = 120\ntimezone")
    (sample / "settings.toml").write_text(airports)
    site.configure(airports, snapshot_seconds=5)
    for code, model in zip(HUBS, (sample / "model.json.gz", "second.json"), strict=True):
        run("train", "history.csv", "--config", site.config, "--airport", code, "--out", model)
    # Earlier messages all come at the start, to spare the ticks of the night.
    whole = read_recordings([site.folder / "recording.jsonl.gz"])
    day = [RawMessage(max(START, one.received_at), one.body) for one in whole if one.received_at <= END]

    run("topics", "create", *site.options)
    workers, sent = serve(), at(7)
    send(at(0), sent)
    run("model", "switch", "second.json", "--airport", HUBS[1], *site.options)
    for service, until in STOPS:
        send(sent, until)
        sent = until
        wait_until_done(site, workers)
        assert service is None or workers.pop(service).end() == 0
    asyncio.run(dump(site.cluster.bootstrap, site.cluster.prefix, sample / "kafka.json.gz"))

    # The same release goes on, to show what the rest of the morning should give.
    write_recording(sample / "rest.jsonl.gz", [one for one in day if one.received_at > sent])
    run("send", sample / "rest.jsonl.gz", *site.options)
    wait_until_done(site, serve())
    expected = outcome(site.records)
    (sample / "expected.json.gz").write_bytes(gzip.compress(json.dumps(expected).encode(), mtime=0))


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as scratch,
        Broker(spare_port(), Path(scratch, "broker")) as broker,
        closing(Site(broker.bootstrap, Path(scratch))) as installation,
    ):
        store(Path(sys.argv[1]).absolute(), Path(sys.argv[2]).absolute(), installation)
