"""The whole settings file."""

from typing import Any

from pydantic import Field, field_validator

from lanecast.errors import UsageError
from lanecast.settings.airport import AirportSettings
from lanecast.settings.base import Section
from lanecast.settings.feeds import IngestSettings
from lanecast.settings.kafka import KafkaSettings


class Settings(Section):
    airports: dict[str, AirportSettings] = Field(min_length=1, description="One table a hub, by IATA code.")
    ingest: IngestSettings = Field(default_factory=IngestSettings, description="How messages are read.")
    kafka: KafkaSettings = Field(default_factory=KafkaSettings, description="Topics and workers.")

    @field_validator("airports", mode="before")
    @classmethod
    def _name_airports(cls, airports: Any) -> Any:
        if not isinstance(airports, dict):
            return airports
        named = {
            code.upper(): {**table, "code": code.upper()} if isinstance(table, dict) else table
            for code, table in airports.items()
        }
        if len(named) < len(airports):
            raise ValueError("an airport is listed twice, in different letter case")
        return named

    def airport(self, code: str | None = None) -> AirportSettings:
        """The settings of `code`, or of the only airport if no code is given."""
        listed = ", ".join(self.airports)
        if code is None:
            if len(self.airports) > 1:
                raise UsageError(f"The settings hold several airports ({listed}). Choose one with --airport.")
            return next(iter(self.airports.values()))
        if code.upper() not in self.airports:
            raise UsageError(f"The settings have no [airports.{code}] table. They hold {listed}.")
        return self.airports[code.upper()]
