"""The distribution of one passenger's connection time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Final, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Family = Literal["gamma", "normal", "exponential", "gumbel", "weibull"]
FAMILIES: Final[tuple[Family, ...]] = get_args(Family)

# Within these limits every family has finite quantiles. Spread is the standard deviation over the mean.
MEAN_RANGE_MINUTES: Final = (0.1, 1440.0)
SPREAD_RANGE: Final = (0.02, 3.0)

# A shape is learnt up to about the 98% quantile, as too few flights lie beyond.
SHAPE_SCORES: Final = np.linspace(-2.5, 2, 19)
_TAIL_SCORES: Final = np.linspace(2.25, 8, 24)
_SCORES: Final = np.concatenate([[-8], SHAPE_SCORES, _TAIL_SCORES])


@dataclass(frozen=True)
class Shape:
    """Standard deviations from the mean at SHAPE_SCORES. The tail is normal below and exponential above."""

    deviations: tuple[float, ...]

    @cached_property
    def _table(self) -> NDArray[np.float64]:
        known, hazards = np.array(self.deviations), -special.log_ndtr(-_SCORES)
        low = known[0] + (known[2] - known[0]) / (_SCORES[3] - _SCORES[1]) * (_SCORES[0] - _SCORES[1])
        last = len(known)
        scale = (known[-1] - known[-4]) / (hazards[last] - hazards[last - 3])
        high = known[-1] + scale * (hazards[last + 1 :] - hazards[last])
        # Times in whole minutes can tie, and the table must rise to be inverted.
        return np.asarray(np.concatenate([[low], known, high]) + 1e-6 * _SCORES)

    def quantile(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(np.interp(special.ndtri(levels), _SCORES, self._table))

    def cdf(self, deviations: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(special.ndtr(np.interp(deviations, self._table, _SCORES)))


@dataclass(frozen=True, slots=True)
class Distribution:
    """Minutes from on-chocks to the desk. Any mass below zero counts as zero minutes.

    Every family is given by mean and standard deviation. An exponential is shifted to fit both.
    """

    family: Family
    mean_minutes: float
    sd_minutes: float
    shape: Shape | None = None
    """If given, it takes the place of the family's."""

    def __hash__(self) -> int:
        # They are looked up by the hundred thousand, and this tells nearly all apart.
        return hash(self.mean_minutes + self.sd_minutes)

    def quantile(self, levels: ArrayLike) -> NDArray[np.float64]:
        p = np.asarray(levels, dtype=np.float64)
        mean, sd = self.mean_minutes, self.sd_minutes
        if self.shape is not None:
            minutes = mean + sd * self.shape.quantile(p)
        elif self.family == "gamma":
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
        if self.shape is not None:
            p = self.shape.cdf((x - mean) / sd)
        elif self.family == "gamma":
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


def rounded_distribution(family: Family, mean_minutes: float, sd_minutes: float) -> Distribution:
    """A distribution within the limits, with its spread cut to two figures.

    The simulation keeps a table for each family and spread, so there must be few of them.
    """
    mean = min(max(mean_minutes, MEAN_RANGE_MINUTES[0]), MEAN_RANGE_MINUTES[1])
    spread = min(max(sd_minutes / mean, SPREAD_RANGE[0]), SPREAD_RANGE[1])
    return Distribution(family, mean, mean * float(f"{spread:.2g}"))


def blend(parts: Sequence[tuple[float, Distribution]]) -> Distribution:
    """The Gamma with the mean and variance of a mixture. The weights sum to 1."""
    if len(parts) == 1:
        return parts[0][1]
    mean = sum(weight * part.mean_minutes for weight, part in parts)
    variance = sum(weight * (part.sd_minutes**2 + (part.mean_minutes - mean) ** 2) for weight, part in parts)
    return rounded_distribution("gamma", mean, variance**0.5)


def quantiles_of(distributions: Sequence[Distribution], levels: Sequence[float]) -> NDArray[np.float64]:
    """One row of quantiles for each distribution."""
    shapes, rows, means = _by_shape(distributions)
    table = np.array([shape.quantile(levels) for shape in shapes])
    return np.asarray(table.reshape(-1, len(levels))[rows] * means[:, None])


def chances_within(
    distributions: Sequence[Distribution], minutes: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Each distribution's CDF at its own entry of `minutes`."""
    shapes, rows, means = _by_shape(distributions)
    chances = np.empty(len(minutes))
    for number, shape in enumerate(shapes):
        alike = rows == number
        chances[alike] = shape.cdf(minutes[alike] / means[alike])
    return chances


def _by_shape(
    distributions: Sequence[Distribution],
) -> tuple[list[Distribution], NDArray[np.intp], NDArray[np.float64]]:
    """Those of one family and spread differ only in scale: the shapes, and each one's shape and mean."""
    shapes: dict[tuple[Family, float, Shape | None], int] = {}
    rows = [
        shapes.setdefault((one.family, round(one.sd_minutes / one.mean_minutes, 12), one.shape), len(shapes))
        for one in distributions
    ]
    means = np.array([one.mean_minutes for one in distributions])
    return (
        [Distribution(family, 1, spread, shape) for family, spread, shape in shapes],
        np.array(rows, dtype=np.intp),
        means,
    )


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
