"""lanecast replay"""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from lanecast.aviation.clock import iso
from lanecast.errors import LanecastError, UsageError
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.kafka.on_call.replaying import Replay, Span
from lanecast_cli.options import common as options
from lanecast_cli.options.kafka import Installed
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.printing.on_call import print_comparison
from lanecast_pipeline import wiring
from lanecast_pipeline.installation.replay import CHANGES_FILE, replay_paths, replay_to_files


def command(
    *,
    site: Installed,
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
        bool, typer.Option("--from-oldest", help="Use no snapshot: build the state from the oldest event on.")
    ] = False,
) -> None:
    """Recompute a span from the events topic into files, and compare it with what was published.

    Example: lanecast replay --config sim/settings.toml --from 2025-06-02T06:00:00Z --to 2025-06-02T08:00:00Z
        --out replayed
    """
    if last < first:
        raise UsageError(f"--to ({iso(last)}) is before --from ({iso(first)}).")
    guard_outputs({"--out": replay_paths(out)}, model, config=site.config)
    settings = site.settings
    span = Span([settings.airport(airport).code] if airport else list(settings.airports), first, last)
    models = wiring.serving_model(model) if pin_model and model else wiring.serving_models(settings, model)
    predictor = wiring.predictor(settings, models, pinned=pin_model)
    replay = Replay(
        site.cluster, predictor, wiring.sizing(settings), span, _warn, use_archive=not from_oldest
    )
    events, comparison = run_on(site.cluster, lambda: replay_to_files(replay, out))
    print(f"Replayed {events:,} events into {out}.", file=sys.stderr)
    print_comparison(comparison, out / CHANGES_FILE)
    if replay.failures:
        raise LanecastError(
            "\n".join(f"{code} is not replayed in full. {why}" for code, why in replay.failures.items())
        )


def _warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)
