"""Messages through the pipeline, and all that comes out into files."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from lanecast.records.dead_letters import DeadLetter
from lanecast.records.raw import RawMessage
from lanecast.runtime.local import LocalPipeline
from lanecast_pipeline.outputs.report_files import Reports, report_paths
from lanecast_pipeline.outputs.topic_files import topic_files, topic_paths


def run_paths(out: Path) -> list[Path]:
    return [*topic_paths(out), *report_paths(out)]


def run_to_files(
    pipeline: LocalPipeline, messages: Iterable[RawMessage], out: Path
) -> tuple[Counter[str], Counter[str]]:
    """The records written, by topic, and the dead letters among them, by reason."""
    reports = Reports()
    refusals: Counter[str] = Counter()
    with topic_files(out) as files:
        for output in pipeline.feed_all(messages):
            files.write(output)
            reports.take(output.record)
            if type(output.record) is DeadLetter:
                refusals[output.record.reason_code] += 1
    reports.write(out)
    return files.records, refusals
