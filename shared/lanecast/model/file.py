"""The model file: versioned JSON that is checked whole, so that a model which loads can always score."""

import base64
import gzip
import io
import json
import zlib
from pathlib import Path
from typing import Any, Final

from pydantic import ValidationError

from lanecast.errors import InputError, describe_invalid
from lanecast.files.atomic import write_atomically
from lanecast.model.model import Model

FORMAT: Final = "lanecast-model"
# Version 2 adds `local`. A model without it is still written as version 1, which earlier releases read.
VERSION: Final = 2
MAX_BYTES: Final = 32 * 2**20
_GZIP_MAGIC: Final = b"\x1f\x8b"


def load_model(path: Path) -> Model:
    """Read a model file, plain or gzipped."""
    try:
        with path.open("rb") as file:
            return _decode(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read the model {path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"{path} is not a usable model: {error}") from error


def save_model(model: Model, path: Path) -> None:
    """Write the file whole or not at all, as a predictor may be reading it."""
    data = _encode(model)
    write_atomically(path, gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)


def pack_model(model: Model) -> str:
    """The model file, gzipped and in base64, as a change of model carries it."""
    return base64.b64encode(gzip.compress(_encode(model), mtime=0)).decode()


def unpack_model(document: str) -> Model:
    try:
        data = base64.b64decode("".join(document.split()), validate=True)
    except ValueError as error:
        raise InputError("The document is not a usable model: it is not base64.") from error
    try:
        return _decode(data)
    except InputError as error:
        raise InputError(f"The document is not a usable model: {error}") from error


def _encode(model: Model) -> bytes:
    version = 1 if model.local is None else VERSION
    document = {"format": FORMAT, "version": version, "id": model.id, **model.content()}
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode() + b"\n"


def _decode(data: bytes) -> Model:
    document = _parse(data)
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise InputError(f'it lacks "format": "{FORMAT}". Make one with `lanecast train`.')
    version = document.pop("version", None)
    if type(version) is not int or not 1 <= version <= VERSION:
        raise InputError(f"its version is {version!r:.20}, and this Lanecast reads versions 1 to {VERSION}.")
    if (version == VERSION) != ("local" in document):
        raise InputError(f"its version is {version}, which does not fit its content, so it was edited.")
    stated_id = document.pop("id", None)
    try:
        model = Model.model_validate(document)
        actual_id = model.id
    except ValidationError as error:
        raise InputError(f"{describe_invalid(error):.400}.") from error
    except ValueError as error:
        raise InputError("it holds text that is not Unicode.") from error
    if actual_id != stated_id:
        raise InputError("its content does not match its id, so it was damaged or edited after training.")
    return model


def _parse(data: bytes) -> Any:
    if data.startswith(_GZIP_MAGIC):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"its gzip data is damaged ({error}).") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"it is larger than {MAX_BYTES // 2**20} MB.")
    try:
        return json.loads(data)
    except RecursionError as error:
        raise InputError("its JSON is nested too deeply.") from error
    except ValueError as error:
        raise InputError(f"it is not JSON, or is cut short ({error}).") from error
