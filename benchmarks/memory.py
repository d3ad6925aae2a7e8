"""Each service's resident memory over ten simulated days, as real workers on a real broker."""

import asyncio
import tempfile
from contextlib import closing
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

from benchmarks._workers import resident_mb, start, wait_until_applied
from lanecast.runtime.children import free_port
from lanecast.runtime.kafka.client.raw import send_messages
from lanecast.runtime.kafka.client.topics import INPUT_OF
from lanecast.runtime.kafka.local_broker.broker import Broker
from lanecast_cli.printing.plain import print_table
from lanecast_simulator import Hub, recording, settings_toml
from tests.support.kafka import Site

HUB, FIRST_DAY, DAYS = Hub(), date(2025, 6, 2), 10


def measure(site):
    site.configure(settings_toml(HUB))
    site.create_topics()
    workers = {service: start(site, service) for service in (*INPUT_OF, "monitor")}
    # Each day ends at noon, when the board is full.
    days = groupby(
        recording(HUB, FIRST_DAY, DAYS + 1), lambda one: (one.received_at + timedelta(hours=12)).date()
    )
    rows = []
    for number, (_, messages) in zip(range(DAYS + 1), days, strict=False):
        asyncio.run(send_messages(site.cluster, messages))
        for service in INPUT_OF:
            wait_until_applied(site, service, [workers[service]])
        state_kb = round(workers["predictor"].metric("lanecast_state_bytes") / 1000)
        rows.append((number, *map(resident_mb, workers.values()), state_kb))
    print_table(
        ("Day", *workers, "Predictor's state, kB"), rows, title="Resident MB (target: flat, under 500)"
    )


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as name,
        Broker(free_port(), Path(name, "broker")) as broker,
        closing(Site(broker.bootstrap, Path(name))) as running,
    ):
        measure(running)
