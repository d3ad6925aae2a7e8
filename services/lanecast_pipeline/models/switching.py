"""Telling running predictors to serve another model, and keeping the folder's log true to that."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Final

from lanecast.errors import InputError, StateError, UsageError
from lanecast.model.file import load_model, pack_model
from lanecast.model.folder import Action, Decision, ModelFolder
from lanecast.model.model import Model
from lanecast.model.published import published_model
from lanecast.records import topics
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.publishing import publishing
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.kafka.client.seeking import latest_entries
from lanecast.runtime.kafka.client.topics import MAX_RAW_BYTES
from lanecast.settings import AirportSettings
from lanecast_pipeline.installation.status import flow_of
from lanecast_pipeline.wiring import own_model

SWITCH_BY_NAME: Final = "Use `lanecast model switch` with a file, or with `published`."


def find_model(target: str, folder: ModelFolder) -> Model:
    """`target` is a file, an id in the folder, or `published`."""
    if target == "published":
        return published_model()
    return load_model(Path(target)) if Path(target).exists() else folder.model(target)


def switch_to(
    model: Model,
    folder: ModelFolder,
    airport: AirportSettings,
    first: Path | None,
    reason: str,
    cluster: Cluster | None,
) -> None:
    """`first` is the model that predictors were started with, which only an empty log needs."""
    with folder.locked():
        if not folder.decisions():
            in_use = None if cluster is None else model_in_use(cluster, folder.airport)
            if (started := first_model(folder, airport, first)) or in_use == published_model().id:
                open_log(folder, started, in_use)
        decide(folder, model, "promoted", reason, cluster)


def roll_back(folder: ModelFolder, reason: str, cluster: Cluster | None) -> Model:
    """Gives the model that serves again."""
    with folder.locked():
        lineage = folder.lineage()
        if len(lineage) < 2:
            raise StateError(f"{folder.path} holds no earlier model. {SWITCH_BY_NAME}")
        model = folder.model(lineage[-2])
        decide(folder, model, "rolled back", reason, cluster)
    return model


def change_message(model: Model, airport: str) -> bytes:
    """The raw message that ingest turns into a change of model."""
    body = json.dumps({"type": "model", "airport": airport, "document": pack_model(model)}).encode()
    if len(body) > MAX_RAW_BYTES - 1024:
        raise InputError(
            f"{model.id} packs to {len(body):,} bytes, and the raw topic takes {MAX_RAW_BYTES:,}. "
            "Train with a larger --min-leaf, or with --no-challenger."
        )
    return body


def model_in_use(cluster: Cluster, airport: str) -> str | None:
    """The id in the airport's latest flow record, or None if there is none lately."""
    flow = flow_of(run_on(cluster, lambda: latest_entries(cluster, topics.FLOW, [airport])).get(airport))
    return None if flow is None else flow.model


def first_model(folder: ModelFolder, airport: AirportSettings, path: Path | None) -> Model | None:
    """What predictors were started with, if the log is empty: as for them, the airport's own comes first."""
    if folder.decisions():
        return None
    is_this_folder = airport.model is not None and airport.model.resolve() in (
        folder.root.resolve(),
        folder.path.resolve(),
        folder.serving_path.resolve(),
    )
    own = None if is_this_folder and not folder.serving_path.exists() else own_model(airport)
    return own or (load_model(path) if path else None)


def open_log(folder: ModelFolder, first: Model | None, in_use: str | None) -> None:
    """Begin an empty log with what serves now, so that a rollback has somewhere true to go."""
    if folder.decisions():
        return
    first = first or published_model()
    if in_use not in (None, first.id):
        raise UsageError(
            f"The predictors serve {in_use}, which {folder.path} does not hold, so nothing could be rolled "
            "back to it. Give its file with --model."
        )
    decide(folder, first, "promoted", "it served before this log began")


def decide(
    folder: ModelFolder, model: Model, action: Action, reason: str, cluster: Cluster | None = None
) -> None:
    """Tell the predictors first, if there is a cluster: a change that was not sent must not be logged."""
    if cluster is not None:
        folder.store(model)
        _send(cluster, change_message(model, folder.airport))
    now = datetime.now(UTC).replace(microsecond=0)
    folder.record(Decision(at=now, action=action, model=model.id, reason=reason), model)


def _send(cluster: Cluster, body: bytes) -> None:
    async def send() -> None:
        async with publishing(cluster, topics.RAW) as publisher:
            publisher.limits.check(topics.RAW, len(body), "The packed model")
            await publisher.send(topics.RAW, body, partition=0)

    run_on(cluster, send)
