"""Loading the calibrations that the settings name. This happens once, before any stage is made."""

from lanecast.errors import UsageError
from lanecast.queueing.calibration.file import load_calibration
from lanecast.queueing.planning.checkpoint import Calibrations
from lanecast.settings import AirportSettings


def load_calibrations(airport: AirportSettings) -> Calibrations:
    """By checkpoint name. A checkpoint with no `calibration` is left out."""
    loaded = {}
    for name, checkpoint in airport.checkpoints.items():
        if checkpoint.calibration is not None:
            try:
                loaded[name] = load_calibration(checkpoint.calibration).checkpoint(name)
            except UsageError as error:
                raise UsageError(
                    f"airports.{airport.code}.checkpoints.{name}.calibration: {error}"
                ) from error
    return loaded
