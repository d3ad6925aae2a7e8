"""One airport's events, out of files of the events topic or out of the topic itself."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from operator import attrgetter
from pathlib import Path

from pydantic import ValidationError

from lanecast.aviation.clock import EPOCH
from lanecast.errors import InputError, describe_invalid
from lanecast.files.folders import files_in
from lanecast.files.text import open_text
from lanecast.records import topics
from lanecast.records.events import EVENT, Event
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.reading import extents, read
from lanecast.runtime.kafka.client.running import run_on
from lanecast_pipeline.remarks import print_notes


class _Reader:
    """Reads the events of one source, and counts those that it cannot."""

    def __init__(self, source: str, airport: str) -> None:
        self._source, self._airport = source, airport
        self._read = self._unreadable = 0
        self._first_fault = ""

    def parse(self, value: str | bytes, place: str) -> Event | None:
        try:
            event = EVENT.validate_json(value)
        except ValidationError as error:
            self._unreadable += 1
            self._first_fault = self._first_fault or f"{place}: {describe_invalid(error):.200}"
            return None
        self._read += 1
        return event if event.airport == self._airport else None

    def close(self) -> None:
        if self._unreadable > self._read:
            raise InputError(
                f"{self._source} does not hold events as `lanecast run` and `lanecast tail events` write "
                f"them ({self._first_fault}). For raw messages, use --recording."
            )
        if self._unreadable:
            print_notes([f"{self._source}: {self._unreadable:,} unreadable events ({self._first_fault})"])


def recorded_files(events: Sequence[Path] | None, recordings: Sequence[Path] | None) -> list[Path]:
    """The files that --events or --recording name. The folder of a run holds the other topics too."""
    paths = [own if (own := path / "events.jsonl").is_file() else path for path in events or ()]
    return files_in(paths or recordings or [], (".jsonl", ".jsonl.gz"))


def events_in_files(paths: Sequence[Path], airport: str) -> Iterator[Event]:
    """The files may come in any order, and may overlap."""
    return heapq.merge(*(_events_in_file(path, airport) for path in paths), key=attrgetter("as_of"))


def _events_in_file(path: Path, airport: str) -> Iterator[Event]:
    reader = _Reader(str(path), airport)
    latest: datetime | None = None
    with open_text(path) as lines:
        for number, line in enumerate(lines, 1):
            if line.strip() and (event := reader.parse(line, f"line {number}")) is not None:
                latest = max(latest or event.as_of, event.as_of)
                # A restart repeats minutes. By the time that a day has gone by, its flights have been let go.
                if (latest - event.as_of).days:
                    raise InputError(
                        f"{path}, line {number}: time goes back by over a day. If files were joined end to "
                        "end, give each with its own --events."
                    )
                yield event
    reader.close()


def read_events_topic(
    cluster: Cluster, airport: str, take: Callable[[Event], None], *, since: datetime | None
) -> None:
    """Hand over, once each, the events that the topic holds or those written from the real time `since`."""
    reader = _Reader(cluster.topic(topics.EVENTS), airport)

    async def play() -> None:
        latest = (EPOCH, 0)
        async for entry in read(cluster, topics.EVENTS, await extents(cluster, topics.EVENTS, since=since)):
            if entry.key == airport.encode():
                place = f"partition {entry.partition}, offset {entry.offset}"
                event = reader.parse(entry.value or b"", place)
                # Ingest repeats minutes after a restart, and may repeat days after a rewind.
                if event is not None and (event.as_of, event.seq) > latest:
                    latest = (event.as_of, event.seq)
                    take(event)

    run_on(cluster, play)
    reader.close()
