"""The settings file, as pydantic models."""

from lanecast.settings.airport import AirportSettings
from lanecast.settings.checkpoint import CheckpointSettings
from lanecast.settings.root import Settings

__all__ = ["AirportSettings", "CheckpointSettings", "Settings"]
