"""Settings of an airport's forecast."""

from pydantic import Field

from lanecast.settings.base import Section


class ForecastSettings(Section):
    draws: int = Field(default=1000, ge=100, le=20_000, description="Paths in the flow simulation.")
    published_paths: int = Field(
        default=200, ge=20, le=2000, description="How many of them a flow record carries, for the lane plan."
    )
    late_minutes: float = Field(
        default=30,
        ge=0,
        le=180,
        description="The least time to departure that a passenger needs after the desk and any waits.",
    )
    republish_minutes: float = Field(
        default=10,
        ge=0,
        le=120,
        description="A passenger is published again when one of their times has moved this far.",
    )
    republish_chance: float = Field(
        default=0.05, ge=0, le=1, description="The same for their chance of missing their flight."
    )
    impute_missing_ptms: bool = Field(
        default=True, description="Forecast the transfer passengers of flights whose PTM has not come."
    )
    chocks_error: bool = Field(
        default=True, description="Allow for the error in estimated and scheduled times on and off chocks."
    )
    use_scans: bool = Field(
        default=True, description="Count scans as observations, and condition everyone else on them."
    )
    calibrate: bool = Field(
        default=True,
        description="Use the shape of connection times and the width of flow bands that the model learnt.",
    )
    boosted: bool = Field(
        default=False,
        description="Score passengers with the model's LightGBM challenger instead of its tree.",
    )
    scan_silence_minutes: float = Field(
        default=10,
        ge=2,
        le=60,
        description="The longest pause in which a scan feed is still believed. At busy times it is shorter.",
    )


PAPER_METHOD = {
    "impute_missing_ptms": False,
    "chocks_error": False,
    "use_scans": False,
    "calibrate": False,
    "boosted": False,
}
"""The switches that leave just the method of Guo, Grushka-Cockayne and De Reyck."""
