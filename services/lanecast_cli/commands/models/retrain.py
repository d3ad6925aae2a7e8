"""lanecast retrain"""

from dataclasses import asdict
from math import isnan
from typing import Annotated, Literal

import typer

from lanecast.connection.cleaning import clean
from lanecast.errors import StateError, UsageError
from lanecast.model.file import load_model
from lanecast.model.folder import ModelFolder
from lanecast.model.model import Model
from lanecast.model.training.promotion import FEWEST_TRIAL_PASSENGERS, Trial, split_window, try_candidate
from lanecast.model.training.whole import TrainingOptions, train
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Config, Json
from lanecast_cli.options.history import (
    Histories,
    LiveRecordings,
    Tune,
    check_recordings,
    choose_hub,
    read_history,
    with_recordings,
)
from lanecast_cli.options.kafka import connect
from lanecast_cli.options.tables import Reading
from lanecast_cli.printing.plain import print_json
from lanecast_pipeline.models.switching import (
    DEFAULT_MODELS,
    FirstModel,
    Models,
    decide,
    model_in_use,
    open_log,
)
from lanecast_pipeline.remarks import report


def command(
    histories: Histories,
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
    *,
    reading: Reading,
    as_json: Json = False,
) -> None:
    """Train on a rolling window, and promote the model if it is no worse on the latest days.

    Example: lanecast retrain sim/history.csv --config sim/settings.toml --models lanecast-models
    """
    if isnan(tolerance):
        raise UsageError("--tolerance must be a number from 0 to 1.")
    settings = load_settings(config)
    hub = choose_hub(histories, settings, airport, reading)
    check_recordings(recording)
    rows = read_history(histories, settings, hub, reading).rows
    older, latest = split_window(rows, hub, window_days=window_days, held_out_days=held_out_days)
    del rows
    window, recent = clean(older, hub), clean(latest, hub, keep_slowest=True)
    report(f"Training window: {window.describe()}\nHeld-out days: {recent.describe()}")

    folder = ModelFolder(models, hub.code)
    cluster = connect(bootstrap, settings.kafka) if bootstrap else None
    in_use = None if cluster is None else model_in_use(cluster, hub.code)
    with folder.locked():
        if not folder.decisions():
            open_log(folder, None if first is None else load_model(first), in_use)
        serving = folder.serving()
    if in_use not in (None, serving.id):
        report(f"The latest flow record names {in_use}, but the log has {serving.id}, which the trial uses.")

    # The folder is not locked while training, so that a rollback never has to wait.
    candidate = train(window, hub, TrainingOptions(tune=tune), report).model.with_live(serving.live)
    trial = try_candidate(candidate, serving, recent, hub)
    passed = trial is not None and trial.passed(tolerance)
    if passed:
        candidate = with_recordings(candidate, recording, settings, hub, reading.timezone)
    with folder.locked():
        if folder.lineage()[-1] != serving.id:
            raise StateError(
                "The serving model was changed during training, so the trial is void. Run it again."
            )
        outcome, reason = _verdict(candidate, folder, trial, passed)
        if outcome != "unchanged":
            decide(folder, candidate, outcome, reason, cluster if outcome == "promoted" else None)

    if as_json:
        losses = (
            None
            if trial is None
            else {"serving": asdict(trial.serving), "candidate": asdict(trial.candidate)}
        )
        serves = candidate if outcome == "promoted" else serving
        print_json(
            {
                "outcome": outcome,
                "candidate": candidate.id,
                "serving": serves.id,
                "reason": reason,
                "losses": losses,
            }
        )
    else:
        print(f"{outcome.capitalize()}: {candidate.id}, {reason}.")
        print(f"It replaces {serving.id}." if outcome == "promoted" else f"{serving.id} keeps serving.")
    if outcome == "promoted" and cluster is None:
        report(
            f"No broker was given, so running predictors have not been told. Start them with --model "
            f"{folder.serving_path}, or run `lanecast model switch {candidate.id}`."
        )


def _verdict(
    candidate: Model, folder: ModelFolder, trial: Trial | None, passed: bool
) -> tuple[Literal["promoted", "rejected", "unchanged"], str]:
    if candidate.id == folder.lineage()[-1]:
        return "unchanged", "as the history has nothing new"
    if candidate.id in folder.withdrawn():
        return "rejected", "as this same model was rolled back"
    if trial is None:
        return (
            "rejected",
            f"as fewer than {FEWEST_TRIAL_PASSENGERS} held-out passengers are new to both models",
        )
    return "promoted" if passed else "rejected", trial.describe()
