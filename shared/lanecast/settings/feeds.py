"""Settings for reading messages."""

from pydantic import Field

from lanecast.settings.base import Section


class IngestSettings(Section):
    airline_codes: dict[str, str] = Field(default_factory=dict, description="ICAO code to IATA code.")
