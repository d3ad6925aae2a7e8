"""lanecast broker"""

import sys
import time

from lanecast.runtime.children import exit_on_signals
from lanecast.runtime.kafka.local_broker.broker import Broker
from lanecast_cli.options.kafka import DEFAULT_DATA_DIR, DEFAULT_PORT, BrokerPort, DataDir


def command(
    port: BrokerPort = DEFAULT_PORT,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Run Apache Kafka on loopback until stopped. It needs Java 17, and Maven the first time.

    Example: lanecast broker --port 9092 --data-dir .lanecast
    """
    exit_on_signals()
    with Broker(port, data_dir) as broker:
        print(f"Kafka is ready at {broker.bootstrap}. Its log is {broker.log_file}.", file=sys.stderr)
        while True:
            time.sleep(0.5)
            broker.check()
