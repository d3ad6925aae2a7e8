"""lanecast run"""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from lanecast.recordings.files import read_recordings
from lanecast.records import topics
from lanecast.runtime.local import messages_until
from lanecast.settings.file import load_settings
from lanecast_cli.options import common as options
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import Timezone
from lanecast_pipeline import wiring
from lanecast_pipeline.outputs.run_files import run_paths, run_to_files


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
    guard_outputs({"--out": run_paths(out)}, recordings, model, config=config)
    pipeline = wiring.pipeline(load_settings(config), model)
    messages = messages_until(read_recordings(recordings, timezone=timezone, until=until), until)
    records, refusals = run_to_files(pipeline, messages, out)

    written = ", ".join(
        f"{count:,} {topic}" for topic, count in records.items() if topic != topics.DEAD_LETTERS
    )
    notes = [f"Wrote to {out}: {written}.", _counted("dead letters", refusals)]
    others: dict[str, Counter[str]] = {}
    for (what, why), count in sorted(pipeline.take_counts().items()):
        others.setdefault(what, Counter())[why] = count
    notes += [_counted(what, whys) for what, whys in others.items()]
    if not records[topics.FLOW]:
        notes.append(
            "No tick fell within the messages, so there is no flow. Add --until to run the clock on."
        )
    print(*notes, sep="\n", file=sys.stderr)


def _counted(what: str, whys: Counter[str]) -> str:
    reasons = ", ".join(f"{why} {count:,}" for why, count in whys.most_common())
    return f"{whys.total():,} {what}" + (f" ({reasons})." if reasons else ".")
