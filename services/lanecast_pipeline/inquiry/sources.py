"""Feeds an inquiry from recordings, from the files of a run, or from Kafka."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from pydantic import ValidationError

from lanecast.errors import InputError, describe_invalid
from lanecast.files.text import open_text
from lanecast.recordings.files import read_recordings
from lanecast.records import topics
from lanecast.records.dead_letters import DeadLetter
from lanecast.records.events import EVENT
from lanecast.records.raw import CLOCK_BODY, RawMessage
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import BrokerError
from lanecast.runtime.kafka.client.raw import recorded_time
from lanecast.runtime.kafka.client.reading import extents, read
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.kafka.on_call.letters import read_letters
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.settings import Settings
from lanecast_pipeline import wiring
from lanecast_pipeline.events.stored import events_in_files, read_events_topic
from lanecast_pipeline.inquiry.inquiry import Inquiry
from lanecast_pipeline.remarks import print_notes


def read_recorded(inquiry: Inquiry, paths: Sequence[Path], settings: Settings, timezone: str | None) -> None:
    pipeline = LocalPipeline([wiring.ingest(settings)])
    letters: list[DeadLetter] = []
    doubtful: list[RawMessage] = []
    for message in messages_until(
        read_recordings(paths, timezone=timezone, until=inquiry.until), inquiry.until
    ):
        kinds = set()
        for output in pipeline.feed(message):
            if isinstance(output.record, DeadLetter):
                letters.append(output.record)
            elif output.key == inquiry.airport.code:
                inquiry.take_event(event := EVENT.validate_json(output.value))
                kinds.add(event.kind)
        # Most messages are plainly used, and need not be kept until the flight's numbers are known.
        if pipeline.take_counts() or kinds <= {"tick"} or b"SSM" in message.body.upper():
            doubtful.append(message)
    for letter in letters:
        inquiry.take_letter(letter)
    for message in doubtful:
        inquiry.take_message(message)


def read_event_files(inquiry: Inquiry, paths: Sequence[Path]) -> None:
    """The folder of a run holds its dead letters beside its events."""
    for event in events_in_files(paths, inquiry.airport.code):
        inquiry.take_event(event)
    beside = [
        path for path in sorted({one.with_name("dead-letters.jsonl") for one in paths}) if path.is_file()
    ]
    for path in beside:
        with open_text(path) as lines:
            for number, line in enumerate(lines, 1):
                try:
                    if line.strip():
                        inquiry.take_letter(DeadLetter.model_validate_json(line))
                except ValidationError as error:
                    raise InputError(
                        f"{path}, line {number}: not a dead letter: {describe_invalid(error)}"
                    ) from error
    unseen = "skipped" if beside else "skipped or refused"
    print_notes([f"events do not show what ingest {unseen}. A recording or the topics do."])


def read_topics(inquiry: Inquiry, cluster: Cluster, since: datetime | None) -> None:
    """`since` is real time. The topics that hold names may be closed to the reader, who is then told so."""
    read_events_topic(cluster, inquiry.airport.code, inquiry.take_event, since=since)

    async def letters() -> None:
        for letter in (await read_letters(cluster))[0]:
            inquiry.take_letter(letter)

    async def messages() -> None:
        async for entry in read(cluster, topics.RAW, await extents(cluster, topics.RAW, since=since)):
            time = entry.written_at
            with suppress(ValueError):  # Ingest counts a bad header, and goes by the same time.
                time = recorded_time(entry) or time
            if entry.value and entry.value != CLOCK_BODY:
                inquiry.take_message(RawMessage(time, entry.value))

    for unseen, work in (("refused", letters), ("skipped", messages)):
        try:
            run_on(cluster, work)
        except BrokerError as error:
            print_notes([f"messages that ingest {unseen} are not shown: {error}"])
