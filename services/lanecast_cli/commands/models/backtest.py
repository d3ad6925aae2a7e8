"""lanecast backtest"""

from typing import Annotated

import typer

from lanecast.settings.file import load_settings
from lanecast_cli.options import common as options
from lanecast_cli.options.models import (
    Picture,
)
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import Timezone
from lanecast_cli.printing.backtest import backtest_document, print_backtest
from lanecast_cli.printing.plain import print_json
from lanecast_pipeline import wiring
from lanecast_pipeline.models.backtesting import backtest_recordings
from lanecast_pipeline.remarks import report
from lanecast_predictor.learning.backtest import OURS


def command(
    recordings: options.Recordings,
    config: options.Config,
    model: options.ModelFile = None,
    airport: options.Airport = None,
    first_day: options.FirstDay = None,
    last_day: options.LastDay = None,
    every_minutes: Annotated[int, typer.Option(min=1, max=1440, help="Score a forecast this often.")] = 5,
    ablate: Annotated[bool, typer.Option("--ablate", help="Also flip each forecast switch in turn.")] = False,
    picture: Picture = None,
    timezone: Timezone = None,
    as_json: options.Json = False,
) -> None:
    """Score flow forecasts as they were issued, against counts or scans, by checkpoint and lead time.

    Scoring starts where the model's own counts end. Earlier days serve the mean of the last four weeks.

    Example: lanecast backtest sim/recording.jsonl.gz --config sim/settings.toml --model model.json
    """
    guard_outputs({"--picture": picture}, recordings, model, config=config)
    settings = load_settings(config)
    hub = settings.airport(airport)
    serving = wiring.serving_model(model, hub)
    result = backtest_recordings(
        recordings,
        settings,
        hub,
        serving,
        days=(first_day, last_day),
        every_minutes=every_minutes,
        ablate=ablate,
        timezone=timezone,
    )
    if as_json:
        print_json(backtest_document(result, hub, serving))
    else:
        print_backtest(result, hub, serving)
    if picture is not None:
        from lanecast.evaluation.trial_chart import draw_trials

        draw_trials(result.trials[OURS], hub.zone, picture, title=f"Forecasts at {hub.code} on typical days")
        report(f"Wrote the picture to {picture}.")
