"""Reading and writing calibration files."""

from pathlib import Path

from pydantic import ValidationError

from lanecast.errors import UsageError, describe_invalid
from lanecast.queueing.calibration.model import Calibration


def load_calibration(path: Path) -> Calibration:
    try:
        return Calibration.model_validate_json(path.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeDecodeError) as error:
        raise UsageError(f"cannot read the calibration {path}: {error}") from error
    except ValidationError as error:
        raise UsageError(f"{path} is not a calibration of version 1: {describe_invalid(error)}") from error


def save_calibration(calibration: Calibration, path: Path) -> None:
    """Replace the file in one step, so that a service never reads half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(calibration.model_dump_json(indent=2) + "\n", encoding="utf-8")
    partial.replace(path)
