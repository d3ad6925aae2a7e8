"""One hub's models, with the log of which one served when. Under `<root>/<airport>/`:

promotions.jsonl   the log, which is only ever added to
serving.json       a copy of the model that serves, for `--model`
models/<id>.json   every model that has served, and the latest candidates that were turned down
"""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Final, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from lanecast.errors import InputError, StateError, UsageError, describe_invalid
from lanecast.model.file import load_model, save_model
from lanecast.model.model import Model
from lanecast.model.published import published_model
from lanecast.records.base import Time

KEPT_REJECTIONS: Final = 10

Action = Literal["promoted", "rejected", "rolled back"]


class Decision(BaseModel):
    """One line of the log."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    version: Literal[1] = 1
    at: Time
    action: Action
    model: str = Field(
        pattern="^[A-Za-z0-9-]+$", description="After a rollback, the model that serves again."
    )
    reason: str


@dataclass(frozen=True, slots=True)
class ModelFolder:
    root: Path
    airport: str

    @property
    def path(self) -> Path:
        return self.root / self.airport

    @property
    def serving_path(self) -> Path:
        return self.path / "serving.json"

    @property
    def _log_path(self) -> Path:
        return self.path / "promotions.jsonl"

    def _model_path(self, model_id: str) -> Path:
        return self.path / "models" / f"{model_id}.json"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep a scheduled retraining and a person's rollback from crossing."""
        self.path.mkdir(parents=True, exist_ok=True)
        with (self.path / ".lock").open("w") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError as error:
                raise StateError(
                    f"Another command is changing {self.path}. Try again in a moment."
                ) from error
            yield

    def decisions(self) -> list[Decision]:
        if not self._log_path.exists():
            return []
        decisions = []
        for number, line in enumerate(self._log_path.read_bytes().splitlines(), 1):
            try:
                if line.strip():
                    decisions.append(Decision.model_validate_json(line))
            except ValidationError as error:
                raise InputError(
                    f"{self._log_path}, line {number}: {describe_invalid(error)}. Mend or remove that line."
                ) from error
        return decisions

    def lineage(self) -> list[str]:
        """The id that serves, last, after those that rollbacks would return to."""
        return self._replay()[0]

    def withdrawn(self) -> set[str]:
        """The models that someone has rolled back, which retraining must not bring back."""
        return self._replay()[1]

    def _replay(self) -> tuple[list[str], set[str]]:
        ids: list[str] = []
        withdrawn = set()
        for decision in self.decisions():
            if decision.action == "rolled back" and ids:
                withdrawn.add(ids.pop())
            if decision.action != "rejected" and ids[-1:] != [decision.model]:
                ids.append(decision.model)
        return ids, withdrawn

    def model(self, model_id: str) -> Model:
        if model_id == published_model().id:
            return published_model()
        if model_id not in {decision.model for decision in self.decisions()}:
            raise UsageError(f"{model_id} is neither a file nor a model that `lanecast model list` shows.")
        model = load_model(self._model_path(model_id))
        if model.id != model_id:
            raise InputError(f"{self._model_path(model_id)} holds another model, {model.id}.")
        return model

    def serving(self) -> Model:
        lineage = self.lineage()
        return self.model(lineage[-1]) if lineage else published_model()

    def store(self, model: Model) -> None:
        save_model(model, self._model_path(model.id))

    def record(self, decision: Decision, model: Model) -> None:
        """The model is stored before the log names it, so a crash leaves no entry without its file."""
        self.store(model)
        with self._log_path.open("ab") as log:
            log.write(decision.model_dump_json().encode() + b"\n")
            log.flush()
            os.fsync(log.fileno())
        if decision.action == "rejected":
            self._forget_old_rejections()
        else:
            save_model(model, self.serving_path)

    def _forget_old_rejections(self) -> None:
        decisions = self.decisions()
        rejected = [one.model for one in decisions if one.action == "rejected"]
        served = {one.model for one in decisions if one.action != "rejected"}
        for model_id in set(rejected) - set(rejected[-KEPT_REJECTIONS:]) - served:
            self._model_path(model_id).unlink(missing_ok=True)
