"""The two linear baselines: least squares and quantile regression, on every predictor and pair of them."""

from dataclasses import dataclass
from typing import Final, Self

import numpy as np
from scipy import optimize, special

from lanecast.connection.columns import Floats, Matrix
from lanecast.connection.distributions import Distribution, rounded_distribution
from lanecast.connection.training.examples import Examples, fold_numbers
from lanecast.numerics.quantiles import QUANTILE_LEVELS

_ROWS_AT_ONCE: Final = 10_000
_MOST_STANDARD_SCORE: Final = 4
# Ridge penalties, for each row. There are hundreds of pairs, and far fewer flights than passengers.
_PENALTIES: Final = (1e-5, 1e-4, 1e-3, 1e-2, 0.03, 0.1, 0.3, 1.0)
# The corner of the pinball loss is rounded over this share of the errors' spread, so that L-BFGS can be used.
_ROUNDING: Final = 0.03


@dataclass(frozen=True, slots=True)
class Design:
    """A constant, the standardised columns with unknowns at their mean, and the product of each pair."""

    centres: Floats
    scales: Floats

    @classmethod
    def of(cls, matrix: Matrix) -> Self:
        known = np.ma.masked_invalid(matrix.astype(np.float64))
        scales = known.std(axis=0).filled(0)
        return cls(known.mean(axis=0).filled(0), np.where(scales > 0, scales, np.inf))

    def terms(self, matrix: Matrix) -> Matrix:
        scores = np.nan_to_num((matrix - self.centres) / self.scales)
        single = scores.clip(-_MOST_STANDARD_SCORE, _MOST_STANDARD_SCORE).astype(np.float32)
        pairs = [single[:, [column]] * single[:, column + 1 :] for column in range(single.shape[1])]
        return np.hstack([np.ones((len(matrix), 1), dtype=np.float32), single, *pairs])

    def predict(self, matrix: Matrix, coefficients: Floats) -> Floats:
        parts = [matrix[start : start + _ROWS_AT_ONCE] for start in range(0, len(matrix), _ROWS_AT_ONCE)]
        return np.concatenate([self.terms(part) @ coefficients for part in parts])

    def moments(self, examples: Examples) -> tuple[Floats, Floats]:
        """The two sides of the normal equations."""
        width = self.terms(examples.matrix[:1]).shape[1]
        gram, right = np.zeros((width, width)), np.zeros(width)
        for start in range(0, len(examples), _ROWS_AT_ONCE):
            terms = self.terms(examples.matrix[start : start + _ROWS_AT_ONCE]).astype(np.float64)
            gram += terms.T @ terms
            right += examples.minutes[start : start + _ROWS_AT_ONCE] @ terms
        return gram, right


@dataclass(frozen=True, slots=True)
class LinearRegression:
    """Normal errors of one spread. The spread and the penalty come from held-out days."""

    design: Design
    coefficients: Floats
    sd_minutes: float
    penalty: float

    @classmethod
    def fit(cls, examples: Examples) -> Self:
        design = Design.of(examples.matrix)
        held = fold_numbers(examples.days, examples.groups) == 0
        rest, check = examples.take(~held), examples.take(held)
        gram, right = design.moments(rest)
        trials = [np.linalg.solve(_ridged(gram, penalty * len(rest)), right) for penalty in _PENALTIES]
        errors = design.predict(check.matrix, np.column_stack(trials)) - check.minutes[:, None]
        sd, penalty = min(zip(np.sqrt(np.square(errors).mean(axis=0)).tolist(), _PENALTIES, strict=True))
        more_gram, more_right = design.moments(check)
        coefficients = np.linalg.solve(_ridged(gram + more_gram, penalty * len(examples)), right + more_right)
        return cls(design, np.asarray(coefficients, dtype=np.float64), max(sd, 1e-3), penalty)

    def quantiles(self, matrix: Matrix) -> Floats:
        means = self.design.predict(matrix, self.coefficients)
        return np.asarray(np.maximum(means[:, None] + self.sd_minutes * special.ndtri(QUANTILE_LEVELS), 0))

    def distributions(self, matrix: Matrix) -> list[Distribution]:
        means = self.design.predict(matrix, self.coefficients).round(1).tolist()
        shared = {mean: rounded_distribution("normal", mean, self.sd_minutes) for mean in set(means)}
        return [shared[mean] for mean in means]


def _ridged(gram: Floats, penalty: float) -> Floats:
    return np.asarray(gram + np.diag(np.r_[0, np.full(len(gram) - 1, penalty)]))


def quantile_regression(training: Examples, start: LinearRegression, matrix: Matrix) -> Floats:
    """The quantiles of each row of `matrix`, from a fit that begins at the least-squares one.

    scikit-learn solves a linear programme, which takes minutes for a few thousand rows of this width.
    """
    terms, levels = start.design.terms(training.matrix), np.array(QUANTILE_LEVELS)
    target = (training.minutes / start.sd_minutes).astype(np.float32)[:, None]
    # At each level, the penalty shrinks as much as it does under least squares with normal errors.
    penalties = np.zeros((terms.shape[1], len(levels)))
    penalties[1:] = start.penalty * np.exp(-(special.ndtri(levels) ** 2) / 2) / (2 * np.pi) ** 0.5
    # In these coordinates the loss is nearly round, so few steps are needed.
    gram, _ = start.design.moments(training)
    basis = np.linalg.inv(np.linalg.cholesky(_ridged(gram / len(terms), start.penalty))).T
    first = np.tile(start.coefficients[:, None] / start.sd_minutes, len(levels))
    first[0] += special.ndtri(levels)

    def coefficients_at(step: Floats) -> Floats:
        return np.asarray(first + basis @ step.reshape(first.shape))

    def loss_and_slope(step: Floats) -> tuple[float, Floats]:
        coefficients = coefficients_at(step)
        errors = (target - terms @ coefficients.astype(np.float32)).astype(np.float64)
        loss = (levels * errors + _ROUNDING * np.logaddexp(0, -errors / _ROUNDING)).mean(axis=0).sum()
        pulls = (special.expit(-errors / _ROUNDING) - levels).astype(np.float32)
        slope = (pulls.T @ terms).T / len(terms) + penalties * coefficients
        return float(loss + (penalties * coefficients**2).sum() / 2), (basis.T @ slope).ravel()

    options = {"maxiter": 100, "ftol": 1e-6}
    best = optimize.minimize(
        loss_and_slope, np.zeros(first.size), jac=True, method="L-BFGS-B", options=options
    )
    quantiles = start.design.predict(matrix, coefficients_at(best.x) * start.sd_minutes)
    return np.sort(np.maximum(quantiles, 0), axis=1)
