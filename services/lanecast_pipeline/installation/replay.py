"""A replay as files, beside what was published."""

from pathlib import Path
from typing import Final

from pydantic import ValidationError

from lanecast.aviation.clock import iso
from lanecast.errors import InputError
from lanecast.files.csv_writer import write_csv
from lanecast.records import topics
from lanecast.runtime.kafka.on_call.comparison import FORECASTS, Comparison, Digest
from lanecast.runtime.kafka.on_call.replaying import Replay, published
from lanecast_pipeline.outputs.report_files import Reports
from lanecast_pipeline.outputs.run_files import run_paths
from lanecast_pipeline.outputs.topic_files import topic_files

CHANGES_FILE: Final = "changes.csv"
_CHANGES_HEADER: Final = (
    "figure",
    "airport",
    "subject",
    "as_of",
    "window_start",
    "window_minutes",
    "published",
    "replayed",
)


def replay_paths(out: Path) -> list[Path]:
    return [*run_paths(out), out / CHANGES_FILE]


async def replay_to_files(replay: Replay, out: Path) -> tuple[int, Comparison]:
    """How many events were replayed, and how the result compares."""
    events, replayed = await _write(replay, out)
    comparison = Comparison(await _published(replay), replayed)
    changes = (one for one in comparison.pairs() if one.published != one.replayed)
    rows = ((one.figure, *one.subject, one.published, one.replayed) for one in changes)
    write_csv(out / CHANGES_FILE, _CHANGES_HEADER, rows)
    return events, comparison


async def _write(replay: Replay, out: Path) -> tuple[int, Digest]:
    digest, reports, span = Digest(), Reports(), replay.span
    with topic_files(out) as files:
        async for output in replay.outputs():
            files.write(output)
            reports.take(output.record)
            if output.topic in FORECASTS:
                digest.take(output.topic, output.value)
        if not files.records[topics.EVENTS] and not replay.failures:
            raise InputError(
                f"{replay.cluster.topic(topics.EVENTS)} holds no event of {', '.join(span.airports)} from "
                f"{iso(span.first)} to {iso(span.last)}. `lanecast status` shows the time of the latest."
            )
    reports.write(out)
    return files.records[topics.EVENTS], digest


async def _published(replay: Replay) -> Digest:
    digest = Digest()
    for topic in FORECASTS:
        unreadable = 0
        async for value in published(replay.cluster, topic, replay.span):
            try:
                digest.take(topic, value)
            except (ValidationError, KeyError):
                unreadable += 1
        if unreadable:
            replay.warn(f"{unreadable:,} published {topic} records are unreadable, and were not compared.")
    return digest
