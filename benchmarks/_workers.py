"""Watching real workers from outside."""

import psutil

from tests.support.kafka import wait_for

PATIENCE_SECONDS = 3600


def start(site, service):
    return site.serve(service, "--clock", "messages")


def wait_until_applied(site, service, workers):
    """For workers that have run since their input began."""
    total = sum(site.ends(service).values())

    def applied():
        assert all(worker.child.poll() is None for worker in workers), workers[0].log()[-2000:]
        return sum(worker.metric("lanecast_records_consumed_total") or 0 for worker in workers) >= total

    wait_for(applied, f"{service} to catch up", PATIENCE_SECONDS)


def resident_mb(worker):
    return round(psutil.Process(worker.child.pid).memory_info().rss / 1e6)


def cpu_seconds(workers):
    return sum(sum(psutil.Process(worker.child.pid).cpu_times()[:2]) for worker in workers)
