"""What a model knows of live running, which a history cannot teach: it is learnt from recordings."""

from typing import Annotated, Final, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from lanecast.records.journeys import ChocksSource

ERROR_LEVELS: Final = (0.005, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.995)
MOST_ERROR_MINUTES: Final = 720
USUAL_NO_SHOW_SHARE: Final = 0.02
# Scans cannot tell a no-show from someone whom the feed missed. Below this share of those listed the feed is
# blamed, as that errs towards too many lanes.
LEAST_TURNOUT: Final = 0.94

_ErrorMinutes = Annotated[float, Field(ge=-MOST_ERROR_MINUTES, le=MOST_ERROR_MINUTES)]


class _Learnt(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ChocksError(_Learnt):
    """Actual on-chocks minus the best known time, at ERROR_LEVELS, for flights that are still due."""

    source: ChocksSource
    min_lead_minutes: float
    quantile_minutes: tuple[_ErrorMinutes, ...] = Field(
        min_length=len(ERROR_LEVELS), max_length=len(ERROR_LEVELS)
    )

    @field_validator("quantile_minutes")
    @classmethod
    def _in_order(cls, quantiles: tuple[float, ...]) -> tuple[float, ...]:
        if list(quantiles) != sorted(quantiles):
            raise ValueError("quantiles must not fall")
        return quantiles


class BandWidth(_Learnt):
    """How far to stretch the simulated flow about its mean, for windows that end this far ahead."""

    checkpoint: str | None = None
    passengers: Literal["all", "domestic"] | None = None
    """In place of `checkpoint`, in older models: it serves each checkpoint with this setting."""
    lead_minutes: float = Field(ge=0)
    stretch: float = Field(ge=0.25, le=4)


class LiveCalibration(_Learnt):
    """Whatever is empty or None has not been learnt, and a default serves."""

    chocks_errors: tuple[ChocksError, ...] = ()
    no_show_share: float | None = Field(default=None, ge=0, le=0.5)
    band_widths: tuple[BandWidth, ...] = ()
