"""lanecast evaluate"""

from pathlib import Path
from typing import Annotated

import typer

from lanecast.connection.cleaning import clean
from lanecast.errors import UsageError
from lanecast.evaluation.held_out import SAMPLE_ROWS, evaluate
from lanecast.model.file import load_model
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Config, Json
from lanecast_cli.options.models import (
    Histories,
    Picture,
    Tune,
)
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import Reading
from lanecast_cli.printing.evaluation import evaluation_document, print_evaluation
from lanecast_cli.printing.plain import print_json
from lanecast_pipeline.models.history_files import choose_hub, history_files, read_history
from lanecast_pipeline.remarks import report


def command(
    histories: Histories,
    config: Config,
    model: Annotated[
        Path | None,
        typer.Option(help="The model to score. Without one, a model is fitted to the other days."),
    ] = None,
    picture: Picture = None,
    tune: Tune = False,
    sample: Annotated[
        int, typer.Option(min=1000, help="The most passengers to fit the three slow baselines to.")
    ] = SAMPLE_ROWS,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the held-out days.")] = 0,
    airport: Airport = None,
    *,
    reading: Reading,
    as_json: Json = False,
) -> None:
    """Score connection times, flow and miss probabilities against baselines on held-out days.

    Example: lanecast evaluate sim/history.csv --config sim/settings.toml --picture fan.png
    """
    if tune and model is not None:
        raise UsageError("--tune fits a model here, and --model gives one. Choose one of them.")
    guard_outputs({"--picture": picture}, history_files(histories), model, config=config)
    settings = load_settings(config)
    hub = choose_hub(histories, settings, airport, reading)
    given = None if model is None else load_model(model)
    history = clean(read_history(histories, settings, hub, reading).rows, hub, keep_slowest=True)
    report(history.describe())
    result = evaluate(history, hub, given, tune=tune, sample_rows=sample, seed=seed, progress=report)
    if as_json:
        print_json(evaluation_document(result))
    else:
        print_evaluation(result, hub.forecast.late_minutes)
    if picture is None:
        report("Add --picture FILE.png for a fan chart of one held-out day.")
    else:
        from lanecast.evaluation.fan_chart import draw_fans

        draw_fans(result.flow, picture, title=f"Flow at {hub.code} on a held-out day")
        report(f"Wrote the fan chart to {picture}.")
