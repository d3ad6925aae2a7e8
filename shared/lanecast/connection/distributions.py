"""The distribution of one passenger's connection time."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Final, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Family = Literal["gamma", "normal", "exponential", "gumbel", "weibull"]
FAMILIES: Final[tuple[Family, ...]] = get_args(Family)


@dataclass(frozen=True, slots=True)
class Distribution:
    """Minutes from on-chocks to the desk. Any mass below zero counts as zero minutes.

    Every family is given by mean and standard deviation. An exponential is shifted to fit both.
    """

    family: Family
    mean_minutes: float
    sd_minutes: float

    def quantile(self, levels: ArrayLike) -> NDArray[np.float64]:
        p = np.asarray(levels, dtype=np.float64)
        mean, sd = self.mean_minutes, self.sd_minutes
        if self.family == "gamma":
            minutes = special.gammaincinv((mean / sd) ** 2, p) * sd**2 / mean
        elif self.family == "normal":
            minutes = mean + sd * special.ndtri(p)
        elif self.family == "exponential":
            minutes = mean - sd - sd * np.log1p(-p)
        elif self.family == "gumbel":
            location, scale = _gumbel(mean, sd)
            minutes = location - scale * np.log(-np.log(p))
        else:
            shape, scale = _weibull(mean, sd)
            minutes = scale * (-np.log1p(-p)) ** (1 / shape)
        return np.asarray(np.maximum(minutes, 0))

    def cdf(self, minutes: ArrayLike) -> NDArray[np.float64]:
        given = np.asarray(minutes, dtype=np.float64)
        x = np.maximum(given, 0)
        mean, sd = self.mean_minutes, self.sd_minutes
        if self.family == "gamma":
            p = special.gammainc((mean / sd) ** 2, x * mean / sd**2)
        elif self.family == "normal":
            p = special.ndtr((x - mean) / sd)
        elif self.family == "exponential":
            p = -np.expm1(-np.maximum(x - mean + sd, 0) / sd)
        elif self.family == "gumbel":
            location, scale = _gumbel(mean, sd)
            p = np.exp(-np.exp(np.minimum((location - x) / scale, 50)))
        else:
            shape, scale = _weibull(mean, sd)
            p = -np.expm1(-((x / scale) ** shape))
        return np.where(given < 0, 0.0, p)


def _gumbel(mean: float, sd: float) -> tuple[float, float]:
    scale = sd * 6**0.5 / np.pi
    return mean - np.euler_gamma * scale, scale


@lru_cache(maxsize=4096)
def _weibull(mean: float, sd: float) -> tuple[float, float]:
    """Shape and scale. The shape has no closed form, but the spread falls steadily as it grows."""
    target = np.log1p((sd / mean) ** 2)
    low, high = 0.1, 200.0
    for _ in range(50):
        shape = (low * high) ** 0.5
        if special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape) > target:
            low = shape
        else:
            high = shape
    return shape, mean / float(special.gamma(1 + 1 / shape))
