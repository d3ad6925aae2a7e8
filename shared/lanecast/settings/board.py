"""Settings of an airport's flight board."""

from pydantic import Field

from lanecast.settings.base import Section


class BoardSettings(Section):
    taxi_in_minutes: float = Field(default=5, ge=0, le=60)
