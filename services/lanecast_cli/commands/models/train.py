"""lanecast train"""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from lanecast.connection.cleaning import clean
from lanecast.connection.distributions import FAMILIES
from lanecast.model.file import save_model
from lanecast.model.training.copula import COPULA_FAMILIES
from lanecast.model.training.whole import Trained, TrainingOptions, train
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Config, Json
from lanecast_cli.options.history import (
    Histories,
    LiveRecordings,
    Tune,
    check_recordings,
    choose_hub,
    history_files,
    read_history,
    with_recordings,
)
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import Reading
from lanecast_cli.printing.plain import percent, print_json, print_table
from lanecast_pipeline.remarks import report


def command(
    histories: Histories,
    config: Config,
    out: Annotated[Path, typer.Option(help="The model file to write. A name ending in .gz is gzipped.")],
    recording: LiveRecordings = None,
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
    airport: Airport = None,
    *,
    reading: Reading,
    as_json: Json = False,
) -> None:
    """Fit a model to a history: the tree and its leaves, the copula, transfer counts and the challenger.

    Example: lanecast train sim/history.csv --config sim/settings.toml --out model.json
    """
    guard_outputs({"--out": out}, history_files(histories), recording, config=config)
    settings = load_settings(config)
    hub = choose_hub(histories, settings, airport, reading)
    check_recordings(recording)
    history = clean(read_history(histories, settings, hub, reading).rows, hub)
    report(history.describe())
    options = TrainingOptions(
        tune=tune,
        max_depth=max_depth,
        min_leaf=min_leaf,
        families=FAMILIES if leaves == "best" else (leaves,),
        copulas=() if copula is None else COPULA_FAMILIES if copula == "best" else (copula,),
        prune=prune,
        challenger=challenger,
    )
    trained = train(history, hub, options, report)
    model = with_recordings(trained.model, recording, settings, hub, reading.timezone)
    save_model(model, out)
    if as_json:
        print_json({"model": model.id, "dropped": history.dropped, **_evidence(trained)})
    else:
        _print_summary(trained)
        print(f"\nWrote {model.id} to {out}.")


def _evidence(trained: Trained) -> dict[str, Any]:
    fit = trained.fit
    return {
        "passengers": round(fit.tree.nodes[0].weight),
        "max_depth": fit.options.max_depth,
        "min_leaf": fit.options.min_leaf,
        "leaves": Counter(leaf.family for leaf in fit.tree.leaves),
        "widening": fit.widening,
        "held_out": asdict(fit.passengers),
        "copula": fit.copula.model_dump(),
        "copulas": [asdict(score) | {"copula": score.copula.model_dump()} for score in fit.copulas],
        "grid": [asdict(score) for score in fit.grid],
    }


def _print_summary(trained: Trained) -> None:
    fit = trained.fit
    if fit.grid:
        # The grid is in order of merit, so the first of each leaf size has its best depth.
        best = {score.min_leaf: score for score in reversed(fit.grid)}
        rows = [(leaf, score.max_depth, f"{score.pinball:.4f}") for leaf, score in sorted(best.items())]
        print_table(("Smallest leaf", "Best depth", "Pinball"), rows, title="Five folds of whole days")
        print()
    print_table(
        ("Copula", "Parameter", "Pinball", "In 90% band"),
        [
            (one.copula.family, f"{one.copula.parameter:g}", one.pinball, percent(one.share_in_90_band))
            for one in sorted(fit.copulas, key=lambda one: (one.copula.family, one.copula.parameter))
        ],
        title="Peak flow in 15 minutes, on held-out days",
    )
    families = Counter(leaf.family for leaf in fit.tree.leaves).most_common()
    print(
        f"\nTree: {len(fit.tree.leaves):,} leaves ({', '.join(f'{n:,} {name}' for name, n in families)}), "
        f"at most {fit.options.max_depth} deep, of at least {fit.options.min_leaf} passengers.\n"
        f"Copula: {fit.copula.family} {fit.copula.parameter:g}.\n"
        f"Connection times on held-out days: pinball {fit.passengers.pinball:.2f}, "
        f"mean absolute error {fit.passengers.mean_absolute_error:.1f} minutes, "
        f"{fit.passengers.share_in_90_band:.1%} in the 90% band."
    )
    if trained.model.counts is None:
        print("There are too few flights to learn transfer counts, so a typical share stands in for them.")
