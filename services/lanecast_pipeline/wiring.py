"""Builds the services from settings. Each is imported only when asked for, to keep a worker small."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Final

from lanecast.errors import InputError, UsageError
from lanecast.records import topics
from lanecast.runtime.local import LocalPipeline
from lanecast.runtime.stage import Service
from lanecast.settings import AirportSettings, Settings

if TYPE_CHECKING:
    from lanecast.model.model import Model

STAGE_NAMES: Final = ("ingest", "predictor", "sizing")


def service(name: str, settings: Settings, model_path: Path | None = None) -> Service:
    if name == "ingest":
        return ingest(settings)
    if name == "predictor":
        return predictor(settings, serving_models(settings, model_path))
    if name == "sizing":
        return sizing(settings)
    raise UsageError(f"{name!r} is not a stage. Choose from {', '.join(STAGE_NAMES)}.")


def pipeline(settings: Settings, model_path: Path | None = None) -> LocalPipeline:
    return LocalPipeline([service(name, settings, model_path) for name in STAGE_NAMES])


def ingest(settings: Settings) -> Service:
    from lanecast_ingest.stage import IngestStage

    secret = _name_secret()
    return Service(
        "ingest", topics.RAW, lambda _: IngestStage(settings, name_secret=secret), per_airport=False
    )


def predictor(settings: Settings, model: "Model | Mapping[str, Model]", *, pinned: bool = False) -> Service:
    """`model` is one for every airport, or each airport's by its code."""
    from lanecast_predictor.stage import PredictorStage
    from lanecast_sizing.calibrations import load_calibrations

    models = model if isinstance(model, Mapping) else dict.fromkeys(settings.airports, model)
    for code, one in models.items():
        if one.training and one.training.airport != code:
            print(
                f"warning: {one.id} was trained at {one.training.airport}, and also serves {code}. "
                "Give each hub its own with its `model` setting, or with `lanecast model switch`.",
                file=sys.stderr,
            )
    loaded = {code: load_calibrations(airport) for code, airport in settings.airports.items()}
    return Service(
        "predictor",
        topics.EVENTS,
        lambda code: PredictorStage(
            settings.airport(code), models[code], pinned=pinned, calibrations=loaded[code]
        ),
    )


def sizing(settings: Settings) -> Service:
    from lanecast_sizing.calibrations import load_calibrations
    from lanecast_sizing.stage import SizingStage

    loaded = {code: load_calibrations(airport) for code, airport in settings.airports.items()}
    return Service("sizing", topics.FLOW, lambda code: SizingStage(settings.airport(code), loaded[code]))


def serving_models(settings: Settings, model_path: Path | None) -> dict[str, "Model"]:
    """Each airport's own `model`. The model at `model_path`, or the published one, serves the others."""
    models = {code: own for code, airport in settings.airports.items() if (own := own_model(airport))}
    if others := [code for code in settings.airports if code not in models]:
        return models | dict.fromkeys(others, serving_model(model_path))
    if model_path is not None:
        print(f"warning: {model_path} is not used, as every airport sets its own `model`.", file=sys.stderr)
    return models


def serving_model(model_path: Path | None, airport: AirportSettings | None = None) -> "Model":
    """The model in the file, else the airport's own, else the published one with a notice of whose it is."""
    from lanecast.model.file import load_model
    from lanecast.model.published import PUBLISHED_NOTICE, published_model

    if model_path is not None:
        return load_model(model_path)
    if airport is not None and (own := own_model(airport)):
        return own
    print(PUBLISHED_NOTICE, file=sys.stderr)
    return published_model()


def own_model(airport: AirportSettings) -> "Model | None":
    """The model that the airport's settings name, if they name one."""
    from lanecast.model.file import load_model
    from lanecast.model.folder import ModelFolder

    path, key = airport.model, f"airports.{airport.code}.model"
    if path is None:
        return None
    try:
        if not path.is_dir():
            return load_model(path)
        # The folder of all hubs' models, or this hub's within it.
        for folder in (ModelFolder(path, airport.code), ModelFolder(path.parent, path.name)):
            if folder.decisions():
                return folder.serving()
            if folder.serving_path.exists():
                return load_model(folder.serving_path)
    except InputError as error:
        raise UsageError(f"{key}: {error}") from error
    raise UsageError(
        f"{key}: {path} holds no model for {airport.code}. Name a model file, or a folder that "
        "`lanecast retrain` or `lanecast model switch` has written."
    )


def _name_secret() -> bytes | None:
    if path := os.environ.get("LANECAST_NAME_SECRET_FILE"):
        secret = Path(path).read_bytes().rstrip(b"\r\n")
        if not secret:
            raise UsageError(f"LANECAST_NAME_SECRET_FILE names {path}, which is empty.")
        return secret
    return os.environ.get("LANECAST_NAME_SECRET", "").encode() or None
