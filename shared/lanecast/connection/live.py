"""What a model knows of live running, which a history cannot teach: it is learnt from recordings."""

from typing import Final

from pydantic import BaseModel, ConfigDict, Field

from lanecast.journeys import ChocksSource

ERROR_LEVELS: Final = (0.005, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.995)


class ChocksError(BaseModel):
    """Actual on-chocks minus the best known time, for flights that are still due."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    source: ChocksSource
    lead_minutes: float = Field(description="Holds from this many minutes before the best known time.")
    quantile_minutes: tuple[float, ...] = Field(min_length=len(ERROR_LEVELS), max_length=len(ERROR_LEVELS))


class LiveCalibration(BaseModel):
    """Whatever is empty or None has not been learnt, and a default serves."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    chocks_errors: tuple[ChocksError, ...] = ()
    no_show_share: float | None = Field(default=None, ge=0, lt=1)
