"""Builds the services from settings. Each is imported only when asked for, to keep a worker small."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Final

from lanecast.errors import UsageError
from lanecast.records import topics
from lanecast.runtime.local import LocalPipeline
from lanecast.runtime.stage import Service
from lanecast.settings import Settings

if TYPE_CHECKING:
    from lanecast.model.model import Model

STAGE_NAMES: Final = ("ingest", "predictor", "sizing")


def service(name: str, settings: Settings, model_path: Path | None = None) -> Service:
    if name == "ingest":
        return ingest(settings)
    if name == "predictor":
        return predictor(settings, serving_model(model_path))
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


def predictor(settings: Settings, model: "Model", *, pinned: bool = False) -> Service:
    from lanecast_predictor.stage import PredictorStage

    if model.training and (others := sorted(settings.airports.keys() - {model.training.airport})):
        print(
            f"warning: {model.id} was trained at {model.training.airport}, and also serves "
            f"{', '.join(others)}. Give each hub its own with `lanecast model switch`.",
            file=sys.stderr,
        )
    return Service(
        "predictor", topics.EVENTS, lambda code: PredictorStage(settings.airport(code), model, pinned=pinned)
    )


def sizing(settings: Settings) -> Service:
    from lanecast_sizing.calibrations import load_calibrations
    from lanecast_sizing.stage import SizingStage

    loaded = {code: load_calibrations(airport) for code, airport in settings.airports.items()}
    return Service("sizing", topics.FLOW, lambda code: SizingStage(settings.airport(code), loaded[code]))


def serving_model(model_path: Path | None) -> "Model":
    """The model in the file, or the published one with a notice of whose figures those are."""
    from lanecast.model.file import load_model
    from lanecast.model.published import PUBLISHED_NOTICE, published_model

    if model_path is not None:
        return load_model(model_path)
    print(PUBLISHED_NOTICE, file=sys.stderr)
    return published_model()


def _name_secret() -> bytes | None:
    if path := os.environ.get("LANECAST_NAME_SECRET_FILE"):
        secret = Path(path).read_bytes().rstrip(b"\r\n")
        if not secret:
            raise UsageError(f"LANECAST_NAME_SECRET_FILE names {path}, which is empty.")
        return secret
    return os.environ.get("LANECAST_NAME_SECRET", "").encode() or None
