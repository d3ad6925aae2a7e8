"""lanecast model"""

from typing import Annotated

import typer

from lanecast.aviation.clock import iso
from lanecast.errors import UsageError
from lanecast.model.folder import ModelFolder
from lanecast.model.model import Model
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Config, Json
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, connect
from lanecast_cli.options.models import DEFAULT_MODELS, FirstModel, Models
from lanecast_cli.printing.plain import print_json
from lanecast_pipeline.models.switching import SWITCH_BY_NAME, find_model, roll_back, switch_to

app = typer.Typer(no_args_is_help=True, help="List, switch and roll back the models that predictors serve.")

Publish = Annotated[
    bool, typer.Option("--publish/--no-publish", help="Tell running predictors, or only change the folder.")
]
Reason = Annotated[str, typer.Option(help="Why, for the log.")]


@app.command("list")
def list_models(
    config: Config, models: Models = DEFAULT_MODELS, airport: Airport = None, as_json: Json = False
) -> None:
    """Show the log of promotions, rejections and rollbacks, and which model it leaves serving.

    Example: lanecast model list --config sim/settings.toml
    """
    folder = ModelFolder(models, load_settings(config).airport(airport).code)
    decisions, lineage = folder.decisions(), folder.lineage()
    serving, previous = [*reversed(lineage), None, None][:2]
    if as_json:
        log = [decision.model_dump(mode="json") for decision in decisions]
        print_json({"airport": folder.airport, "serving": serving, "rollback_to": previous, "log": log})
    elif not decisions:
        print(f"{folder.path} has no models yet. Add one with `lanecast retrain` or `lanecast model switch`.")
    else:
        for decision in decisions:
            print(f"{iso(decision.at)}  {decision.action:11}  {decision.model}  {decision.reason}")
        print(f"\nServing: {serving}. A rollback goes to: {previous or 'nothing earlier'}.")


@app.command()
def switch(
    target: Annotated[
        str, typer.Argument(metavar="MODEL", help="A model file, an id from `model list`, or `published`.")
    ],
    config: Config,
    models: Models = DEFAULT_MODELS,
    first: FirstModel = None,
    reason: Reason = "switched by hand",
    force: Annotated[
        bool, typer.Option("--force", help="Accept a model that was trained at another hub.")
    ] = False,
    publish: Publish = True,
    airport: Airport = None,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
) -> None:
    """Make running predictors serve a model, with no trial and no restart.

    Example: lanecast model switch model.json --config sim/settings.toml
    """
    settings = load_settings(config)
    hub = settings.airport(airport)
    folder = ModelFolder(models, hub.code)
    model = find_model(target, folder)
    if (part := model.training or model.local) and part.airport != hub.code and not force:
        raise UsageError(
            f"{model.id} was trained at {part.airport}, not {hub.code}. Add --force if you mean it."
        )
    switch_to(model, folder, hub, first, reason, connect(bootstrap, settings.kafka) if publish else None)
    _confirm(folder, model, publish)


@app.command()
def rollback(
    config: Config,
    models: Models = DEFAULT_MODELS,
    reason: Reason = "rolled back by hand",
    publish: Publish = True,
    airport: Airport = None,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
) -> None:
    """Go back to the model that served before this one. Repeat it to go further back.

    Example: lanecast model rollback --config sim/settings.toml
    """
    settings = load_settings(config)
    folder = ModelFolder(models, settings.airport(airport).code)
    model = roll_back(folder, reason, connect(bootstrap, settings.kafka) if publish else None)
    _confirm(folder, model, publish)


def _confirm(folder: ModelFolder, model: Model, published: bool) -> None:
    if published:
        print(
            f"Sent {model.id} to the predictors of {folder.airport}. `lanecast status` shows when it serves."
        )
    else:
        print(f"{folder.serving_path} is now {model.id}. Running predictors have not been told.")
    if len(folder.lineage()) < 2:
        print(f"The folder holds no earlier model for a rollback. {SWITCH_BY_NAME}")
