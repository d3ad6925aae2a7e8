"""Reading and writing calibration files."""

from pathlib import Path

from pydantic import ValidationError

from lanecast.errors import InputError, UsageError, describe_invalid
from lanecast.files.atomic import write_atomically
from lanecast.files.text import read_text
from lanecast.queueing.calibration.model import Calibration


def load_calibration(path: Path) -> Calibration:
    try:
        return Calibration.model_validate_json(read_text(path))
    except InputError as error:
        raise UsageError(f"calibration: {error}") from error
    except ValidationError as error:
        raise UsageError(f"{path} is not a calibration of version 1: {describe_invalid(error)}") from error


def save_calibration(calibration: Calibration, path: Path) -> None:
    """Replace the file in one step, so that a service never reads half of it."""
    write_atomically(path, calibration.model_dump_json(indent=2) + "\n")
