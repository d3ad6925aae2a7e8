"""The outlook topic."""

from datetime import date

from pydantic import Field

from lanecast.records.base import Part, Record, Time


class OutlookHour(Part):
    start: Time = Field(description="When the hour begins.")
    mean: float = Field(description="Passengers expected in the hour.")
    quantiles: dict[str, int] = Field(description="Passengers in the hour, at each quantile.")
    lanes: int = Field(description="Fewest lanes that meet the target at the configured quantile.")
    lanes_by_quantile: dict[str, int] = Field(description="The same, at each quantile.")
    feasible: bool = Field(description="False when even the most lanes allowed miss the target.")
    people: int = Field(description="People to roster for `lanes`.")
    rostered_lanes: int | None = Field(default=None, description="Lanes within the budget. Null without one.")
    rostered_people: int | None = Field(default=None, description="People to roster for `rostered_lanes`.")


class OutlookDay(Record):
    """One local day at one checkpoint. `as_of` is the end of the last hour that was counted."""

    checkpoint: str = Field(description="Name of the checkpoint in the settings.")
    day: date = Field(description="The local day. A later record for it replaces this one.")
    method: str = Field(description="The method that made the forecast.")
    hours: tuple[OutlookHour, ...] = Field(description="The day's 23, 24 or 25 hours.")
