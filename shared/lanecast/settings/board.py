"""Settings of an airport's flight board."""

from pydantic import Field

from lanecast.settings.base import Section


class BoardSettings(Section):
    taxi_in_minutes: float = Field(
        default=5, ge=0, le=60, description="Added to a touchdown time when no on-chock time is known."
    )
    max_passengers_per_flight: int = Field(
        default=5_000, ge=1, description="A message that puts more people than this on one flight is refused."
    )
    max_flights: int = Field(
        default=50_000, ge=1, description="Flights held at once. A message that adds one more is refused."
    )
