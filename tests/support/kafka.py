"""Fixtures for tests on a real Apache Kafka: one broker a process, and fresh topics for each test."""

import asyncio
import json
import os
import signal
import sys
import urllib.error
import urllib.request
import uuid
from contextlib import closing

import pytest
from prometheus_client.parser import text_string_to_metric_families

from lanecast.runtime import children
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.groups import committed_offsets
from lanecast.runtime.kafka.client.publishing import publishing
from lanecast.runtime.kafka.client.reading import extents, read
from lanecast.runtime.kafka.client.topics import INPUT_OF, create_topics
from lanecast.runtime.kafka.local_broker.jars import MissingToolError, find_jars, find_java
from lanecast.settings.kafka import KafkaSettings
from tests.support.administration import Account
from tests.support.certificates import secured_broker
from tests.support.ports import spare_port
from tests.support.waiting import wait_for

LANECAST = (sys.executable, "-m", "lanecast_cli")
QUICK_BROKER = {"log.cleaner.backoff.ms": "500", "group.min.session.timeout.ms": "2000"}


def wait_until_done(site, services):
    """Until each service in turn has saved all of its input."""
    for service in services:
        ends = site.ends(service)
        wait_for(
            lambda service=service, ends=ends: site.has_saved(service, ends), f"{service} to finish", 300
        )


class Process:
    """A command in the background, with its output in a file."""

    def __init__(self, command, log_file, *, environment=None, http_port=None):
        self.log_file = log_file
        self.http_port = http_port
        with log_file.open("ab") as log:
            self.child = children.spawn(
                list(map(str, command)), stdout=log, stderr=log, env={**os.environ, **(environment or {})}
            )

    def log(self):
        return self.log_file.read_text()

    def logged(self, event):
        """The JSON log lines of one event."""
        lines = [json.loads(line) for line in self.log().split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if line["event"] == event]

    def get(self, path):
        """Status and body, or (None, "") while nothing listens."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(f"http://127.0.0.1:{self.http_port}{path}", timeout=20) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return None, ""

    def metric(self, name, **labels):
        """The sum of the samples with these labels, or None if there are none."""
        values = [
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics")[1])
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        ]
        return sum(values) if values else None

    def is_ready(self):
        assert self.child.poll() is None, f"exited {self.child.returncode}:\n{self.log()[-4000:]}"
        return self.get("/readyz")[0] == 200

    def wait_until_ready(self):
        wait_for(self.is_ready, f"readiness; see {self.log_file}")
        return self

    def end(self, number=signal.SIGTERM):
        """Send a signal and return the exit status."""
        self.child.send_signal(number)
        return self.child.wait(90)


class Site:
    """One installation on the broker: its own topic prefix, settings file and processes."""

    def __init__(self, bootstrap, folder):
        self.cluster = Cluster(bootstrap, f"test-{uuid.uuid4().hex[:8]}")
        self.folder = folder
        self.config = folder / "lanecast.toml"
        self.options = ("--config", self.config, "--bootstrap", bootstrap)
        self.processes = []
        self.configure()

    def configure(self, airports="[airports.LHR]\n", **kafka):
        """Write the settings file. `airports` is TOML, and `kafka` fills the [kafka] table."""
        kafka = {"topic_prefix": self.cluster.prefix, "partitions": 2, **kafka}
        self.settings = KafkaSettings(**kafka)
        table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in kafka.items())
        self.config.write_text(f"{airports}\n[kafka]\n{table}")

    def create_topics(self):
        asyncio.run(create_topics(self.cluster, self.settings))

    def publish(self, topic, values, **options):
        async def write():
            async with publishing(self.cluster) as publisher:
                for value in values:
                    await publisher.send(topic, value, **options)

        asyncio.run(write())

    def entries(self, topic):
        async def collect():
            return [entry async for entry in read(self.cluster, topic)]

        return asyncio.run(collect())

    def records(self, topic):
        return [json.loads(entry.value) for entry in self.entries(topic)]

    def committed(self, service):
        """The group's offsets, by partition."""
        return asyncio.run(committed_offsets(self.cluster, service))

    def ends(self, service):
        """Where each partition of the service's input ends."""
        spans = asyncio.run(extents(self.cluster, INPUT_OF[service]))
        return {partition: span.stop for partition, span in spans.items()}

    def has_saved(self, service, ends):
        committed = self.committed(service)
        return all(committed.get(partition, 0) >= end for partition, end in ends.items())

    def start(self, *command, **options):
        process = Process(command, self.folder / f"process-{len(self.processes)}.log", **options)
        self.processes.append(process)
        return process

    def serve(self, service, *arguments, program=(*LANECAST, "serve"), environment=None):
        port = spare_port()
        command = (*program, service, *self.options, "--http-port", port, *arguments)
        return self.start(*command, environment=environment, http_port=port)

    def close(self):
        for process in self.processes:
            process.end(signal.SIGKILL)


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    try:
        find_java()
        find_jars()
    except MissingToolError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
    with secured_broker(tmp_path_factory.mktemp("broker"), QUICK_BROKER) as running:
        yield running


@pytest.fixture
def bare_site(broker, tmp_path):
    """A site whose topics do not exist yet."""
    site = Site(broker.bootstrap, tmp_path)
    yield site
    site.close()


@pytest.fixture
def site(bare_site):
    bare_site.create_topics()
    return bare_site


@pytest.fixture
def account(bare_site, broker):
    """A user of the site's broker, with no rights yet."""
    with closing(Account(bare_site, broker)) as limited:
        yield limited
