"""lanecast serve"""

from enum import StrEnum
from typing import Annotated

import typer

from lanecast.runtime.children import LOOPBACK
from lanecast.runtime.kafka.service.lifecycle import accept_signals
from lanecast.runtime.kafka.service.logs import log_as_json
from lanecast_cli.options.common import ModelFile
from lanecast_cli.options.kafka import (
    DEFAULT_HTTP_PORT,
    Clock,
    ClockOption,
    Installed,
)
from lanecast_pipeline.installation.services import ServiceName
from lanecast_pipeline.installation.serving import serve


class LogLevel(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def command(
    service: Annotated[ServiceName, typer.Argument(help="The service to run.")],
    *,
    site: Installed,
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
) -> None:
    """Run one service on Kafka, with /metrics, /healthz and /readyz. It waits for broker and topics.

    Example: lanecast serve predictor --config sim/settings.toml --clock messages
    """
    accept_signals()
    log_as_json(service.value, log_level.value)
    address = (http_host, service.http_port(DEFAULT_HTTP_PORT) if http_port is None else http_port)
    serve(
        service,
        site.settings,
        site.cluster,
        address,
        model_path=model,
        recorded_times=clock is Clock.MESSAGES,
    )
