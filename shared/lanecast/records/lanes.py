"""The lanes topic."""

from pydantic import Field

from lanecast.records.base import Part, Record, Time


class LanesWindow(Part):
    start: Time
    lanes: int = Field(description="Fewest lanes that meet the target at the configured flow quantile.")
    lanes_by_quantile: dict[str, int]
    utilisation: float | None = Field(description="Null when people come and no lane is open.")
    mean_wait_minutes: float | None = Field(description="Null when the queue grows without bound.")
    share_within_target: float
    feasible: bool = Field(description="False when even the most lanes allowed miss the target.")
    planned_lanes: int = Field(description="The plan that carries backlog from window to window.")


class LanesForecast(Record):
    """Lanes for one flow record."""

    checkpoint: str
    flow_id: str
    model: str
    window_minutes: int
    windows: tuple[LanesWindow, ...]
