"""lanecast run"""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from lanecast.recordings.files import read_recordings
from lanecast.records import topics
from lanecast.records.dead_letters import DeadLetter
from lanecast.runtime.local import messages_until
from lanecast.settings.file import load_settings
from lanecast_cli.options import common as options
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import Timezone
from lanecast_pipeline import wiring
from lanecast_pipeline.outputs.report_files import Reports, report_paths
from lanecast_pipeline.outputs.topic_files import topic_files, topic_paths


def command(
    recordings: options.Recordings,
    config: options.Config,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    model: options.ModelFile = None,
    until: options.Until = None,
    timezone: Timezone = None,
) -> None:
    """Run the pipeline over recordings. Writes each topic as JSON Lines, and the latest forecasts as CSV.

    Example: lanecast run sim/recording.jsonl.gz --config sim/settings.toml --out out
    """
    guard_outputs({"--out": topic_paths(out) + report_paths(out)}, recordings, model, config=config)
    pipeline = wiring.pipeline(load_settings(config), model)
    messages = messages_until(read_recordings(recordings, timezone=timezone, until=until), until)
    reports = Reports()
    refusals: Counter[str] = Counter()
    with topic_files(out) as files:
        for message in messages:
            for output in pipeline.feed(message):
                files.write(output)
                reports.take(output.record)
                if isinstance(output.record, DeadLetter):
                    refusals[output.record.reason_code] += 1
    reports.write(out)

    written = ", ".join(
        f"{count:,} {topic}" for topic, count in files.records.items() if topic != topics.DEAD_LETTERS
    )
    notes = [f"Wrote to {out}: {written}.", _counted("dead letters", refusals)]
    others: dict[str, Counter[str]] = {}
    for (what, why), count in sorted(pipeline.take_counts().items()):
        others.setdefault(what, Counter())[why] = count
    notes += [_counted(what, whys) for what, whys in others.items()]
    if not files.records[topics.FLOW]:
        notes.append(
            "No tick fell within the messages, so there is no flow. Add --until to run the clock on."
        )
    print(*notes, sep="\n", file=sys.stderr)


def _counted(what: str, whys: Counter[str]) -> str:
    reasons = ", ".join(f"{why} {count:,}" for why, count in whys.most_common())
    return f"{whys.total():,} {what}" + (f" ({reasons})." if reasons else ".")
