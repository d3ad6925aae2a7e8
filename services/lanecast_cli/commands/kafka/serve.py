"""lanecast serve"""

import io
from collections.abc import Callable
from contextlib import redirect_stderr
from enum import StrEnum
from typing import Annotated, NoReturn

import structlog
import typer

from lanecast.runtime.children import LOOPBACK
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.service.health import Health
from lanecast.runtime.kafka.service.lifecycle import accept_signals
from lanecast.runtime.kafka.service.logs import log_as_json
from lanecast.runtime.kafka.service.metrics import ServiceMetrics
from lanecast.runtime.stage import Service
from lanecast.settings import Settings
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Config, ModelFile
from lanecast_cli.options.kafka import (
    DEFAULT_BOOTSTRAP,
    DEFAULT_HTTP_PORT,
    Bootstrap,
    Clock,
    ClockOption,
    connect,
)
from lanecast_pipeline import wiring
from lanecast_pipeline.installation.services import ServiceName


class LogLevel(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def command(
    service: Annotated[ServiceName, typer.Argument(help="The service to run.")],
    config: Config,
    model: ModelFile = None,
    clock: ClockOption = Clock.WALL,
    http_port: Annotated[
        int | None,
        typer.Option(
            envvar="LANECAST_HTTP_PORT",
            min=0,
            max=65535,
            help="Default: monitor 8700, ingest 8701, predictor 8702, sizing 8703. 0 picks a free one.",
        ),
    ] = None,
    http_host: Annotated[
        str, typer.Option(envvar="LANECAST_HTTP_HOST", help="The address to listen on.")
    ] = LOOPBACK,
    log_level: Annotated[
        LogLevel, typer.Option(envvar="LANECAST_LOG_LEVEL", case_sensitive=False, help="The least to log.")
    ] = LogLevel.INFO,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
) -> None:
    """Run one service on Kafka, with /metrics, /healthz and /readyz. It waits for broker and topics.

    Example: lanecast serve predictor --config sim/settings.toml --clock messages
    """
    accept_signals()
    settings = load_settings(config)
    cluster = connect(bootstrap, settings.kafka)
    log_as_json(service.value, log_level.value)
    address = (http_host, service.http_port(DEFAULT_HTTP_PORT) if http_port is None else http_port)
    if service is ServiceName.MONITOR:
        _run_monitor(settings, cluster, clock, address)
    stage = _with_notices_logged(lambda: wiring.service(service.value, settings, model))
    _run_stage(stage, settings, cluster, clock, address)


def _run_stage(
    service: Service, settings: Settings, cluster: Cluster, clock: Clock, address: tuple[str, int]
) -> NoReturn:
    from lanecast.runtime.kafka.workers.runner import Job
    from lanecast.runtime.kafka.workers.worker import run_worker

    health = Health(settings.kafka.stall_seconds)
    metrics = ServiceMetrics(service.name, health)
    run_worker(Job(service, settings, cluster, health, metrics, clock is Clock.MESSAGES), *address)


def _run_monitor(settings: Settings, cluster: Cluster, clock: Clock, address: tuple[str, int]) -> NoReturn:
    from lanecast.runtime.kafka.service.follower import Follower
    from lanecast_monitor.service import MonitorService

    health = Health(settings.kafka.stall_seconds)
    metrics = ServiceMetrics(ServiceName.MONITOR.value, health)
    monitor = MonitorService(settings, metrics.registry, live=clock is Clock.WALL)
    Follower(monitor, cluster, health, metrics).run(*address)


def _with_notices_logged(build: Callable[[], Service]) -> Service:
    with redirect_stderr(io.StringIO()) as notices:
        service = build()
    if notice := " ".join(notices.getvalue().split()):
        structlog.get_logger("lanecast.serve").warning("notice", text=notice)
    return service
