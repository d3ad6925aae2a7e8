"""One airport's events out of recordings, as ingest gives them to the predictor."""

import sys
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from lanecast.recordings.files import read_recordings
from lanecast.records import topics
from lanecast.records.events import EVENT, ModelChange
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.settings import AirportSettings, Settings
from lanecast_pipeline import wiring
from lanecast_predictor.hub import HubEvent


def recorded_events(
    recordings: Sequence[Path],
    settings: Settings,
    airport: AirportSettings,
    *,
    doing: str | None,
    timezone: str | None,
) -> Iterator[HubEvent]:
    """Changes of model are left out, as the caller brings the model. Each day is announced with `doing`."""
    pipeline = LocalPipeline([wiring.ingest(settings)])
    day: date | None = None
    refused = 0
    for message in messages_until(read_recordings(recordings, timezone=timezone), None):
        for output in pipeline.feed(message):
            if output.topic == topics.DEAD_LETTERS:
                refused += 1
            elif output.key == airport.code:
                event = EVENT.validate_json(output.value)
                if doing is not None and day != (day := event.as_of.date()):
                    print(f"{doing} {day}", file=sys.stderr)
                if not isinstance(event, ModelChange):
                    yield event
    if refused:
        print(
            f"{refused:,} messages were refused. `lanecast run` writes them out with reasons.",
            file=sys.stderr,
        )
