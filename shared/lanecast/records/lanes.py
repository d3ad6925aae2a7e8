"""The lanes topic."""

from typing import Literal

from pydantic import Field

from lanecast.records.base import Part, Record, Time


class QueueOutcome(Part):
    """What some lanes give in one window, with the backlog carried in. The current window counts from now."""

    lanes: int = Field(description="The lanes that these figures are for.")
    wait_quantiles: dict[str, float | None] = Field(
        description="Minutes that a passenger who comes in this window waits. Null if no lane will open."
    )
    queue_quantiles: dict[str, int] = Field(description="People waiting at the end of the window.")
    share_within_target: float = Field(description="Expected share who wait no longer than the target.")
    miss_probability: float = Field(description="Chance that the window's own share falls below the target.")


class LanesWindow(Part):
    start: Time = Field(description="When the window begins.")
    reaching: float | None = Field(
        default=None,
        description="Mean passengers who reach the checkpoint in the whole window, given the plan for the "
        "queue before it. With no such queue it is the flow's mean. Both lane counts follow it.",
    )
    lanes: int = Field(description="Fewest lanes that meet the target at the configured flow quantile.")
    lanes_by_quantile: dict[str, int] = Field(description="The same, at each flow quantile.")
    utilisation: float | None = Field(description="Of `lanes`. Null when people come and no lane is open.")
    mean_wait_minutes: float | None = Field(description="Of `lanes`. Null when the queue has no bound.")
    share_within_target: float = Field(
        description="Of `lanes`: the share who wait no longer than the target."
    )
    feasible: bool = Field(description="False when even the most lanes allowed miss the target.")
    planned_lanes: int = Field(description="The plan that carries backlog from window to window.")
    planned_people: int = Field(default=0, description="People to roster for `planned_lanes`.")
    fixed: bool = Field(default=False, description="True once `planned_lanes` will no longer change.")
    shortfall_lanes: int = Field(
        default=0, description="Lanes that the plan wants and that the lane or staff limits deny it."
    )
    call_reserve_at_queue: int | None = Field(
        default=None, description="People waiting at which to call a reserve lane. Null if none is left."
    )
    with_plan: QueueOutcome | None = Field(default=None, description="What `planned_lanes` gives.")
    with_open_lanes: QueueOutcome | None = Field(
        default=None, description="What the lanes open now give if they stay. Null without a recent report."
    )


class LanesForecast(Record):
    """Lanes for one flow record."""

    checkpoint: str = Field(description="Name of the checkpoint in the settings.")
    flow_id: str = Field(description="Id of the flow record that was sized.")
    model: str = Field(description="The model that made the flow forecast.")
    window_minutes: int = Field(description="Length of each window.")
    method: Literal["mmc", "catsa"] = Field(default="mmc", description="How `lanes` was found.")
    queue_now: float = Field(default=0, description="People expected to be waiting at `as_of`.")
    outcomes_as_of: Time | None = Field(
        default=None,
        description="When `with_plan` and `with_open_lanes` were simulated: under 5 minutes ago. "
        "For windows that start 30 minutes or more after it, they may be up to 15 minutes old.",
    )
    windows: tuple[LanesWindow, ...] = Field(description="One for each window of the flow record.")
