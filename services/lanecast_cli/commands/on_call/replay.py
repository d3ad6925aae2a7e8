"""lanecast replay"""

import sys
from collections import Counter, defaultdict
from datetime import datetime
from pathlib import Path
from statistics import fmean
from typing import Annotated

import typer
from pydantic import ValidationError

from lanecast.aviation.clock import iso
from lanecast.errors import InputError, UsageError
from lanecast.files.csv_writer import write_csv
from lanecast.records import topics
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.kafka.on_call.comparison import FORECASTS, Digest, pairs
from lanecast.runtime.kafka.on_call.replaying import Replay, Span, published
from lanecast.settings.file import load_settings
from lanecast_cli.options import common as options
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, connect
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.printing.plain import print_table
from lanecast_pipeline import wiring
from lanecast_pipeline.outputs.report_files import Reports, report_paths
from lanecast_pipeline.outputs.topic_files import topic_files, topic_paths


def command(
    config: options.Config,
    first: Annotated[
        datetime, typer.Option("--from", parser=options.parse_time, metavar="TIME", help="The first as_of.")
    ],
    last: Annotated[
        datetime, typer.Option("--to", parser=options.parse_time, metavar="TIME", help="The last as_of.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    model: options.ModelFile = None,
    airport: Annotated[str | None, typer.Option(help="One hub. Without it, all in the settings.")] = None,
    pin_model: Annotated[
        bool, typer.Option("--pin-model", help="Keep --model throughout, whatever was switched to live.")
    ] = False,
    from_oldest: Annotated[
        bool, typer.Option("--from-oldest", help="Use no saved state: build it from the oldest event on.")
    ] = False,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
) -> None:
    """Recompute a span from the events topic into files, and compare it with what was published.

    Example: lanecast replay --config sim/settings.toml --from 2025-06-02T06:00:00Z --to 2025-06-02T08:00:00Z
        --out replayed
    """
    if last < first:
        raise UsageError(f"--to ({iso(last)}) is before --from ({iso(first)}).")
    written = [*topic_paths(out), *report_paths(out), out / "changes.csv"]
    guard_outputs({"--out": written}, model, config=config)
    settings = load_settings(config)
    cluster = connect(bootstrap, settings.kafka)
    span = Span([settings.airport(airport).code] if airport else list(settings.airports), first, last)
    models = wiring.serving_model(model) if pin_model and model else wiring.serving_models(settings, model)
    predictor = wiring.predictor(settings, models, pinned=pin_model)
    replay = Replay(cluster, predictor, wiring.sizing(settings), span, _warn, use_archive=not from_oldest)
    after = run_on(cluster, lambda: _write(replay, out))
    before = run_on(cluster, lambda: _published(replay))
    _report(before, after, out / "changes.csv")


def _warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


async def _write(replay: Replay, out: Path) -> Digest:
    digest, reports, span = Digest(), Reports(), replay.span
    with topic_files(out) as files:
        async for output in replay.outputs():
            files.write(output)
            reports.take(output.record)
            if output.topic in FORECASTS:
                digest.take(output.topic, output.value)
        if not files.records[topics.EVENTS]:
            raise InputError(
                f"{replay.cluster.topic(topics.EVENTS)} holds no event of {', '.join(span.airports)} from "
                f"{iso(span.first)} to {iso(span.last)}. `lanecast status` shows the time of the latest."
            )
    reports.write(out)
    print(f"Replayed {files.records[topics.EVENTS]:,} events into {out}.", file=sys.stderr)
    return digest


async def _published(replay: Replay) -> Digest:
    digest = Digest()
    for topic in FORECASTS:
        unreadable = 0
        async for value in published(replay.cluster, topic, replay.span):
            try:
                digest.take(topic, value)
            except ValidationError:
                unreadable += 1
        if unreadable:
            _warn(f"{unreadable:,} published {topic} records are unreadable, and were not compared.")
    return digest


def _report(before: Digest, after: Digest, path: Path) -> None:
    changes = (one for one in pairs(before, after) if one.published != one.replayed)
    header = [
        "figure",
        "airport",
        "subject",
        "as_of",
        "window_start",
        "window_minutes",
        "published",
        "replayed",
    ]
    write_csv(path, header, ((one.figure, *one.subject, one.published, one.replayed) for one in changes))
    sides = [(topic, before.ids[topic], after.ids[topic]) for topic in FORECASTS]
    counts = [(topic, len(old), len(new), len(old & new)) for topic, old, new in sides]
    print_table(["records", "published", "replayed", "identical"], counts)
    if all(old == new for _, old, new in sides):
        print("The replay equals what was published.")
        return
    if not any(old for _, old, _ in sides):
        print("The output topics hold nothing of this span to compare with.")
        return
    shifts: defaultdict[str, list[float]] = defaultdict(list)
    alone: Counter[str] = Counter()
    for one in pairs(before, after):
        if one.published is None or one.replayed is None:
            alone[one.figure] += 1
        else:
            shifts[one.figure].append(one.replayed - one.published)
    rows = [
        (figure, len(each), sum(map(bool, each)), fmean(each), float(max(each, key=abs)))
        for figure, each in shifts.items()
    ]
    print_table(["figure", "compared", "changed", "mean change", "largest change"], rows, title=" ")
    if alone:
        print(f"On one side only: {', '.join(f'{figure} {count:,}' for figure, count in alone.items())}.")
    for side, digest in (("Published", before), ("Replayed", after)):
        print(f"{side} with: {', '.join(sorted(digest.models)) or 'no flow record'}")
    print(f"Each change to these figures is in {path}.")
