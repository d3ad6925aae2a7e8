"""lanecast up"""

import sys
from typing import Annotated

import typer

from lanecast.errors import UsageError
from lanecast.runtime.children import LOOPBACK, exit_on_signals
from lanecast.runtime.kafka.local_broker.broker import Broker
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import ModelFile, OptionalConfig
from lanecast_cli.options.kafka import (
    DEFAULT_DATA_DIR,
    DEFAULT_HTTP_PORT,
    DEFAULT_PORT,
    BrokerPort,
    Clock,
    ClockOption,
    DataDir,
    check_speed,
    connect,
    kafka_settings,
)
from lanecast_cli.options.simulator import Layout
from lanecast_pipeline import wiring
from lanecast_pipeline.installation.one_machine import run_all, vacant_port, write_simulated_settings
from lanecast_pipeline.installation.supervisor import Supervisor
from lanecast_simulator import Hub


def command(
    config: OptionalConfig = None,
    model: ModelFile = None,
    clock: ClockOption = Clock.WALL,
    speed: Annotated[float, typer.Option(help="Times real time, for the simulated hub.")] = 60,
    layout: Layout = None,
    port: BrokerPort = DEFAULT_PORT,
    bootstrap: Annotated[
        str | None,
        typer.Option(envvar="LANECAST_BOOTSTRAP", metavar="HOST:PORT", help="Use this broker instead."),
    ] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    http_port: Annotated[
        int, typer.Option(min=1, max=65532, help="The page's port. The workers take the next three.")
    ] = DEFAULT_HTTP_PORT,
) -> None:
    """Run a broker, the topics and all services until stopped. Without --config it plays a simulated hub.

    Example: lanecast up --speed 60
    """
    exit_on_signals()
    check_speed(speed)
    own_port = port if bootstrap is None else vacant_port(bootstrap)
    if layout is not None and config is not None:
        raise UsageError("--layout is for the simulated hub, which does not run with --config.")
    hub = Hub(layout=layout) if config is None else None
    if config is None:
        if own_port is None:
            raise UsageError(
                f"Give --config to use the broker at {bootstrap}. No simulated feed is sent there."
            )
        data_dir, clock = data_dir / "simulated", Clock.MESSAGES
        config = write_simulated_settings(Hub(layout=layout), data_dir)
    settings = kafka_settings(config)
    cluster = connect(bootstrap or f"{LOOPBACK}:{port}", settings)
    options = ["--config", str(config), "--bootstrap", cluster.bootstrap, "--clock", clock]
    services = Supervisor([*options, *(["--model", str(model)] if model else [])], http_port, data_dir)
    # It says whose figures serve, or fails before anything has started.
    wiring.serving_models(load_settings(config), model)

    greeting = [
        f"Lanecast is ready. The operations page is at http://{LOOPBACK}:{http_port}/",
        f"Kafka is at {cluster.bootstrap}, and the logs are in {data_dir}. Ctrl-C stops everything.",
        *([f"The hub, {hub.code}, is simulated, at {speed:g} times real time."] if hub else []),
    ]
    run_all(
        cluster,
        settings,
        services,
        broker=None if own_port is None else Broker(own_port, data_dir),
        simulated=None if hub is None else (hub, speed),
        on_ready=lambda: print(*greeting, sep="\n", file=sys.stderr),
    )
