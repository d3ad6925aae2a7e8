"""lanecast explain"""

from pathlib import Path
from typing import Annotated

import typer

from lanecast.connection.cleaning import clean
from lanecast.connection.history import journeys_of
from lanecast.connection.training.frames import training_examples
from lanecast.connection.training.stability import study_stability
from lanecast.errors import UsageError
from lanecast.model.training.whole import require_enough
from lanecast.recordings.files import read_recordings
from lanecast.runtime.local import messages_until
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Json, ModelFile, OptionalConfig, Until
from lanecast_cli.options.models import (
    Picture,
)
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import Reading
from lanecast_cli.printing import explanations as explaining
from lanecast_pipeline.models.history_files import history_files, read_history
from lanecast_pipeline.remarks import report
from lanecast_pipeline.wiring import serving_model


def command(
    histories: Annotated[
        list[Path] | None, typer.Argument(metavar="[HISTORY]...", help="With these, find the stable tree.")
    ] = None,
    config: OptionalConfig = None,
    model: ModelFile = None,
    depth: Annotated[int, typer.Option(min=1, max=20, help="Levels of splits to show.")] = 4,
    curves: Annotated[
        bool, typer.Option("--curves", help="Show the loads and curves of local passengers, not the tree.")
    ] = False,
    picture: Picture = None,
    line: Annotated[
        int | None,
        typer.Option(min=1, help="Explain the passenger on this line of the history (in Parquet, row)."),
    ] = None,
    passenger: Annotated[
        str | None, typer.Option(metavar="ID", help="Explain this passenger_id. Needs --recording.")
    ] = None,
    recording: Annotated[
        list[Path] | None, typer.Option(help="The messages that the passenger came in.")
    ] = None,
    until: Until = None,
    airport: Airport = None,
    *,
    reading: Reading,
    as_json: Json = False,
) -> None:
    """Show a model's segments and curves, a history's stable tree, or why one passenger got their forecast.

    Example: lanecast explain --config sim/settings.toml --model model.json
    """
    guard_outputs({"--picture": picture}, history_files(histories or []), model, recording, config=config)
    if (passenger is None) != (not recording) or (passenger is None and until is not None):
        raise UsageError("--passenger and --recording go together, and --until needs both.")
    if line is not None and len(histories or ()) != 1:
        raise UsageError("--line needs exactly one history.")
    if passenger is not None and histories:
        raise UsageError("--passenger looks in recordings. For a passenger in a history, use --line.")
    if picture is not None and (passenger is not None or line is not None):
        raise UsageError("--picture draws a tree, not one passenger.")
    if curves and (histories or passenger is not None):
        raise UsageError("--curves shows a model, so give no history and no passenger.")
    if not histories and passenger is None:
        settings = load_settings(config) if config and not model else None
        own = settings.airport(airport) if settings and (airport or len(settings.airports) == 1) else None
        explaining.show_model(
            serving_model(model, own), depth=depth, curves=curves, picture=picture, as_json=as_json
        )
        return
    if config is None:
        raise UsageError("Give the hub's settings with --config.")
    settings = load_settings(config)
    hub = settings.airport(airport)
    if passenger is not None:
        from lanecast_pipeline.events.passenger_lookup import find_passenger

        messages = read_recordings(recording or [], timezone=reading.timezone or hub.timezone)
        found = find_passenger(
            passenger, messages_until(messages, until), settings, serving_model(model, hub)
        )
        hub = settings.airport(found.record.airport)
        explaining.show_passenger(found.journey, found.model, hub, found.record, as_json=as_json)
        return
    history = read_history(histories or [], settings, hub, reading)
    if line is not None:
        rows = history.rows.filter(history.lines == line)
        if rows.is_empty() or rows["inbound_chocks"].has_nulls():
            raise UsageError(f"Line {line} holds no passenger with an on-chock time.")
        explaining.show_passenger(journeys_of(rows)[0], serving_model(model, hub), hub, as_json=as_json)
        return
    if model is not None:
        report("The stable tree is refitted from the history. For the model's own tree, give no history.")
    cleaned = clean(history.rows, hub)
    report(cleaned.describe())
    require_enough(cleaned)
    columns, examples = training_examples(cleaned.timed(), hub)
    stability = study_stability(examples, depth, report)
    title = f"The stable tree of {hub.code}"
    explaining.show_tree(stability.stable_tree, columns, title, stability, picture=picture, as_json=as_json)
