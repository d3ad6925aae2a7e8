"""Settings of one hub."""

from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from lanecast.aviation.airports import place_of
from lanecast.aviation.zones import Zone, everywhere
from lanecast.records.base import JourneyKind, StandType
from lanecast.settings.base import RelativePath, Section
from lanecast.settings.board import BoardSettings
from lanecast.settings.checkpoint import CheckpointSettings, StaffSettings
from lanecast.settings.forecast import ForecastSettings
from lanecast.settings.links import Links
from lanecast.settings.rules import JOURNEYS, Rule, one_or_more
from lanecast.settings.wording import fault
from lanecast.settings.zones import Zones


def _usual_checkpoints() -> dict[str, CheckpointSettings]:
    return {"security": CheckpointSettings(), "immigration": CheckpointSettings(passengers="domestic")}


class AirportSettings(Section):
    code: str = Field(pattern="^[A-Z]{3}$", description="The IATA code, taken from the table's name.")
    timezone: str = Field(description="Such as Europe/London. It follows from a known code.")
    country: str = Field(pattern="^[A-Z]{2}$", description="ISO 3166 code. It follows from a known code.")
    tick_seconds: int = Field(default=60, ge=1, le=3600, description="Time between flow forecasts.")
    window_minutes: Literal[5, 10, 15, 30, 60] = Field(default=15, description="Length of a flow window.")
    horizon_minutes: int = Field(default=240, ge=5, le=1440, description="How far ahead flow is forecast.")
    model: RelativePath | None = Field(
        default=None,
        description="This airport's model file or models folder, relative to the settings file. "
        "Without it, `--model` serves.",
    )
    zones: dict[str, Annotated[tuple[str, ...], one_or_more()]] = Field(
        default_factory=dict,
        description="Your own zones for rules. Each lists zones, countries and airports.",
    )
    premium_share: float = Field(
        default=0.1, ge=0, le=1, description="For rules: the premium part of those whose cabin is not known."
    )
    screen_domestic_arrivals: bool = Field(
        default=False,
        description="Whether transfers off a domestic flight pass the checkpoints that have no `takes`.",
    )
    expect_ptms: bool = Field(
        default=True,
        description="Set it to false if no airline sends PTMs, so that their lack raises no alarm.",
    )
    transfer_terminal: str | None = Field(
        default=None,
        description="The terminal of an onward flight that gives none. At LHR it is 5, "
        "unless rules name departure terminals or gates.",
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

    @model_validator(mode="after")
    def _heathrow_terminal(self) -> Self:
        # The published segments, which serve by default, are of people who fly on from Terminal 5.
        rules = [rule for name in self.checkpoints for rule in self.rules(name)]
        placed = any(rule.departure_terminal or rule.departure_gate for rule in rules)
        if self.code == "LHR" and not placed and "transfer_terminal" not in self.model_fields_set:
            object.__setattr__(self, "transfer_terminal", "5")
        return self

    @model_validator(mode="after")
    def _rules_can_fit(self) -> Self:
        zones = Zones(self.zones, self.country)
        for name, lineage in Links(self.checkpoints).lineage.items():
            offered = self.journeys(lineage[1]) if lineage[1:] else JOURNEYS
            for index, rule in enumerate(self.checkpoints[name].takes or ()):
                where = ("checkpoints", name, "takes", index)
                _check_places(rule, zones, where)
                if offered and not set(rule.journeys()) & set(offered):
                    only = " and ".join(offered)
                    raise fault(
                        where, f"the rule can never fit, as {lineage[1]} takes only {only} passengers"
                    )
        return self

    def rules(self, checkpoint: str) -> tuple[Rule, ...]:
        """A checkpoint's `takes`, or the rule that its `passengers` is short for."""
        settings = self.checkpoints[checkpoint]
        return settings.takes or (
            Rule(
                journey=("transfer",),
                not_from=None if self.screen_domestic_arrivals else ("domestic",),
                to=("domestic",) if settings.passengers == "domestic" else None,
            ),
        )

    def journeys(self, checkpoint: str) -> tuple[JourneyKind, ...]:
        """The journeys that a checkpoint can take."""
        parent = self.checkpoints[checkpoint].instead_of
        taken = {journey for rule in self.rules(checkpoint) if rule.share for journey in rule.journeys()}
        return tuple(one for one in (JOURNEYS if parent is None else self.journeys(parent)) if one in taken)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def is_domestic(self, airport: str | None) -> bool:
        """Whether `airport` is known to lie in the hub's own country."""
        place = place_of(airport)
        return place is not None and place.country == self.country


def _check_places(rule: Rule, zones: Zones, where: tuple[str | int, ...]) -> None:
    left: dict[str, Zone] = {}
    for key, reads, words in rule.conditions():
        if reads.compare == "zone":
            named, so_far = zones.airports(words, (*where, key)), left.get(reads.fact, everywhere())
            left[reads.fact] = so_far - named if reads.negated else so_far & named
            if not left[reads.fact]:
                raise fault((*where, key), "the rule can never fit, as this leaves no airport")
