"""The boosted challenger: one booster for each passenger's mean and one for the spread."""

from collections.abc import Sequence

import numpy as np

from lanecast.connection.booster import Booster
from lanecast.connection.columns import Floats, Matrix
from lanecast.connection.distributions import Distribution, Family, quantiles_of, rounded_distribution
from lanecast.connection.parts import ModelPart
from lanecast.numerics.quantiles import QUANTILE_LEVELS


class Challenger(ModelPart):
    family: Family
    log_mean: Booster
    log_squared_spread: Booster

    @property
    def columns_needed(self) -> int:
        return max(self.log_mean.columns_needed, self.log_squared_spread.columns_needed)

    def distributions(self, matrix: Matrix) -> list[Distribution]:
        means = np.exp(np.clip(self.log_mean.score(matrix), -2, 7))
        sds = means * np.exp(np.clip(self.log_squared_spread.score(matrix), -20, 20) / 2)
        return [
            rounded_distribution(self.family, round(mean, 2), sd)
            for mean, sd in zip(means.tolist(), sds.tolist(), strict=True)
        ]

    def quantiles(self, matrix: Matrix, levels: Sequence[float] = QUANTILE_LEVELS) -> Floats:
        """Minutes for each row and level."""
        return quantiles_of(self.distributions(matrix), levels)
