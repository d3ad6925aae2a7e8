"""Settings of an airport's forecast."""

from pydantic import Field

from lanecast.settings.base import Section


class ForecastSettings(Section):
    draws: int = Field(default=1000, ge=100, le=20_000)
    published_paths: int = Field(default=200, ge=20, le=2000)
    late_minutes: float = Field(default=30, ge=0, le=180)
    impute_missing_ptms: bool = True
    chocks_error: bool = True
    use_scans: bool = True
    calibrate: bool = True
    boosted: bool = False
    scan_silence_minutes: float = Field(default=10, ge=2, le=60)
