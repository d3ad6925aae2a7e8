"""Options of the commands that train, score and switch models."""

from pathlib import Path
from typing import Annotated, Final

import typer

Histories = Annotated[
    list[Path],
    typer.Argument(metavar="HISTORY...", help="Tables with one row a passenger, or a folder of them."),
]
OptionalHistories = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[HISTORY]...", help="Tables with one row a transfer passenger, or a folder of them."
    ),
]
LiveRecordings = Annotated[
    list[Path] | None,
    typer.Option(
        "--recording",
        help="Recorded messages. Counts teach loads and curves; landings and scans calibrate. Repeatable.",
    ),
]
Tune = Annotated[
    bool,
    typer.Option("--tune", help="Choose depth, leaf size and copula family by five-fold cross-validation."),
]
Picture = Annotated[Path | None, typer.Option("--picture", help="Also draw it, as .png, .svg or .pdf.")]

DEFAULT_MODELS: Final = Path("lanecast-models")

Models = Annotated[
    Path,
    typer.Option(
        "--models", envvar="LANECAST_MODELS", help="The folder that keeps each hub's models and log."
    ),
]
FirstModel = Annotated[
    Path | None,
    typer.Option("--model", help="The model that predictors were started with. Only an empty log needs it."),
]
