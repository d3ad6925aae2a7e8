"""lanecast broker"""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from lanecast.runtime.children import exit_on_signals
from lanecast.runtime.kafka.broker import Broker
from lanecast_cli.kafka_options import DEFAULT_DATA_DIR, DEFAULT_PORT, BrokerPort


def command(
    port: BrokerPort = DEFAULT_PORT,
    data_dir: Annotated[
        Path, typer.Option(help="Where the topics are kept between runs.")
    ] = DEFAULT_DATA_DIR,
) -> None:
    """Run Apache Kafka on loopback until stopped. It needs Java 17, and Maven the first time."""
    exit_on_signals()
    with Broker(port, data_dir) as broker:
        print(f"Kafka is ready at {broker.bootstrap}. Its log is {broker.log_file}.", file=sys.stderr)
        while True:
            time.sleep(0.5)
            broker.check()
