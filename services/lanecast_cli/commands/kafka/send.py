"""lanecast send"""

import sys
from typing import Annotated

import typer

from lanecast.recordings.files import read_recordings
from lanecast.records import topics
from lanecast.runtime.kafka.client.raw import check_size, send_messages
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.local import messages_until
from lanecast_cli.options.common import OptionalConfig, Recordings, Until
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, check_speed, connect, kafka_settings
from lanecast_cli.options.tables import Timezone


def command(
    recordings: Recordings,
    config: OptionalConfig = None,
    speed: Annotated[
        float | None, typer.Option(help="Times real time. Without it, as fast as the broker takes them.")
    ] = None,
    until: Until = None,
    timezone: Timezone = None,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
) -> None:
    """Write recordings to the raw topic. Ingest keeps their recorded times under --clock messages.

    Example: lanecast send sim/recording.jsonl.gz --config sim/settings.toml --speed 60
    """
    check_speed(speed)
    cluster = connect(bootstrap, kafka_settings(config))

    # What is sent cannot be taken back, so look for an oversized message first. A pipe can be read only once.
    if not any(path.is_fifo() for path in recordings):
        for message in read_recordings(recordings, timezone=timezone, warn=lambda _: None):
            check_size(message)
    messages = messages_until(read_recordings(recordings, timezone=timezone), until)
    count = run_on(cluster, lambda: send_messages(cluster, messages, speed=speed))
    # The last is our own: the clock, or the end of the recording.
    print(f"Sent {max(count - 1, 0):,} messages to {cluster.topic(topics.RAW)}.", file=sys.stderr)
