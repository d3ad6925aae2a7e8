"""What the commands that use Kafka share."""

import os
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Final

import typer

from lanecast.errors import UsageError
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.security import Security
from lanecast.settings import Settings
from lanecast.settings.file import load_settings
from lanecast.settings.kafka import KafkaSettings
from lanecast_cli.options.common import Config, OptionalConfig
from lanecast_cli.options.groups import OptionGroup

DEFAULT_PORT: Final = 9092
DEFAULT_BOOTSTRAP: Final = f"127.0.0.1:{DEFAULT_PORT}"
DEFAULT_DATA_DIR: Final = Path(".lanecast")
DEFAULT_HTTP_PORT: Final = 8700


class Clock(StrEnum):
    WALL = "wall"
    MESSAGES = "messages"


ClockOption = Annotated[
    Clock,
    typer.Option(
        "--clock",
        envvar="LANECAST_CLOCK",
        help="Tick by the wall clock, or by the times that `send` recorded.",
    ),
]
Bootstrap = Annotated[
    str,
    typer.Option(
        "--bootstrap",
        envvar="LANECAST_BOOTSTRAP",
        metavar="HOST:PORT",
        help="Kafka brokers, with commas between.",
    ),
]
BrokerPort = Annotated[int, typer.Option("--port", min=1, max=65535, help="The broker's port on loopback.")]
DataDir = Annotated[Path, typer.Option("--data-dir", help="Where topics and logs are kept between runs.")]


def check_speed(speed: float | None) -> None:
    if speed is not None and not speed > 0:
        raise UsageError(f"--speed is {speed:g}, and must be above 0.")


def kafka_settings(config: Path | None) -> KafkaSettings:
    return KafkaSettings() if config is None else load_settings(config).kafka


def connect(bootstrap: str, settings: KafkaSettings) -> Cluster:
    """The cluster, with TLS and SASL as the environment gives them. Nothing is opened yet."""
    return Cluster(
        bootstrap, settings.topic_prefix, Security.from_environment(os.environ), settings.max_message_bytes
    )


@dataclass(frozen=True, slots=True)
class Connection:
    cluster: Cluster
    settings: KafkaSettings
    config: Path | None


@dataclass(frozen=True, slots=True)
class Installation:
    cluster: Cluster
    settings: Settings
    config: Path


def _connection(config: OptionalConfig = None, bootstrap: Bootstrap = DEFAULT_BOOTSTRAP) -> Connection:
    settings = kafka_settings(config)
    return Connection(connect(bootstrap, settings), settings, config)


def _installation(config: Config, bootstrap: Bootstrap = DEFAULT_BOOTSTRAP) -> Installation:
    settings = load_settings(config)
    return Installation(connect(bootstrap, settings.kafka), settings, config)


# For commands that need only the [kafka] table, and for those that need the hubs too.
Connected = Annotated[Connection, OptionGroup(_connection)]
Installed = Annotated[Installation, OptionGroup(_installation)]
