"""Settings of one hub."""

from typing import Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from lanecast.aviation.airports import place_of
from lanecast.records.base import StandType
from lanecast.settings.base import Section
from lanecast.settings.board import BoardSettings
from lanecast.settings.checkpoint import CheckpointSettings, StaffSettings
from lanecast.settings.forecast import ForecastSettings


def _usual_checkpoints() -> dict[str, CheckpointSettings]:
    return {"security": CheckpointSettings(), "immigration": CheckpointSettings(passengers="domestic")}


class AirportSettings(Section):
    code: str = Field(pattern="^[A-Z]{3}$", description="The IATA code, taken from the table's name.")
    timezone: str = Field(description="Such as Europe/London. It follows from a known code.")
    country: str = Field(pattern="^[A-Z]{2}$", description="ISO 3166 code. It follows from a known code.")
    tick_seconds: int = Field(default=60, ge=1, le=3600, description="Time between flow forecasts.")
    window_minutes: Literal[5, 15] = Field(default=15, description="Length of a flow window.")
    horizon_minutes: int = Field(default=240, ge=5, le=1440, description="How far ahead flow is forecast.")
    screen_domestic_arrivals: bool = Field(
        default=False, description="Whether passengers who arrive on a domestic flight pass the checkpoints."
    )
    transfer_terminal: str | None = Field(
        default=None, description="The terminal of an onward flight that gives none. At LHR it is 5."
    )
    single_terminal: bool = Field(
        default=False, description="Nobody changes terminal, whatever the feeds say."
    )
    stands: dict[str, StandType] = Field(
        default_factory=dict, description="The type of each stand, for feeds that give only its name."
    )
    checkpoints: dict[str, CheckpointSettings] = Field(
        default_factory=_usual_checkpoints,
        min_length=1,
        description="One table each. Without any: `security` for all, and `immigration` for domestic.",
    )
    staff: StaffSettings = Field(default_factory=StaffSettings, description="People shared by checkpoints.")
    board: BoardSettings = Field(default_factory=BoardSettings, description="The flight board.")
    forecast: ForecastSettings = Field(default_factory=ForecastSettings, description="The forecast's method.")

    @classmethod
    def of(cls, code: str, **settings: Any) -> Self:
        """Settings for `code`, with its time zone and country looked up unless they are given."""
        return cls.model_validate({"code": code, **settings})

    @model_validator(mode="before")
    @classmethod
    def _look_up_place(cls, values: Any) -> Any:
        if not isinstance(values, dict) or not isinstance(values.get("code"), str):
            return values
        if values["code"] == "LHR":
            # The published segments, which serve by default, are of people who fly on from Terminal 5.
            values = {"transfer_terminal": "5", **values}
        place = place_of(values["code"])
        if place is not None:
            return {"timezone": place.timezone, "country": place.country, **values}
        if "timezone" not in values or "country" not in values:
            raise ValueError(f"{values['code']} is not a known IATA code, so set its timezone and country")
        return values

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise ValueError(f"{name!r} is not a time zone; use a name such as Europe/London") from error
        return name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def is_domestic(self, airport: str | None) -> bool:
        """Whether `airport` is known to lie in the hub's own country."""
        place = place_of(airport)
        return place is not None and place.country == self.country
