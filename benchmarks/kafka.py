"""The services on a real broker, with simulated hubs: latency, and hubs that a worker holds in real time."""

import argparse
import os
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks import _latency, _many_hubs
from lanecast.runtime.children import free_port
from lanecast.runtime.kafka.local_broker.broker import Broker
from tests.support.kafka import Site


def measure(bootstrap, folder, options):
    for name in ("one", "many"):
        (folder / name).mkdir()
    with closing(Site(bootstrap, folder / "one")) as site:
        bare_mb = _latency.measure(site, options.ptms)
        busy = _many_hubs.busiest_hour(site) if options.hubs else None
    if options.hubs:
        with closing(Site(bootstrap, folder / "many")) as site:
            _many_hubs.measure(site, busy, options.hubs, bare_mb)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ptms", type=int, default=500, help="how many to time; 60 at least")
    parser.add_argument("--hubs", type=int, default=400, help="0 leaves that part out")
    options = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with tempfile.TemporaryDirectory() as name, Broker(free_port(), Path(name, "broker")) as broker:
        measure(broker.bootstrap, Path(name), options)


if __name__ == "__main__":
    main()
