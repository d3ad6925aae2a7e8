"""Copulas that tie together the passengers of one flight.

All three have one factor: a passenger's latent value is the flight's factor plus noise of their own, and
their rank in their distribution rises with it. For Gumbel and Clayton this is the frailty construction of
Marshall and Olkin, in logarithms. So one simulation, and one way to learn from scans, serves them all.
"""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any, Literal, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, model_validator
from scipy import special

from lanecast.flow import draws

CopulaFamily = Literal["gaussian", "gumbel", "clayton"]
Floats = NDArray[np.floating[Any]]

_PARAMETER_RANGES: dict[CopulaFamily, tuple[float, float]] = {
    "gaussian": (0.0, 0.99),
    "gumbel": (1.0, 10.0),
    "clayton": (0.01, 10.0),
}


class Copula(BaseModel):
    """`parameter` is the correlation for the Gaussian copula, and theta for the other two."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    family: CopulaFamily = "gaussian"
    parameter: float = 0.5

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        low, high = _PARAMETER_RANGES[self.family]
        if not low <= self.parameter <= high:
            raise ValueError(f"a {self.family} copula's parameter is from {low} to {high}")
        return self


class FactorForm(Hashable, Protocol):
    def factor(self, flight_scores: Floats) -> Floats:
        """The flight's factor at these standard normal scores."""

    def noise(self, seeds: NDArray[np.uint64], count: int) -> NDArray[np.float32]:
        """`count` draws of noise for each passenger."""

    def noise_above(self, values: Floats) -> Floats:
        """The chance that the noise exceeds each value."""

    def noise_exceeded_with(self, chances: Floats) -> Floats:
        """The inverse of `noise_above`."""

    def score(self, latent: Floats) -> Floats:
        """The standard normal score of the same rank as each latent value."""

    def latent(self, scores: Floats) -> Floats:
        """The inverse of `score`."""


class _Gaussian:
    def __init__(self, correlation: float) -> None:
        self._shared: float = correlation**0.5
        self._own: float = (1 - correlation) ** 0.5

    def factor(self, flight_scores: Floats) -> Floats:
        return self._shared * flight_scores

    def noise(self, seeds: NDArray[np.uint64], count: int) -> NDArray[np.float32]:
        noise = draws.normals(seeds, count)
        noise *= self._own
        return noise

    def noise_above(self, values: Floats) -> Floats:
        return np.asarray(special.ndtr(values / -self._own))

    def noise_exceeded_with(self, chances: Floats) -> Floats:
        return np.asarray(special.ndtri(chances) * -self._own)

    def score(self, latent: Floats) -> Floats:
        return latent

    def latent(self, scores: Floats) -> Floats:
        return scores


class _Archimedean:
    """The factor is the log of the frailty, and the noise is standard Gumbel."""

    _SCORES = np.linspace(-8, 8, 1601)

    def __init__(self, family: CopulaFamily, theta: float) -> None:
        log_rank = special.log_ndtr(self._SCORES)
        if family == "clayton":
            self._latent = -np.log(np.expm1(-theta * log_rank))
            self._factor = _log_gamma_quantiles(1 / theta, log_rank)
        else:
            self._latent = -theta * np.log(-log_rank)
            self._factor = _log_stable_quantiles(1 / theta, self._SCORES)

    def factor(self, flight_scores: Floats) -> Floats:
        return np.asarray(np.interp(flight_scores, self._SCORES, self._factor))

    def noise(self, seeds: NDArray[np.uint64], count: int) -> NDArray[np.float32]:
        return np.asarray(-np.log(draws.exponentials(seeds, count)))

    def noise_above(self, values: Floats) -> Floats:
        return np.asarray(-np.expm1(-np.exp(np.minimum(-values, 50))))

    def noise_exceeded_with(self, chances: Floats) -> Floats:
        return np.asarray(-np.log(-np.log1p(-chances)))

    def score(self, latent: Floats) -> Floats:
        return np.asarray(np.interp(latent, self._latent, self._SCORES), dtype=latent.dtype)

    def latent(self, scores: Floats) -> Floats:
        return np.asarray(np.interp(scores, self._SCORES, self._latent))


def _log_gamma_quantiles(shape: float, log_rank: Floats) -> Floats:
    # Small shapes underflow on the left, where the first term of the series is exact enough.
    series = (log_rank + special.gammaln(shape + 1)) / shape
    quantiles = special.gammainccinv(shape, -np.expm1(log_rank))
    return np.asarray(np.where(series < -20, series, np.log(np.maximum(quantiles, 1e-300))))


def _log_stable_quantiles(alpha: float, scores: Floats) -> Floats:
    """The positive stable law has no closed form, so Kanter's integral for its CDF is inverted."""
    if alpha > 0.999:
        return np.zeros_like(scores)
    power = (1 - alpha) / alpha
    # The far right tail comes from angles next to pi, so the nodes crowd there.
    edges = np.pi * (1 - np.linspace(1, 0, 801) ** 3)
    angles = (edges[1:] + edges[:-1]) / 2
    log_sines = np.log(np.sin([alpha * angles, (1 - alpha) * angles, angles]))
    log_kanter = np.array([alpha, 1 - alpha, -1]) @ log_sines / (1 - alpha)
    points = log_kanter[0] - 3 + np.expm1(np.linspace(0, np.log1p(15 / (1 - alpha)), 1000))
    below = np.exp(-np.exp(np.minimum(log_kanter - points[:, None], 50))) @ (np.diff(edges) / np.pi)
    return np.asarray(power * np.interp(scores, special.ndtri(np.clip(below, 1e-15, 1 - 1e-15)), points))


@lru_cache(maxsize=64)
def factor_form(copula: Copula) -> FactorForm:
    if copula.family == "gaussian":
        return _Gaussian(copula.parameter)
    return _Archimedean(copula.family, copula.parameter)
