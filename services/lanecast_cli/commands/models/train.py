"""lanecast train"""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from lanecast.connection.cleaning import clean
from lanecast.connection.distributions import FAMILIES
from lanecast.errors import UsageError
from lanecast.layout.layout import Layout
from lanecast.model.file import save_model
from lanecast.model.published import published_model
from lanecast.model.training.copula import COPULA_FAMILIES
from lanecast.model.training.whole import TrainingOptions, train
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Config, Json
from lanecast_cli.options.groups import OptionGroup
from lanecast_cli.options.models import (
    LiveRecordings,
    OptionalHistories,
    Tune,
)
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import Reading
from lanecast_cli.printing import training as printing
from lanecast_cli.printing.plain import print_json
from lanecast_pipeline.models.history_files import choose_hub, history_files, read_history
from lanecast_pipeline.models.live_training import Recordings, learn_from_recordings
from lanecast_pipeline.remarks import report


def _tree_options(
    tune: Tune = False,
    max_depth: Annotated[int | None, typer.Option(min=1, max=50, help="Fix the tree's depth.")] = None,
    min_leaf: Annotated[int | None, typer.Option(min=2, help="Fix the fewest passengers in a leaf.")] = None,
    leaves: Annotated[
        Literal["best", "gamma", "normal", "exponential", "gumbel", "weibull"],
        typer.Option(help="The leaves' distribution. `best` chooses for each leaf."),
    ] = "best",
    copula: Annotated[
        Literal["best", "gaussian", "gumbel", "clayton"] | None,
        typer.Option(help="The copula's family. By default `gaussian`, or `best` with --tune."),
    ] = None,
    prune: Annotated[bool, typer.Option(help="Remove splits that one flight's luck could explain.")] = True,
    challenger: Annotated[bool, typer.Option(help="Also fit the boosted challenger.")] = True,
) -> TrainingOptions:
    return TrainingOptions(
        tune=tune,
        max_depth=max_depth,
        min_leaf=min_leaf,
        families=FAMILIES if leaves == "best" else (leaves,),
        copulas=() if copula is None else COPULA_FAMILIES if copula == "best" else (copula,),
        prune=prune,
        challenger=challenger,
    )


def command(
    histories: OptionalHistories = None,
    *,
    config: Config,
    out: Annotated[Path, typer.Option(help="The model file to write. A name ending in .gz is gzipped.")],
    recording: LiveRecordings = None,
    options: Annotated[TrainingOptions, OptionGroup(_tree_options)],
    airport: Airport = None,
    reading: Reading,
    as_json: Json = False,
) -> None:
    """Fit a model: transfer passengers from a history, and local ones from recorded flights and counts.

    Example: lanecast train sim/history.csv --config sim/settings.toml --out model.json
    """
    histories = histories or []
    guard_outputs({"--out": out}, history_files(histories), recording, config=config, replaces_model=True)
    if not histories and (not recording or options != TrainingOptions()):
        raise UsageError(
            "The options for the tree need a HISTORY."
            if recording
            else "Give a HISTORY of transfer passengers, a --recording of flights and counts, or both."
        )
    settings = load_settings(config)
    hub = choose_hub(histories, settings, airport, reading)
    recordings = Recordings(recording or [], settings, hub, reading.timezone)
    model, trained, fit = published_model(), None, None
    evidence: dict[str, Any] = {}
    if histories:
        history = clean(read_history(histories, settings, hub, reading).rows, hub)
        report(history.describe())
        trained = train(history, hub, options, report)
        model, evidence = trained.model, {"dropped": history.dropped, **printing.tree_evidence(trained)}
    if recording:
        model, fit = learn_from_recordings(model, recordings)
    save_model(model, out)
    if as_json:
        print_json(
            {"model": model.id, **evidence, **({"local": printing.count_evidence(fit)} if fit else {})}
        )
        return
    if trained:
        printing.print_tree_fit(trained)
    elif "transfer" in Layout(hub).journeys():
        print("With no history, the connection times of transfer passengers stay Heathrow's.")
    if fit:
        printing.print_count_fit(fit)
    print(f"\nWrote {model.id} to {out}.")
