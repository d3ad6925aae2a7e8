"""Connection minutes against the normal score, tabulated once so that no draw inverts a distribution."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lanecast.connection.distributions import Distribution
from lanecast.flow.copulas import FactorForm, Floats

_SCORE_LIMIT: Final = 5.0
_KNOTS: Final = np.linspace(-_SCORE_LIMIT, _SCORE_LIMIT, 161)
_CELLS: Final = 1024
_CELL_SCORES: Final = (np.arange(_CELLS) + 0.5) * (2 * _SCORE_LIMIT / _CELLS) - _SCORE_LIMIT
_MULTIPLES: Final = 512
_BEYOND: Final = 40.0  # a score that no noise reaches
# A float32 without its last 13 bits numbers a cell whose width is a thousandth of its value or less.
_DROPPED_BITS: Final = 13
_CHANCE_CELLS: Final = int(np.float32(1).view(np.int32)) >> _DROPPED_BITS


@lru_cache(maxsize=1024)
def _multiples_of_mean(unit: Distribution) -> NDArray[np.float32]:
    """Each family is a scale family, so one table serves every mean with the same sd / mean."""
    exact = unit.quantile(special.ndtr(_KNOTS))
    return np.asarray(np.interp(_CELL_SCORES, _KNOTS, exact), dtype=np.float32)


@lru_cache(maxsize=1024)
def _scores_of_multiples(unit: Distribution) -> NDArray[np.float32]:
    """The inverse, on a grid that is even in the square root, as the score is steepest near zero."""
    multiples = np.linspace(0, _reach(unit) ** 0.5, _MULTIPLES) ** 2
    ranks = unit.cdf(multiples)
    return np.asarray(special.ndtri(np.clip(ranks, 1e-15, 1 - 1e-15)), dtype=np.float32)


def _reach(unit: Distribution) -> float:
    return 1 + 20 * unit.sd_minutes


@lru_cache(maxsize=4096)
def unit_of(distribution: Distribution) -> Distribution:
    """The distribution scaled to a mean of 1."""
    spread = round(distribution.sd_minutes / distribution.mean_minutes, 3) or 0.001
    return Distribution(distribution.family, 1.0, spread, distribution.shape)


class Law:
    """A distribution's tables. Each is made when first read, and serves all of its spread and shape."""

    def __init__(self, distribution: Distribution) -> None:
        self._unit, self.mean_minutes = unit_of(distribution), distribution.mean_minutes
        self.squared_cells_per_minute = (_MULTIPLES - 1) ** 2 / (self.mean_minutes * _reach(self._unit))

    @cached_property
    def multiples(self) -> NDArray[np.float32]:
        return _multiples_of_mean(self._unit)

    @cached_property
    def scores(self) -> NDArray[np.float32]:
        return _scores_of_multiples(self._unit)


law_of = lru_cache(maxsize=4096)(Law)


def minutes_at(scores: Floats, laws: Sequence[Law], rows: NDArray[np.intp]) -> Floats:
    """Minutes for people-by-draws scores, which are overwritten. Person `i` follows `laws[rows[i]]`."""
    scores *= _CELLS / (2 * _SCORE_LIMIT)
    scores += _CELLS / 2
    scores.clip(0, _CELLS - 1, out=scores)
    cells = scores.astype(np.int32)
    cells += (rows * _CELLS).astype(np.int32)[:, None]
    # No cell wraps, but that mode is the quickest.
    minutes: Floats = np.concatenate([one.multiples for one in laws]).take(cells, mode="wrap")
    minutes *= np.array([one.mean_minutes for one in laws], dtype=np.float32)[rows, None]
    return minutes


@lru_cache(maxsize=8)
def _noise_by_chance(form: FactorForm) -> NDArray[np.float32]:
    middles = (np.arange(_CHANCE_CELLS, dtype=np.int32) << _DROPPED_BITS) + (1 << _DROPPED_BITS - 1)
    return form.noise_exceeded_with(middles.view(np.float32).astype(np.float64)).astype(np.float32)


def noise_exceeded_with(form: FactorForm, chances: NDArray[np.float32]) -> NDArray[np.float32]:
    """The form's function of that name, from a table. Chances outside 0 to 1 count as the nearer end."""
    cells = chances.view(np.int32) >> _DROPPED_BITS
    cells.clip(np.int32(0), np.int32(_CHANCE_CELLS - 1), out=cells)
    return np.asarray(_noise_by_chance(form).take(cells, mode="wrap"))


class ScoreTables:
    """Normal scores of given minutes, for several distributions at once."""

    def __init__(self, laws: Sequence[Law]) -> None:
        self._table = np.concatenate([one.scores for one in laws])
        self._squared_cells_per_minute = np.array([one.squared_cells_per_minute for one in laws])

    def scores(self, rows: NDArray[np.intp], minutes: Floats) -> Floats:
        """The score of each of `minutes` in the distribution numbered `rows`. The two broadcast."""
        position = np.sqrt(np.abs(minutes) * self._squared_cells_per_minute[rows])
        np.minimum(position, _MULTIPLES - 1.001, out=position)
        cell = position.astype(np.intp)
        position -= cell
        cell += rows * _MULTIPLES
        scores = self._table.take(cell)
        position *= self._table[1:].take(cell) - scores
        position += scores
        np.copyto(position, -_BEYOND, where=minutes < 0)
        return np.asarray(position)
