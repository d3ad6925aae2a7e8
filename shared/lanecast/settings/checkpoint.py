"""Settings of one checkpoint: who passes it, how fast, and the service that it must give."""

from typing import Literal

from pydantic import Field

from lanecast.settings.base import Section


class CheckpointSettings(Section):
    passengers: Literal["all", "domestic"] = "all"
    service_per_minute: float = Field(default=1.2, gt=0)
    min_lanes: int = Field(default=1, ge=0)
    max_lanes: int = Field(default=40, ge=0)
    quantile: float = Field(default=0.75, gt=0, lt=1)
    target_wait_minutes: float = Field(default=5, ge=0)
    target_share: float = Field(default=0.95, gt=0, lt=1)
    notice_minutes: float = Field(default=30, ge=0)


class StaffSettings(Section):
    """Staff that an airport's checkpoints share."""
