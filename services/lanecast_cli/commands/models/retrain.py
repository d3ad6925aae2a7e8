"""lanecast retrain"""

from dataclasses import asdict
from functools import partial
from math import isnan
from typing import Annotated

import typer

from lanecast.errors import UsageError
from lanecast.model.folder import ModelFolder
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Config, Json
from lanecast_cli.options.kafka import connect
from lanecast_cli.options.models import (
    DEFAULT_MODELS,
    FirstModel,
    LiveRecordings,
    Models,
    OptionalHistories,
    Tune,
)
from lanecast_cli.options.tables import Reading
from lanecast_cli.printing.plain import print_json
from lanecast_cli.printing.training import count_evidence
from lanecast_pipeline.events.stored import read_events_topic
from lanecast_pipeline.models.history_files import choose_hub, read_history
from lanecast_pipeline.models.live_training import Player, Recordings
from lanecast_pipeline.models.retraining import Retraining, Verdict, retrain
from lanecast_pipeline.models.switching import first_model
from lanecast_pipeline.remarks import report


def command(
    histories: OptionalHistories = None,
    *,
    config: Config,
    models: Models = DEFAULT_MODELS,
    first: FirstModel = None,
    window_days: Annotated[
        int, typer.Option(min=1, max=36_500, help="Days to train on, before the held-out ones.")
    ] = 90,
    held_out_days: Annotated[int, typer.Option(min=1, help="The latest days, which decide the trial.")] = 3,
    tolerance: Annotated[
        float, typer.Option(min=0, max=1, help="The share by which the new model's loss may be higher.")
    ] = 0.0,
    recording: LiveRecordings = None,
    from_topic: Annotated[
        bool, typer.Option("--from-topic", help="Learn loads and curves from the events topic.")
    ] = False,
    tune: Tune = False,
    airport: Airport = None,
    bootstrap: Annotated[
        str | None,
        typer.Option(
            envvar="LANECAST_BOOTSTRAP",
            metavar="HOST:PORT",
            help="A Kafka broker. Without one, only the folder changes.",
        ),
    ] = None,
    reading: Reading,
    as_json: Json = False,
) -> None:
    """Train on the latest history and counts, and promote what is no worse on the latest days.

    Example: lanecast retrain sim/history.csv --config sim/settings.toml --models lanecast-models
    """
    if isnan(tolerance):
        raise UsageError("--tolerance must be a number from 0 to 1.")
    if not (histories or recording or from_topic):
        raise UsageError("Give a HISTORY of transfer passengers, or counts with --recording or --from-topic.")
    if from_topic and not bootstrap:
        raise UsageError("--from-topic needs a broker: give --bootstrap.")
    settings = load_settings(config)
    hub = choose_hub(histories or [], settings, airport, reading)
    recordings = Recordings(recording or [], settings, hub, reading.timezone)
    rows = read_history(histories, settings, hub, reading).rows if histories else None
    cluster = connect(bootstrap, settings.kafka) if bootstrap else None
    counts: Player | None = recordings.play_hourly if recording else None
    if from_topic and cluster:
        counts = partial(read_events_topic, cluster, hub.code, since=None)
    job = Retraining(
        airport=hub,
        history=rows,
        recordings=recordings,
        counts=counts,
        window_days=window_days,
        held_out_days=held_out_days,
        tolerance=tolerance,
        tune=tune,
    )
    folder = ModelFolder(models, hub.code)
    verdict = retrain(job, folder, first_model(folder, hub, first), cluster)
    _print(verdict, as_json=as_json)
    if verdict.outcome == "promoted" and cluster is None:
        report(
            f"No broker was given, so running predictors have not been told. Start them with --model "
            f"{folder.serving_path}, or run `lanecast model switch {verdict.candidate.id}`."
        )


def _print(verdict: Verdict, *, as_json: bool) -> None:
    promoted, served, trial = verdict.outcome == "promoted", verdict.served.id, verdict.trial
    if as_json:
        print_json(
            {
                "outcome": verdict.outcome,
                "candidate": verdict.candidate.id,
                "serving": verdict.candidate.id if promoted else served,
                "reason": verdict.reason,
                "losses": trial and {"serving": asdict(trial.serving), "candidate": asdict(trial.candidate)},
                **({"local": count_evidence(verdict.fit)} if verdict.fit else {}),
            }
        )
    else:
        print(f"{verdict.outcome.capitalize()}: {verdict.candidate.id}, {verdict.reason}.")
        print(f"It replaces {served}." if promoted else f"{served} keeps serving.")
