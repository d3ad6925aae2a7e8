"""lanecast send"""

import sys
from typing import Annotated

import typer

from lanecast.recordings.files import read_recordings
from lanecast.records import topics
from lanecast.runtime.kafka.client.raw import send_messages
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.local import messages_until
from lanecast_cli.options.common import Recordings, Until
from lanecast_cli.options.kafka import Connected, check_speed
from lanecast_cli.options.tables import Timezone


def command(
    recordings: Recordings,
    *,
    kafka: Connected,
    speed: Annotated[
        float | None, typer.Option(help="Times real time. Without it, as fast as the broker takes them.")
    ] = None,
    until: Until = None,
    timezone: Timezone = None,
) -> None:
    """Write recordings to the raw topic. Ingest keeps their recorded times under --clock messages.

    Example: lanecast send sim/recording.jsonl.gz --config sim/settings.toml --speed 60
    """
    check_speed(speed)
    cluster = kafka.cluster
    # A pipe can be read only once.
    is_piped = any(path.is_fifo() for path in recordings)
    preview = () if is_piped else read_recordings(recordings, timezone=timezone, warn=lambda _: None)
    messages = messages_until(read_recordings(recordings, timezone=timezone), until)
    count = run_on(cluster, lambda: send_messages(cluster, messages, speed=speed, preview=preview))
    # The last is our own: the clock, or the end of the recording.
    print(f"Sent {max(count - 1, 0):,} messages to {cluster.topic(topics.RAW)}.", file=sys.stderr)
