"""lanecast up"""

import asyncio
import sys
import threading
import time
from concurrent.futures import Future
from contextlib import ExitStack
from typing import Annotated, NoReturn

import typer

from lanecast.errors import UsageError
from lanecast.runtime.children import LOOPBACK, exit_on_signals, port_is_free
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.kafka.client.topics import create_topics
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
from lanecast_pipeline import wiring
from lanecast_pipeline.installation.simulated_feed import play
from lanecast_pipeline.installation.supervisor import Supervisor
from lanecast_simulator import Hub, settings_toml


def command(
    config: OptionalConfig = None,
    model: ModelFile = None,
    clock: ClockOption = Clock.WALL,
    speed: Annotated[float, typer.Option(help="Times real time, for the simulated hub.")] = 60,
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
    own_port = port if bootstrap is None else _vacant_port(bootstrap)
    hub = Hub() if config is None else None
    if config is None:
        if own_port is None:
            raise UsageError(
                f"Give --config to use the broker at {bootstrap}. No simulated feed is sent there."
            )
        data_dir, clock = data_dir / "simulated", Clock.MESSAGES
        data_dir.mkdir(parents=True, exist_ok=True)
        config = data_dir / "settings.toml"
        config.write_text(settings_toml(Hub()))
    settings = kafka_settings(config)
    cluster = connect(bootstrap or f"{LOOPBACK}:{port}", settings)
    options = ["--config", str(config), "--bootstrap", cluster.bootstrap, "--clock", clock]
    services = Supervisor([*options, *(["--model", str(model)] if model else [])], http_port, data_dir)
    wiring.serving_models(
        load_settings(config), model
    )  # Says whose figures serve, or fails before any start.

    with ExitStack() as stack:
        broker = None if own_port is None else stack.enter_context(Broker(own_port, data_dir))
        data_dir.mkdir(parents=True, exist_ok=True)
        run_on(cluster, lambda: create_topics(cluster, settings))
        stack.enter_context(services)
        feed = None if hub is None else _start_feed(cluster, hub, speed)
        ready = [
            f"Lanecast is ready. The operations page is at http://{LOOPBACK}:{http_port}/",
            f"Kafka is at {cluster.bootstrap}, and the logs are in {data_dir}. Ctrl-C stops everything.",
            *([f"The hub, {hub.code}, is simulated, at {speed:g} times real time."] if hub else []),
        ]
        _watch(services, broker, feed, "\n".join(ready))


def _vacant_port(bootstrap: str) -> int | None:
    """The port, if `bootstrap` is an address on this machine where a broker can be started."""
    (host, port), *others = Cluster(bootstrap).addresses()
    return port if host in (LOOPBACK, "localhost") and not others and port_is_free(port) else None


def _start_feed(cluster: Cluster, hub: Hub, speed: float) -> Future[None]:
    outcome: Future[None] = Future()

    def feed() -> None:
        try:
            outcome.set_result(asyncio.run(play(cluster, hub, speed)))
        except Exception as error:  # noqa: BLE001 - The main thread raises it.
            outcome.set_exception(error)

    threading.Thread(target=feed, name="feed", daemon=True).start()
    return outcome


def _watch(services: Supervisor, broker: Broker | None, feed: Future[None] | None, greeting: str) -> NoReturn:
    greeted = False
    while True:
        services.tend()
        if broker is not None:
            broker.check()
        if feed is not None and feed.done():
            feed.result()
        if not greeted and services.are_ready():
            print(greeting, file=sys.stderr)
            greeted = True
        time.sleep(0.5)
