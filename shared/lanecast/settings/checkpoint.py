"""Settings of one checkpoint: who passes it, how fast, and the service that it must give."""

from typing import Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, field_validator, model_serializer, model_validator

from lanecast.errors import UsageError
from lanecast.settings.base import RelativePath, Section
from lanecast.settings.rules import Rule
from lanecast.settings.service_target import ServiceTarget
from lanecast.settings.wording import fault

MOST_LANES = 100_000


class LocalHours(Section):
    """Hours of the airport's own clock. 22 to 5 runs over midnight."""

    from_hour: int = Field(ge=0, le=23, description="The first local hour that this applies to.")
    to_hour: int = Field(ge=0, le=24, description="The local hour at which it stops applying.")

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.from_hour == self.to_hour:
            raise ValueError("from_hour and to_hour are the same; write 0 and 24 for the whole day")
        return self

    def holds(self, hour: int) -> bool:
        if self.from_hour < self.to_hour:
            return self.from_hour <= hour < self.to_hour
        return hour >= self.from_hour or hour < self.to_hour


def _refuse_overlap(spans: tuple[LocalHours, ...]) -> None:
    for hour in range(24):
        if sum(span.holds(hour) for span in spans) > 1:
            raise ValueError(f"hour {hour} lies in more than one entry of `hours`")


class LaneHours(LocalHours):
    """Lane limits for part of the day."""

    min_lanes: int | None = Field(
        default=None, ge=0, le=MOST_LANES, description="Replaces the checkpoint's `min_lanes`."
    )
    max_lanes: int | None = Field(
        default=None, ge=0, le=MOST_LANES, description="Replaces the checkpoint's `max_lanes`."
    )


