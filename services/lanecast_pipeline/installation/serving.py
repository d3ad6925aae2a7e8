"""One service as this process. Each imports only what it needs, to keep it small."""

import io
from contextlib import redirect_stderr
from pathlib import Path
from typing import NoReturn

import structlog

from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.service.health import Health
from lanecast.runtime.kafka.service.metrics import ServiceMetrics
from lanecast.runtime.stage import Service
from lanecast.settings import Settings
from lanecast_pipeline import wiring
from lanecast_pipeline.installation.services import ServiceName


def serve(
    name: ServiceName,
    settings: Settings,
    cluster: Cluster,
    address: tuple[str, int],
    *,
    model_path: Path | None,
    recorded_times: bool,
) -> NoReturn:
    health = Health(settings.kafka.stall_seconds)
    metrics = ServiceMetrics(name.value, health)
    if name is ServiceName.MONITOR:
        from lanecast.runtime.kafka.service.follower import Follower
        from lanecast_monitor.service import MonitorService

        monitor = MonitorService(settings, metrics.registry, live=not recorded_times)
        Follower(monitor, cluster, health, metrics).run(*address)

    from lanecast.runtime.kafka.workers.job import Job
    from lanecast.runtime.kafka.workers.worker import run_worker

    service = _with_notices_logged(name, settings, model_path)
    run_worker(Job(service, settings, cluster, health, metrics, recorded_times), *address)


def _with_notices_logged(name: ServiceName, settings: Settings, model_path: Path | None) -> Service:
    with redirect_stderr(io.StringIO()) as notices:
        service = wiring.service(name.value, settings, model_path)
    if notice := " ".join(notices.getvalue().split()):
        structlog.get_logger("lanecast.serve").warning("notice", text=notice)
    return service
