"""Reading the settings file."""

import tomllib
from pathlib import Path

from pydantic import ValidationError

from lanecast.errors import UsageError, describe_invalid
from lanecast.settings import Settings


def load_settings(path: Path) -> Settings:
    try:
        return Settings.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))
    except (OSError, tomllib.TOMLDecodeError) as error:
        raise UsageError(f"{path}: {error}") from error
    except ValidationError as error:
        raise UsageError(f"{path}: {describe_invalid(error)}") from error
