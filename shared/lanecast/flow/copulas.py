"""Copulas that tie together the passengers of one flight."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

CopulaFamily = Literal["gaussian", "gumbel", "clayton"]


class Copula(BaseModel):
    """`parameter` is the correlation (Gaussian, 0 to 1) or theta (Gumbel from 1, Clayton from 0)."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    family: CopulaFamily = "gaussian"
    parameter: float = 0.5