class CheckpointSettings(Section):
    passengers: Literal["all", "domestic"] = Field(
        default="all",
        description='Without `takes`: "all" transfer passengers, or "domestic" for those who fly on within '
        "the country.",
    )
    takes: tuple[Rule, ...] | None = Field(
        default=None, description="Rules for who passes. The first that fits a passenger gives the share."
    )
    instead_of: str | None = Field(
        default=None, description="The rules choose among the people of this checkpoint, who leave its queue."
    )
    after: str | None = Field(
        default=None, description="People who pass both come here from this checkpoint or its alternatives."
    )
    walk_minutes: float | None = Field(
        default=None, ge=0, le=120, description="The walk from the `after` checkpoint. 0 if not given."
    )
    service_per_minute: float = Field(
        default=1.2, ge=0.01, le=1000, description="People whom one busy lane serves in a minute."
    )
    service_variation: float = Field(
        default=1,
        ge=0,
        le=2,
        description="For the plan: standard deviation of service times over their mean. Exponential is 1. "
        "If it is not set, a `calibration` gives it.",
    )
    calibration: RelativePath | None = Field(
        default=None,
        description="A file from `lanecast calibrate`, relative to the settings file. "
        "Its rates, by time of day, week and year, replace `service_per_minute`.",
    )
    method: Literal["mmc", "catsa"] = Field(
        default="mmc", description='How `lanes` is found: M/M/c, or "catsa" for the calibration\'s formula.'
    )
    min_lanes: int = Field(default=1, ge=0, le=MOST_LANES, description="Fewest lanes to open.")
    max_lanes: int = Field(default=40, ge=0, le=MOST_LANES, description="Most lanes that can be opened.")
    hours: tuple[LaneHours, ...] = Field(default=(), description="Other lane limits, by local hour.")
    quantile: float = Field(
        default=0.75, gt=0, lt=1, description="The flow quantile that `lanes` is sized for."
    )

    target_wait_minutes: float = Field(default=5, ge=0, le=240, description="An acceptable wait.")
    target_share: float = Field(
        default=0.95, gt=0, lt=1, description="Share of passengers who should wait no longer than that."
    )
    size_for_share: bool = Field(
        default=True, description="False sizes `lanes` for the targets below alone. The plan keeps the share."
    )
    target_mean_wait_minutes: float | None = Field(
        default=None, gt=0, description="Highest mean wait, for `lanes`."
    )
    target_queue_per_lane: float | None = Field(
        default=None, gt=0, description="Highest mean queue for each lane, for `lanes`."
    )
    long_queue: int | None = Field(
        default=None, ge=1, description="People waiting, over all lanes, that make a long queue."
    )
    long_queue_chance: float | None = Field(
        default=None, gt=0, lt=1, description="Highest chance of a long queue, for `lanes`."
    )
    max_utilisation: float | None = Field(
        default=None, ge=0.001, le=1, description="Highest share of time that lanes are busy, for `lanes`."
    )
    waiting_cost_per_hour: float | None = Field(
        default=None, ge=0, description="Cost of one person waiting an hour. `lanes` then costs the least."
    )
    lane_cost_per_hour: float | None = Field(
        default=None, gt=0, description="Cost of one lane for an hour. Goes with `waiting_cost_per_hour`."
    )

    notice_minutes: float = Field(
        default=30, ge=0, le=1440, description="A window's plan is fixed from this long before it starts."
    )
    min_open_minutes: float = Field(
        default=0, ge=0, le=1440, description="A lane that the plan opens stays open at least this long."
    )
    opening_cost_minutes: float = Field(
        default=0, ge=0, le=1440, description="Opening a lane costs the plan as much as this long open."
    )
    report_valid_minutes: float = Field(
        default=60, gt=0, le=1440, description="How long a checkpoint's report is believed."
    )
    reserve_call_up_minutes: float = Field(
        default=5, ge=0, le=240, description="Time from calling a reserve lane until it opens."
    )
    staff_per_lane: float = Field(default=1, gt=0, le=1000, description="People who work one open lane.")
    shrinkage: float = Field(default=0, ge=0, lt=1, description="Share of paid time lost to breaks.")

    @field_validator("takes", mode="before")
    @classmethod
    def _one_rule_or_more(cls, rules: Any) -> Any:
        if isinstance(rules, str) or rules in ([], ()):
            raise ValueError('give a list of rules, as in takes = [{ journey = "departing" }]')
        return [rules] if isinstance(rules, dict | Rule) else rules

    @model_validator(mode="after")
    def _says_once_who_passes(self) -> Self:
        short_form = "passengers" in self.model_fields_set
        if self.takes is not None and short_form:
            raise fault(("passengers",), "this is a short form of `takes`; keep one of the two")
        if self.takes is None and self.instead_of is not None and not short_form:
            raise fault(("instead_of",), "add `takes` to say who comes here, as in takes = [{ share = 0.5 }]")
        return self

    @model_serializer(mode="wrap")
    def _without_unused_short_form(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unused = "takes" if self.takes is None else "passengers"
        return {key: value for key, value in serialise(self).items() if key != unused}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _refuse_overlap(self.hours)
        for hour in range(24):
            fewest, most = self.lane_limits(hour)
            if fewest > most:
                when = f" in hour {hour}" if self.hours else ""
                raise ValueError(f"min_lanes is {fewest}{when}, which is more than max_lanes, {most}")
        try:
            target = self.service_target()
        except UsageError as error:
            raise ValueError(str(error)) from error
        if target == ServiceTarget(wait_minutes=self.target_wait_minutes):
            raise ValueError("size_for_share is false, so another target must be set")
        if self.method == "catsa":
            if self.calibration is None:
                raise ValueError('method "catsa" needs a `calibration`')
            if target != ServiceTarget(wait_minutes=self.target_wait_minutes, share=self.target_share):
                raise ValueError('method "catsa" sizes for `target_share` alone; remove the other targets')
        return self

    def lane_limits(self, local_hour: int) -> tuple[int, int]:
        """Fewest and most lanes. An hour's own maximum also lowers the general minimum."""
        span = next((span for span in self.hours if span.holds(local_hour)), None)
        fewest, most = (None, None) if span is None else (span.min_lanes, span.max_lanes)
        if fewest is None:
            fewest = self.min_lanes if most is None else min(self.min_lanes, most)
        return fewest, self.max_lanes if most is None else most

    def service_target(self) -> ServiceTarget:
        """What `lanes` must meet."""
        return ServiceTarget(
            wait_minutes=self.target_wait_minutes,
            share=self.target_share if self.size_for_share else None,
            mean_wait_minutes=self.target_mean_wait_minutes,
            mean_queue_per_lane=self.target_queue_per_lane,
            long_queue=self.long_queue,
            long_queue_chance=self.long_queue_chance,
            max_utilisation=self.max_utilisation,
            waiting_cost_per_hour=self.waiting_cost_per_hour,
            lane_cost_per_hour=self.lane_cost_per_hour,
        )


class StaffHours(LocalHours):
    """Staff for part of the day."""

    people: int = Field(ge=0, description="Replaces `people` in these hours.")


class StaffSettings(Section):
    """Staff that an airport's checkpoints share. The checkpoint that is listed first is served first."""

    people: int | None = Field(default=None, ge=0, description="People on duty. No limit if not given.")
    hours: tuple[StaffHours, ...] = Field(default=(), description="Other numbers, by local hour.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _refuse_overlap(self.hours)
        return self

    def on_duty(self, local_hour: int) -> int | None:
        return next((span.people for span in self.hours if span.holds(local_hour)), self.people)
