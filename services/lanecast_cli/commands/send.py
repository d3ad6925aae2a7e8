"""lanecast send"""

import sys
from collections.abc import Iterator
from typing import Annotated

import typer

from lanecast.errors import UsageError
from lanecast.files.recordings import read_recordings
from lanecast.records import topics
from lanecast.records.raw import RawMessage
from lanecast.runtime.kafka.raw import check_size, send_messages
from lanecast.runtime.local import messages_until
from lanecast_cli.kafka_options import DEFAULT_BOOTSTRAP, Bootstrap, connect, kafka_settings, run_on
from lanecast_cli.options import OptionalConfig, Recordings, Until


def command(
    recordings: Recordings,
    config: OptionalConfig = None,
    speed: Annotated[
        float | None, typer.Option(help="Times real time. Without it, as fast as the broker takes them.")
    ] = None,
    until: Until = None,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
) -> None:
    """Write recordings to the raw topic. Ingest keeps their recorded times under --clock messages."""
    if speed is not None and not speed > 0:
        raise UsageError(f"--speed is {speed:g}, and must be above 0.")
    cluster = connect(bootstrap, kafka_settings(config))

    def messages() -> Iterator[RawMessage]:
        return messages_until(read_recordings(recordings), until)

    # What is sent cannot be taken back, so find a bad line first. A pipe can be read only once.
    if not any(path.is_fifo() for path in recordings):
        for message in messages():
            check_size(message)
    count = run_on(cluster, lambda: send_messages(cluster, messages(), speed=speed))
    print(f"Sent {count:,} messages to {cluster.topic(topics.RAW)}.", file=sys.stderr)
