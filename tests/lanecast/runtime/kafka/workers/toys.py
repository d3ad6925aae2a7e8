"""Running the toy worker on a site."""

import asyncio
import sys

from lanecast.runtime.kafka.snapshots.store import SnapshotStore
from tests.lanecast.runtime.kafka import toy
from tests.support.kafka import wait_for

# No snapshot falls due by the wall clock, so which records repeat does not depend on the machine's speed.
QUICK = {"partitions": 1, "session_timeout_seconds": 3, "snapshot_seconds": 3600}


def serve(site, *options, **environment):
    program = (sys.executable, toy.__file__, "serve")
    return site.serve("sizing", *options, program=program, environment=environment)


def feed(site, *values, hub="LHR"):
    site.publish("flow", [str(value).encode() for value in values], key=hub)


def totals(site, count, hub="LHR"):
    """Every total that was published, repeats included, once the `count`th record has come."""

    def published():
        records = [record for record in site.records("lanes") if record["airport"] == hub]
        return any(record["seq"] == count for record in records) and records

    return [record["total"] for record in wait_for(published, f"total {count} of {hub}")]


def stored(site):
    return asyncio.run(SnapshotStore(site.cluster, "sizing", 0).load())
